# Yassami et al. (2011): the yearly cost of DGs against the loss, ten years on. The paper's method: -a spea
# Its feeder is unpublished, so this runs on a synthetic one with the same totals, and its fronts do not replay.
description: Yassami's catalogue of five DGs on a synthetic feeder; levelized cost against loss
network: synthetic125
levels:
  horizon: {load: 1.642562, hours: 8760}  # 7.95 / 4.84 MVA
devices:
  - type: dg  # assumed: each unit injects its full rating
    buses: [47, 50, 55, 61, 64, 66, 69, 70, 71, 72, 78, 83, 85, 86, 88, 91, 93, 97, 99,
            105, 107, 109, 111, 112, 114, 116, 118, 119, 122, 124, 125]
    kw: {total: 7353.75}  # Eq. 9: the load, at the assumed power factor of 0.925
    units:  # Table 3, in its order
      engine-275: {kw: 275, power_factor: 0.8, costs: {usd: 119426, usd_per_year: 5032, efficiency: 0.26}}
      turbine-175: {kw: 175, power_factor: 0.9, costs: {usd: 131500, usd_per_year: 1400, efficiency: 0.33}}
      fuel-cell-210: {kw: 210, power_factor: 0.8, costs: {usd: 336000, usd_per_year: 18000, efficiency: 0.43}}
      engine-50: {kw: 50, power_factor: 0.8, costs: {usd: 22000, usd_per_year: 1150, efficiency: 0.31}}
      turbine-250: {kw: 250, power_factor: 0.9, costs: {usd: 176000, usd_per_year: 2100, efficiency: 0.32}}
limits:
  voltage_pu: [0.95, 1.05]
  mark_only: [voltage, ratings]  # the paper's own plans break Eq. 8; `mark_only: []` enforces Eqs. 8 and 10-12
reliability:  # assumed
  failure_rate_per_km_year: 0.1
  repair_hours: 4
  switching_hours: 1
objectives:
  - levelized_cost: {fuel_usd_per_m3: 0.10}  # the gas price is assumed
  - loss
also_report: [interruption_cost]
weights: {levelized_cost: 1, loss: 4000}  # for dpso; assumed: about the ratio of the two ranges
conventional: {}
