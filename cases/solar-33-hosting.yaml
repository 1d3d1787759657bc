extends: solar-33
description: The most solar that three sites on the laterals of 33 buses can take together, over a synthetic year
devices:
  - type: dg
    count: 3
    kw: {max: 10000}
    profile: pv
    buses: [10, 14, 18, 22, 25, 30, 33]
objectives: [hosting_capacity]
also_report: [energy_loss]
