# Khodabakhshian & Andishgar (2016), case 3.
extends: khodabakhshian-33
description: Two DGs on 33 buses, for least loss (Khodabakhshian & Andishgar 2016)
devices:
  - type: dg
    count: 2
    kw: {max: 3000}
