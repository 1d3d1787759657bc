citation: >-
  Kanwar, Gupta, Niazi, Swarnkar and Bansal (2016), "Simultaneous allocation of distributed energy resource using
  improved particle swarm optimization", Applied Energy
algorithm: ipso
rows:
  - label: 33 buses, sizing alone, best of 100 runs (Tables 5 and 11)
    case: kanwar-33-sizing
    figure: annual_savings
    published: 112081.58
    plan:
      devices:
        - {type: dg, bus: 10, kw: 219}
        - {type: dg, bus: 17, kw: 462}
        - {type: dg, bus: 31, kw: 935}
        - {type: capacitor, bus: 14, kvar: 600}
        - {type: capacitor, bus: 25, kvar: 300}
        - {type: capacitor, bus: 30, kvar: 1200}
    search: true
    reason: The paper's feeder loses 202.50 kW before planning, where the published data give 202.68.
  - label: 33 buses, sizing, dispatch and switches (Tables 5 and 10)
    case: kanwar-33
    figure: annual_savings
    published: 129041
    plan:
      devices:
        - {type: dg, bus: 10, kw: 219, dispatch: {light: 219, nominal: 219, peak: 219}}
        - {type: dg, bus: 17, kw: 462, dispatch: {light: 228, nominal: 462, peak: 462}}
        - {type: dg, bus: 31, kw: 935, dispatch: {light: 497, nominal: 935, peak: 935}}
        - {type: capacitor, bus: 14, kvar: 600, dispatch: {light: 200, nominal: 400, peak: 600}}
        - {type: capacitor, bus: 25, kvar: 300, dispatch: {light: 200, nominal: 300, peak: 300}}
        - {type: capacitor, bus: 30, kvar: 1200, dispatch: {light: 500, nominal: 1000, peak: 1200}}
      open: {light: [7, 27, 32, 34, 35], nominal: [7, 9, 28, 35, 36], peak: [7, 8, 10, 29, 37]}
    search: true
    reason: The paper's feeder loses 202.50 kW before planning, where the published data give 202.68.
  - label: 69 buses, sizing alone, best of 100 runs (Tables 7 and 11)
    case: kanwar-69-sizing
    figure: annual_savings
    published: 144360.69
    plan:
      devices:
        - {type: dg, bus: 22, kw: 195}
        - {type: dg, bus: 61, kw: 1220}
        - {type: dg, bus: 64, kw: 483}
        - {type: capacitor, bus: 18, kvar: 300}
        - {type: capacitor, bus: 61, kvar: 900}
        - {type: capacitor, bus: 64, kvar: 600}
    search: true
    reason: The difference of 0.03% is of the size by which the paper's printed losses differ from a converged flow.
  - label: 69 buses, sizing, dispatch and switches (Tables 7 and 10)
    case: kanwar-69
    figure: annual_savings
    published: 164379
    plan:
      devices:
        - {type: dg, bus: 22, kw: 195, dispatch: {light: 195, nominal: 195, peak: 195}}
        - {type: dg, bus: 61, kw: 1220, dispatch: {light: 735, nominal: 1220, peak: 1220}}
        - {type: dg, bus: 64, kw: 483, dispatch: {light: 142, nominal: 483, peak: 483}}
        - {type: capacitor, bus: 18, kvar: 300, dispatch: {light: 200, nominal: 300, peak: 300}}
        - {type: capacitor, bus: 61, kvar: 900, dispatch: {light: 500, nominal: 900, peak: 900}}
        - {type: capacitor, bus: 64, kvar: 600, dispatch: {light: 100, nominal: 300, peak: 600}}
      open: {light: [10, 11, 13, 55, 72], nominal: [10, 12, 14, 22, 72], peak: [12, 56, 64, 69, 70]}
    search: true
    reason: The difference of 0.02% is of the size by which the paper's printed losses differ from a converged flow.
