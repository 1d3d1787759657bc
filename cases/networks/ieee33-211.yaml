# ieee33 with branch 7 at 1.7114 + j1.2351 ohm. Many papers compute on this variant, among them
# Khodabakhshian & Andishgar (2016) and Karami et al. (2016).
description: The 33-bus feeder with the heavier branch 7 that many papers use; loss 210.998 kW
path: ieee33-211.csv
kv: 12.66
source: 1
