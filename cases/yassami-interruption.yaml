# Yassami et al. (2011): the yearly cost of DGs against the customers' cost of interruptions.
# Assumed: DGs in a healthy part that is cut off supply what they can of it.
extends: yassami-loss
description: Yassami's catalogue of five DGs on a synthetic feeder; levelized cost against interruption cost
objectives:
  - levelized_cost: {fuel_usd_per_m3: 0.10}  # the gas price is assumed
  - interruption_cost
also_report: [loss]
weights: {levelized_cost: 1, interruption_cost: 40, loss: null}  # for dpso; assumed: about the ratio of the two ranges
