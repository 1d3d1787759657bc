# Khodabakhshian & Andishgar (2016), case 3.
extends: khodabakhshian-69
description: Two DGs on 69 buses, for least loss (Khodabakhshian & Andishgar 2016)
devices:
  - type: dg
    count: 2
    kw: {max: 3000}
