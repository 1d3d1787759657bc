# Khodabakhshian & Andishgar (2016), case 2.
extends: khodabakhshian-69
description: Two capacitors on 69 buses, for least loss (Khodabakhshian & Andishgar 2016)
devices:
  - type: capacitor
    count: 2
    kvar: {max: 3000}
