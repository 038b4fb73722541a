# Biggins's wind farm under curtailment orders, with an electrolyser and a battery.
# `wattstack sweep hydrogen.yaml` compares it with each alone, and with neither.
timezone: Europe/London
currency: GBP
start: 2025-01-01
end: 2025-01-31
step_minutes: 60

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:   {file: made-up/offshore_prices.csv, column: day_ahead_gbp_mwh, made_up: true}
  system: {file: made-up/offshore_prices.csv, column: imbalance_gbp_mwh, made_up: true}
  breeze:
    {file: made-up/offshore_output.csv, column: wind_pu, forecast_column: forecast_pu, made_up: true}
  orders: {file: made-up/offshore_output.csv, column: ordered_pu, made_up: true}

connections:
  grid: {export_mw: 20}

assets:
  farm:  {type: wind, capacity_mw: 20, profile: breeze}
  stack: {type: electrolyser, capacity_mw: 2, min_load: 0.02, kwh_per_kg: 55}
  bess:  {type: battery, power_mw: 2, energy_mwh: 8, soc_min: 0.2, round_trip_efficiency: 0.81, wear_cost_per_mwh: 5}

markets:
  day_ahead: {price: spot}
  imbalance: {price: system}
  hydrogen: {price_per_kg: 3.5}
  ordered_curtailment: {order: orders, use_price: 10}

variants:
  electrolyser_only: {assets.bess: null}
  battery_only:      {assets.stack: null, markets.hydrogen: null}
  no_storage:        {assets.bess: null, assets.stack: null, markets.hydrogen: null}
