# Baran & Wu (1989), as tabled by Khodabakhshian & Andishgar (2016); equal to pandapower's case33bw.
# Corrected: that table prints 0.1298 for 0.1238 ohm on branch 11. Ratings are from Kanwar et al. (2016).
description: Baran and Wu's 33-bus feeder, 12.66 kV, with five ties; loss 202.677 kW
path: ieee33.csv
kv: 12.66
source: 1
