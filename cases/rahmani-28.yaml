# Rahmani-Andebili (2015): generators and capacitors of one size, each on or off at each level, for the least
# twenty-year cost. The paper's own search is `-a roulette-ga`. The network's file says what is assumed of the feeder.
description: Rahmani-Andebili's twenty-year cost on 28 buses; failure rates fall linearly with the current
network: rahmani28

# Assumed: the levels' loads and hours (8, 10 and 6 a day) and the seasons. The paper only plots them.
levels:
  light: {load: 0.5, hours: 2920}
  medium: {load: 0.8, hours: 3650}
  peak: {load: 1.0, hours: 2190}
seasons: [0.80, 0.87, 0.93, 1.00]
horizon: {years: 20, growth: 0.01, inflation: 0.10, interest: 0.15}

devices:
  - {type: dg, kw: 1000, dispatch: on_off}
  - {type: capacitor, kvar: 1000, dispatch: on_off}
limits:
  voltage_pu: [0.95, 1.05]

reliability:
  failure_rate_per_km_year: 0.3
  locating_hours: 1
  switching_hours: 0
  repair_hours: 3
  ties: {28: 0.6}
  failure_rate_model: linear  # assumed: 0.001 faults per km and year at no current

# The objective's default prices are the paper's Tables 6 and 7.
# Assumed: loss is priced at the mean of the classes' prices, weighted by their nominal kW.
objectives: [planning_cost]
