# A British battery on day-ahead and all six Dynamic response products.
timezone: Europe/London
currency: GBP
day_start: "23:00"
step_minutes: 30
start: 2025-06-01
end: 2025-06-30

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:       {file: made-up/offshore_prices.csv, column: day_ahead_gbp_mwh, made_up: true}
  system:     {file: made-up/offshore_prices.csv, column: imbalance_gbp_mwh, made_up: true}
  dcl_price:  {file: made-up/response.csv, column: dcl_gbp_mw_h, made_up: true}
  dcl_volume: {file: made-up/response.csv, column: dcl_mw, made_up: true}
  dch_price:  {file: made-up/response.csv, column: dch_gbp_mw_h, made_up: true}
  dch_volume: {file: made-up/response.csv, column: dch_mw, made_up: true}
  dml_price:  {file: made-up/response.csv, column: dml_gbp_mw_h, made_up: true}
  dml_volume: {file: made-up/response.csv, column: dml_mw, made_up: true}
  dmh_price:  {file: made-up/response.csv, column: dmh_gbp_mw_h, made_up: true}
  dmh_volume: {file: made-up/response.csv, column: dmh_mw, made_up: true}
  drl_price:  {file: made-up/response.csv, column: drl_gbp_mw_h, made_up: true}
  drl_volume: {file: made-up/response.csv, column: drl_mw, made_up: true}
  drh_price:  {file: made-up/response.csv, column: drh_gbp_mw_h, made_up: true}
  drh_volume: {file: made-up/response.csv, column: drh_mw, made_up: true}

assets:
  bess: {type: battery, power_mw: 50, energy_mwh: 100, cycles_per_week: 14}

# Each product is called at its expected throughput. Give it a `frequency` to replay real calls.
markets:
  day_ahead: {price: spot, gate: "09:20", tick_mw: 0.1}
  imbalance: {price: system}
  dcl: {price: dcl_price, cleared_mw: dcl_volume}
  dch: {price: dch_price, cleared_mw: dch_volume}
  dml: {price: dml_price, cleared_mw: dml_volume}
  dmh: {price: dmh_price, cleared_mw: dmh_volume}
  drl: {price: drl_price, cleared_mw: drl_volume}
  drh: {price: drh_price, cleared_mw: drh_volume}

scenarios: {forecaster: ensemble}
