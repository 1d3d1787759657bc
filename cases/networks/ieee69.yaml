# Baran & Wu (1989), as tabled by Khodabakhshian & Andishgar (2016), with these corrections:
# branch 52 starts at bus 9, not 52; bus 34 has 19.5 kW, bus 22 has 5.3 kW and bus 13 has 5.5 kvar;
# tie 69 has no load. Totals and losses then equal those of Kanwar et al. (2016), whose ratings these are.
description: Baran and Wu's 69-bus feeder, 12.66 kV, with five ties; loss 225.003 kW
path: ieee69.csv
kv: 12.66
source: 1
