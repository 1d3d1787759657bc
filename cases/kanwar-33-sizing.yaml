# Kanwar et al. (2016), Table 2: the first stage alone, whose value is the fitness of Table 11.
# Every device runs at full size at all three levels. The paper's method is `-a ipso`.
description: Kanwar et al., 33 buses; sites and sizes of three DGs and three capacitors for annual savings
network: ieee33
levels:
  light: {load: 0.5, hours: 2000}
  nominal: {load: 1.0, hours: 5260}
  peak: {load: 1.6, hours: 1500}
devices:  # each total is the feeder's nominal load (Eqs. 11-12)
  - type: dg
    count: 3
    kw: {max: 2000, step: 1, total: 3715}
  - type: capacitor
    count: 3
    kvar: {max: 1200, step: 300, total: 2300}
limits:
  # Assumed: a hard limit. For the soft one of Eqs. 2-6, give [0.90, 1.05] and `penalty_below_pu: 0.95` below.
  voltage_pu: [0.95, 1.05]
objectives:
  - annual_savings:
      energy_usd_per_kwh: 0.10
      peak_loss_usd_per_kw: 42.6
      substation_usd_per_kva: 19.8
      generator_usd_per_kw: 300
      compensator_usd_per_kvar: 3
      discount_rate: 0.08
      years: 20
