# Ledro's wind farm and battery, behind a connection too small for both.
# `wattstack sweep overplanted.yaml` compares the plans: see `clipped_mwh` and `imbalance_mwh`.
timezone: Europe/London
currency: GBP
start: 2025-03-01
end: 2025-03-31
step_minutes: 60

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:   {file: made-up/offshore_prices.csv, column: day_ahead_gbp_mwh, made_up: true}
  system: {file: made-up/offshore_prices.csv, column: imbalance_gbp_mwh, made_up: true}
  breeze:
    {file: made-up/offshore_output.csv, column: wind_pu, forecast_column: forecast_pu, made_up: true}

connections:
  grid: {export_mw: 1300}

assets:
  farm: {type: wind, capacity_mw: 1300, profile: breeze}
  bess: {type: battery, power_mw: 300, energy_mwh: 600, round_trip_efficiency: 0.85, wear_cost_per_mwh: 5}

markets:
  day_ahead: {price: spot}
  imbalance: {price: system}

scenarios: {method: multipliers, weights: [0.32, 0.4, 0.28]}
plan:
  adjustments: {discharge_factor: 0.8, charge_factor: 1.2}

variants:
  deterministic:  {plan.method: deterministic, plan.adjustments: null}
  no_adjustments: {plan.adjustments: null}
  balancing:      {delivery.policy: balance, assets.bess.trade: false, plan.adjustments: null}
  larger_grid:    {connections.grid.export_mw: 1450}
