# A battery so large that its own trades move the prices.
# `wattstack sweep price-maker.yaml` shows that twice the battery earns less than twice as much.
timezone: Europe/London
currency: GBP
start: 2025-01-01
end: 2025-01-31
step_minutes: 60

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:   {file: made-up/offshore_prices.csv, column: day_ahead_gbp_mwh, made_up: true}
  system: {file: made-up/offshore_prices.csv, column: imbalance_gbp_mwh, made_up: true}

assets:
  bess: {type: battery, power_mw: 1000, energy_mwh: 4000, wear_cost_per_mwh: 5}

# The slopes are made up too. Fit yours to the auction's curves, or to prices against demand.
markets:
  day_ahead: {price: spot, price_slope_per_mw: 0.005, tick_mw: 0.1}
  imbalance: {price: system, price_slope_per_mw: 0.03}

scenarios: {forecaster: ensemble}

variants:
  twice_the_size: {assets.bess.power_mw: 2000, assets.bess.energy_mwh: 8000}
  price_taker:    {markets.day_ahead.price_slope_per_mw: 0, markets.imbalance.price_slope_per_mw: 0}
