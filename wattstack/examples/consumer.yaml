# Garrood's consumer: the producer's site with a commercial load.
# Garrood, "Dynamic Stacking of Energy & Power Portfolios on the Dutch Market", Table 10.
timezone: Europe/Amsterdam
start: 2025-01-01
end: 2025-12-31

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:      {file: made-up/day_ahead.csv, made_up: true}
  long:      {file: made-up/imbalance.csv, column: long_eur_mwh, made_up: true}
  short:     {file: made-up/imbalance.csv, column: short_eur_mwh, made_up: true}
  fcr_price: {file: made-up/fcr.csv, made_up: true}
  hertz:     {file: made-up/frequency.parquet, made_up: true}
  sun:       {file: made-up/weather.csv, column: solar_pu, made_up: true}
  meter:     {file: made-up/load.csv, made_up: true}

connections:
  grid: {import_mw: 1.35, export_mw: 0.692}

assets:
  bess:
    type: battery
    power_mw: 1
    energy_mwh: 2
    round_trip_efficiency: 0.95
    soc_min: 0.1
    soc_max: 0.9
    cycles_per_week: 7
  roof: {type: solar, capacity_mw: 1.924, profile: sun}
  site: {type: load, profile: meter}

markets:
  day_ahead: {price: spot}
  imbalance: {long_price: long, short_price: short}
  # The thesis keeps 13.2 % of the bid free. The market's rule, and the default, is 1.25.
  fcr:       {price: fcr_price, frequency: hertz, bid_mw: 1, headroom_per_mw: 0.132}

# As in the thesis: disturbed actual values, each scenario optimised alone. This reads the future.
# Remove both blocks to see what the site earns on forecasts.
scenarios: {method: noise, quantiles: [0.1, 0.3, 0.5, 0.7, 0.9]}
plan: {method: scenario_average}
