format: 1
description: A small synthetic study, kept to show that files of format 1 still open
network: {path: feeder.csv, kv: 11, open: [6]}
levels:
  light: {load: 0.5, hours: 6000}
  peak: {load: 1.0, hours: 2760}
devices:
  - type: dg
    count: 1
    kw: {min: 100, max: 2000}
    power_factor: 0.95
  - type: capacitor
    count: 2
    kvar: {max: 900, step: 150, total: 1200}
    buses: [3, 4, 6]
    dispatch: true
reconfigure: true
limits:
  voltage_pu: [0.95, 1.05]
objectives: [energy_loss]
also_report:
  - loss_savings: {factor: 1, years: 10}
algorithm: {name: imde, population: 10}
evaluations: 400
seed: 3
