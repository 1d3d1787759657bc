citation: >-
  Rahmani-Andebili (2015), "Simultaneous placement of DG and capacitor in distribution network"
algorithm: roulette-ga
withheld: >-
  The load shapes, the places of the switches and the plans are given only as figures, which were not available. The
  costs therefore rest on an assumed load shape and are not comparable to the dollar.
rows:
  - label: Before planning, SAIFI over twenty years (Table 9)
    case: rahmani-28
    figure: horizon_saifi
    published: 162.00
    plan: {devices: []}
    search: false
  - label: Before planning, SAIDI over twenty years (Table 11; Table 9 misprints it as 327.39)
    case: rahmani-28
    figure: horizon_saidi_hours
    published: 372.39
    plan: {devices: []}
    search: false
  - label: Before planning, energy lost (Table 8)
    case: rahmani-28
    figure: horizon_loss_mwh
    published: 38946
    plan: {devices: []}
    search: false
    reason: The load shape is assumed, since the paper only plots its own.
  - label: Before planning, energy not supplied (Table 8)
    case: rahmani-28
    figure: horizon_ens_mwh
    published: 5380
    plan: {devices: []}
    search: false
    reason: The load shape is assumed, since the paper only plots its own.
  - label: Before planning, total cost (Table 8)
    case: rahmani-28
    figure: planning_cost
    published: 7108454
    plan: {devices: []}
    search: false
    reason: The load shape is assumed, since the paper only plots its own.
  - label: Total cost, constant failure rates (Table 10)
    case: rahmani-28-constant
    figure: planning_cost
    published: 6197652
    search: true
    reason: The load shape is assumed, since the paper only plots its own.
  - label: Total cost, linear failure rates (Table 10)
    case: rahmani-28
    figure: planning_cost
    published: 4985172
    search: true
    reason: The load shape is assumed, since the paper only plots its own.
  - label: Total cost, power failure rates (Table 10)
    case: rahmani-28-power
    figure: planning_cost
    published: 4529922
    search: true
    reason: The load shape is assumed, since the paper only plots its own.
  - label: Total cost, exponential failure rates (Table 10)
    case: rahmani-28-exponential
    figure: planning_cost
    published: 4272252
    search: true
    reason: The load shape is assumed, since the paper only plots its own.
  - label: Total cost, logarithmic failure rates (Table 10)
    case: rahmani-28-logarithmic
    figure: planning_cost
    published: 4894342
    search: true
    reason: The load shape is assumed, since the paper only plots its own.
