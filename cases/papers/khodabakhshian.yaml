citation: >-
  Khodabakhshian & Andishgar (2016), "Simultaneous placement and sizing of DGs and shunt capacitors in distribution
  systems by using IMDE algorithm", Electrical Power and Energy Systems 82, 599-607
algorithm: imde
rows:
  - label: 33 buses, two capacitors
    case: khodabakhshian-33-capacitors
    figure: loss
    published: 139.7
    plan:
      devices:
        - {type: capacitor, bus: 14, kvar: 475}
        - {type: capacitor, bus: 30, kvar: 1037}
    search: true
    reason: The printed loss is below the best known for two capacitors on this feeder.
  - label: 33 buses, two DGs
    case: khodabakhshian-33-dg
    figure: loss
    published: 84.28
    plan:
      devices:
        - {type: dg, bus: 14, kw: 840}
        - {type: dg, bus: 30, kw: 1130}
    search: true
    reason: The printed loss is below the best known for two DGs on this feeder.
  - label: 33 buses, two DGs and two capacitors
    case: khodabakhshian-33
    figure: loss
    published: 32.08
    plan:
      devices:
        - {type: dg, bus: 10, kw: 1080}
        - {type: dg, bus: 31, kw: 896.4}
        - {type: capacitor, bus: 16, kvar: 254.8}
        - {type: capacitor, bus: 30, kvar: 932.3}
    search: true
    reason: Like all six of the paper's plans, this one loses more in a converged power flow than is printed.
  - label: 69 buses, two capacitors
    case: khodabakhshian-69-capacitors
    figure: loss
    published: 145.531
    plan:
      devices:
        - {type: capacitor, bus: 61, kvar: 1263.7}
        - {type: capacitor, bus: 21, kvar: 375.2}
    search: true
    reason: The printed loss is below the best known for two capacitors on this feeder.
  - label: 69 buses, two DGs
    case: khodabakhshian-69-dg
    figure: loss
    published: 70.926
    plan:
      devices:
        - {type: dg, bus: 61, kw: 1730}
        - {type: dg, bus: 20, kw: 473}
    search: true
    reason: The printed loss is below the best known for two DGs on this feeder.
  - label: 69 buses, two DGs and two capacitors
    case: khodabakhshian-69
    figure: loss
    published: 13.833
    plan:
      devices:
        - {type: dg, bus: 62, kw: 1738}
        - {type: dg, bus: 24, kw: 479}
        - {type: capacitor, bus: 63, kvar: 109}
        - {type: capacitor, bus: 61, kvar: 1192}
    search: true
    reason: The paper's power flow is 0.41 kW low before planning too (224.59 against 225.00 kW).
