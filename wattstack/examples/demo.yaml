# A business park with a battery, a solar roof and offices, on day-ahead, FCR and imbalance.
timezone: Europe/Amsterdam
start: 2025-01-01
end: 2025-12-31

# All of this data is generated. Point these at your own files, and remove `made_up`.
series:
  spot:      {file: made-up/day_ahead.csv, made_up: true}
  long:      {file: made-up/imbalance.csv, column: long_eur_mwh, made_up: true}
  short:     {file: made-up/imbalance.csv, column: short_eur_mwh, made_up: true}
  fcr_price: {file: made-up/fcr.csv, made_up: true}
  hertz:     {file: made-up/frequency.parquet, made_up: true}
  sun:       {file: made-up/weather.csv, column: solar_pu, forecast_column: solar_forecast_pu, made_up: true}
  meter:     {file: made-up/load.csv, scale: 0.2, made_up: true}

connections:
  park:  {import_mw: 3, export_mw: 2.5}
  depot: {parent: park}

assets:
  bess:    {type: battery, at: depot, power_mw: 2, energy_mwh: 4, soc_min: 0.1, soc_max: 0.9, cycles_per_week: 7}
  roof:    {type: solar, at: depot, capacity_mw: 1.924, profile: sun}
  offices: {type: load, at: park, profile: meter}

markets:
  day_ahead: {price: spot}
  imbalance: {long_price: long, short_price: short}
  fcr:       {price: fcr_price, frequency: hertz}
