# Khodabakhshian & Andishgar (2016), case 4. The paper's own method is `-a imde`.
# Assumed, since the paper prints none of them: the size and voltage limits, and the prices and rates of loss_savings.
description: Two DGs and two capacitors on 33 buses, for least loss (Khodabakhshian & Andishgar 2016)
network: ieee33-211
devices:
  - type: dg
    count: 2
    kw: {max: 3000}
  - type: capacitor
    count: 2
    kvar: {max: 3000}
limits:
  voltage_pu: [0.90, 1.10]
objectives: [loss]
also_report: [loss_savings]
