# A business park with a battery, a solar roof and offices, on energy markets, FCR and aFRR.
timezone: Europe/Amsterdam
start: 2025-01-01
end: 2025-12-31
# Hours keep the demo quick. For real data, remove this line: markets trade quarter-hours.
step_minutes: 60

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:      {file: made-up/hourly_day_ahead.csv, made_up: true}
  long:      {file: made-up/hourly_imbalance.csv, column: long_eur_mwh, made_up: true}
  short:     {file: made-up/hourly_imbalance.csv, column: short_eur_mwh, made_up: true}
  fcr_price: {file: made-up/fcr.csv, made_up: true}
  hertz:     {file: made-up/frequency.parquet, made_up: true}
  sun:
    file: made-up/hourly_weather.csv
    column: solar_pu
    forecast_column: solar_forecast_pu
    published_at: "07:00"
    made_up: true
  meter:     {file: made-up/hourly_load.csv, scale: 0.2, made_up: true}
  ida1:      {file: made-up/hourly_intraday.csv, column: ida1_eur_mwh, made_up: true}
  ida2:      {file: made-up/hourly_intraday.csv, column: ida2_eur_mwh, made_up: true}
  up_fee:     {file: made-up/afrr_capacity.csv, column: up_eur_mw_h, made_up: true}
  down_fee:   {file: made-up/afrr_capacity.csv, column: down_eur_mw_h, made_up: true}
  up_share:   {file: made-up/hourly_afrr_energy.csv, column: up_pu, made_up: true}
  down_share: {file: made-up/hourly_afrr_energy.csv, column: down_pu, made_up: true}
  up_price:   {file: made-up/hourly_afrr_energy.csv, column: up_eur_mwh, made_up: true}
  down_price: {file: made-up/hourly_afrr_energy.csv, column: down_eur_mwh, made_up: true}

connections:
  park:  {import_mw: 3, export_mw: 2.5}
  depot: {parent: park}

assets:
  bess:
    type: battery
    at: depot
    power_mw: 2
    energy_mwh: 4
    soc_min: 0.1
    soc_max: 0.9
    cycles_per_week: 7
    # The costs are made up too.
    capex_per_mw: 120000
    capex_per_mwh: 220000
    opex_per_mw_year: 9000
    ageing: {cycle_life: 8000, calendar_life_years: 60}
  roof:    {type: solar, at: depot, capacity_mw: 1.924, profile: sun}
  offices: {type: load, at: park, profile: meter}

markets:
  # For bids that an exchange takes, add `tick_mw: 0.1`. Planning then takes longer.
  day_ahead: {price: spot}
  imbalance: {long_price: long, short_price: short}
  fcr:       {price: fcr_price, frequency: hertz, cleared_mw: 110, throughput_hours_per_day: 0.9}
  ida1:      {price: ida1}
  ida2:      {price: ida2}
  # The park sells aFRR through a pool, which takes any size.
  afrr_up:
    price: up_fee
    activation: up_share
    energy_price: up_price
    cleared_mw: 400
    rules: netherlands
    block_hours: 4
    min_mw: 0
    increment_mw: 0
    held_by: batteries
    throughput_hours_per_day: 1
  afrr_down:
    price: down_fee
    activation: down_share
    energy_price: down_price
    cleared_mw: 400
    rules: netherlands
    block_hours: 4
    min_mw: 0
    increment_mw: 0
    held_by: batteries
    throughput_hours_per_day: 1

# A day is planned at five gates, so each plan is kept small. Without these lines it has five
# scenarios and looks 12 hours ahead. The example `germany` also trades on the delivery day.
scenarios: {count: 1}
plan: {look_ahead_hours: 0, optimality_gap: 0.01}

finance: {discount_rate: 0.07, life_years: 15, baseline: no_battery}

# `wattstack sweep` runs these.
variants:
  no_battery: {assets.bess: null, markets.fcr: null, markets.afrr_up: null, markets.afrr_down: null}
  no_reserve: {markets.fcr: null, markets.afrr_up: null, markets.afrr_down: null}
  smaller:    {assets.bess.energy_mwh: 2}
  bigger:     {assets.bess.energy_mwh: 8}
