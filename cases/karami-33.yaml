description: Karami et al. (2016), 33 buses - lifetime cost against loadability, with DGs and DSTATCOMs
network: ieee33-211
devices:
  - type: dg                     # no count: how many is part of the answer
    kva: {min: 20, max: 200}
    power_factor: 0.85
  - type: dstatcom               # fixed kvar, as in the paper's tables; add voltage_pu to hold a voltage
    count: 10
    kvar: {min: 20, max: 200}
limits:
  voltage_pu: [0.95, 1.05]
  mark_only: [ratings]           # the paper has none
objectives:
  - lifetime_cost:               # Table 1
      years: 30
      loss_usd_per_kwh: 0.06
      usd_per_kw: 318
      running_usd_per_kwh: 0.036
      usd_per_kvar: 50
  - loadability
also_report: [loss, voltage_deviation]
front:
  size: 400                      # steps of about half a per cent in cost
  recommend: origin              # Eq. 36
  weights: {loadability: 2}
