# Moreno's substation: a battery holds its rating in MVA, and trades with what is left.
# Moreno, Moreira and Strbac, "A MILP model for optimising multi-service portfolios of distributed
# energy storage", section 3.1.3.
# `wattstack network` prices the service, and `wattstack sweep` compares it with reinforcing.
timezone: Europe/Amsterdam
start: 2025-04-01
end: 2025-06-30
step_minutes: 30

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:   {file: made-up/day_ahead.csv, made_up: true}
  demand: {file: made-up/load.csv, scale: 35, made_up: true}

connections:
  substation:
    # What is secure with one transformer out: less in summer.
    rating_mva: [{months: [5, 6, 7, 8, 9], value: 28}, {value: 34.5}]

assets:
  bess:
    type: battery
    power_mw: 6
    rating_mva: 7.5
    energy_mwh: 10
    charge_efficiency: 0.85
    discharge_efficiency: 1
  # Its energy bill is in every variant's income alike, so read the differences between them.
  town: {type: load, profile: demand, power_factor: 0.9}

markets:
  day_ahead: {price: spot}
  reserve:
    direction: up
    price: 6
    energy_reserve_hours: 2
    robust: true
    headroom_per_mw: 1
    min_mw: 0
    increment_mw: 0
    contract: {seasons: monthly}
    windows:
      - {days: weekdays, from: "07:30", to: "14:00"}
      - {days: weekdays, from: "19:30", to: "22:30"}
      - {days: weekends, from: "09:30", to: "13:30"}
      - {days: weekends, from: "19:30", to: "22:30"}
  response:
    type: reserve
    direction: both
    price: 14  # 7 for each direction
    energy_reserve_hours: 0.5
    robust: true
    headroom_per_mw: 1
    min_mw: 0
    increment_mw: 0
    contract: {seasons: monthly}
    windows:
      - {days: weekdays, from: "00:00", to: "05:30"}
      - {days: weekends, from: "00:00", to: "09:30"}

# As in the paper, prices and demand are known. Remove this to see what forecasts leave overloaded.
scenarios: {method: perfect}
plan: {look_ahead_hours: 24}

variants:
  # The fee is a made-up yearly cost of the new transformer. It pays if this row beats the base.
  reinforced:
    connections.substation.rating_mva: 41
    markets.reinforcement: {type: fee, income_per_year: -60000}
  # What the battery earns, and leaves overloaded, without reactive power.
  active_only: {assets.bess.rating_mva: null}
