# A British battery that leaves its day-ahead position when imbalance prices promise more.
# `wattstack sweep redispatch.yaml` shows what that adds, and what late prices take away.
timezone: Europe/London
currency: GBP
start: 2025-06-01
end: 2025-06-30
step_minutes: 60

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:   {file: made-up/offshore_prices.csv, column: day_ahead_gbp_mwh, made_up: true}
  system: {file: made-up/offshore_prices.csv, column: imbalance_gbp_mwh, made_up: true}

assets:
  bess: {type: battery, power_mw: 50, energy_mwh: 100, wear_cost_per_mwh: 10}

markets:
  day_ahead: {price: spot, gate: "09:20", tick_mw: 0.1}
  imbalance: {price: system}

scenarios: {forecaster: ensemble}
delivery: {policy: redispatch, published_after_minutes: 20}

variants:
  next_day_prices: {delivery.published_after_minutes: null}
  day_ahead_only:  {delivery: null}
