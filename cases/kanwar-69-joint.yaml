# The decisions of Kanwar et al. (2016) in one search, which the paper does not do.
description: Kanwar et al., 69 buses; sizes, dispatch and switches per level in one search
extends: kanwar-69-sizing
devices:
  - type: dg
    count: 3
    kw: {max: 2000, step: 1, total: 3802.19}
    dispatch: {step: 1}
  - type: capacitor
    count: 3
    kvar: {max: 1200, step: 300, total: 2694.6}
    dispatch: {step: 100}
reconfigure: {per_level: true}
