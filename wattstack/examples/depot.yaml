# A depot on a full grid connection: a battery holds its limit and its peak, and trades besides.
timezone: Europe/Amsterdam
start: 2025-01-01
end: 2025-01-31

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:  {file: made-up/day_ahead.csv, made_up: true}
  long:  {file: made-up/imbalance.csv, column: long_eur_mwh, made_up: true}
  short: {file: made-up/imbalance.csv, column: short_eur_mwh, made_up: true}
  sun:   {file: made-up/weather.csv, column: solar_pu, forecast_column: solar_forecast_pu, made_up: true}
  meter: {file: made-up/load.csv, made_up: true}

connections:
  # The load alone exceeds this on working days in winter.
  grid: {import_mw: 0.8, export_mw: 0.4, overload_price: 5000}

assets:
  depot: {type: load, profile: meter}
  roof:  {type: solar, capacity_mw: 0.6, profile: sun}
  bess:
    type: battery
    power_mw: 0.5
    energy_mwh: 1
    wear_cost_per_mwh: 10

markets:
  day_ahead: {price: spot}
  imbalance: {long_price: long, short_price: short}
  grid_fee:  {per_contracted_mw_year: 25000, per_peak_mw_month: 3000}

delivery: {policy: replan}

variants:
  follow_plan: {delivery.policy: follow_plan}
  no_battery: {assets.bess: null}
