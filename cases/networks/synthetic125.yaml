# Synthetic. The feeder of Yassami et al. (2011) is unpublished; make_synthetic125.py generates this one from a seed
# to the totals that they print. It holds today's load, 4.84 MVA; the yassami cases raise that to 7.95 MVA.
# Of its 125 buses, 75 are at 20 kV and 50 at 0.4 kV behind the customers' transformers.
description: A synthetic 125-bus feeder with 50 customer transformers, to the totals of Yassami et al.
path: synthetic125.json
