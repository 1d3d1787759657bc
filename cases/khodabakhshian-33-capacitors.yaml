# Khodabakhshian & Andishgar (2016), case 2.
extends: khodabakhshian-33
description: Two capacitors on 33 buses, for least loss (Khodabakhshian & Andishgar 2016)
devices:
  - type: capacitor
    count: 2
    kvar: {max: 3000}
