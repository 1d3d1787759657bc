# Kanwar et al. (2016): the first stage alone, as on 33 buses.
description: Kanwar et al., 69 buses; sites and sizes of three DGs and three capacitors for annual savings
extends: kanwar-33-sizing
network: ieee69
devices:
  - type: dg
    count: 3
    kw: {max: 2000, step: 1, total: 3802.19}
  - type: capacitor
    count: 3
    kvar: {max: 1200, step: 300, total: 2694.6}
