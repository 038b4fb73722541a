# A Dutch solar park on SDE++, with a battery behind a tight export limit.
# `wattstack sweep solar-sde.yaml` shows what the battery and the grant's terms are worth.
timezone: Europe/Amsterdam
start: 2025-05-01
end: 2025-05-31
step_minutes: 60

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:  {file: made-up/day_ahead.csv, made_up: true}
  long:  {file: made-up/imbalance.csv, column: long_eur_mwh, made_up: true}
  short: {file: made-up/imbalance.csv, column: short_eur_mwh, made_up: true}
  sun:
    file: made-up/weather.csv
    column: solar_pu
    forecast_column: solar_forecast_pu
    made_up: true

connections:
  grid: {import_mw: 1, export_mw: 5}

assets:
  park: {type: solar, capacity_mw: 10, profile: sun}
  bess:
    type: battery
    power_mw: 4
    energy_mwh: 8
    round_trip_efficiency: 0.88
    wear_cost_per_mwh: 10

markets:
  # With limit prices, the park sells nothing in an hour that clears below 0.
  day_ahead: {price: spot, orders: curves}
  imbalance: {long_price: long, short_price: short}
  # These amounts are made up too. A grant states them per kWh: multiply by 1,000.
  sde:
    asset: park
    base_amount: 70
    correction_amount: {2025: 48}
    base_energy_price: 35
    full_load_hours: 840
    used_full_load_hours: 230
    start: 2024-01-01
    term_years: 15
  # Import counts in full towards the month's peak only in the evenings of working days.
  grid_fee:
    per_peak_mw_month: 3000
    peak_weight:
      - {days: weekdays, from: "17:00", to: "22:00", value: 1}
      - {days: weekdays, value: 0.8}
      - {value: 0.6}

delivery: {policy: replan}

variants:
  no battery: {assets.bess: null, delivery: null}
  six-hour rule: {markets.sde.negative_run_hours: 6}
  cap nearly used: {markets.sde.used_full_load_hours: 800}
  no support: {markets.sde: null}
