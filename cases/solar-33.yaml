description: Three solar sites on 33 buses for least energy loss, over a synthetic year of hours
network: ieee33
profiles: profiles/synthetic-year.csv # synthetic columns load, pv and wind
devices:
  - type: dg
    count: 3
    profile: pv
limits:
  voltage_pu: [0.90, 1.05] # the evening peak falls to 0.913 p.u., and no sun can help then
objectives: [energy_loss]
