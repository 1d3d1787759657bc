# Rahmani-Andebili (2015). Loads follow the voltage with the exponents of their class (P / Q):
# industrial 0.18 / 6.00, residential 0.92 / 4.04, commercial 1.51 / 3.40. At constant power the loss is 395.101 kW.
# Assumed: the base of 10 MVA (at 1 MVA the feeder collapses; 100 MVA gives a tenth of the printed loss),
# the voltage, which changes no result, and the places of the sectionalising switches.
description: Rahmani-Andebili's 28-bus feeder with load classes and customers; loss 366.188 kW
path: rahmani28.csv
kv: 20
base_mva: 10
source: 1
