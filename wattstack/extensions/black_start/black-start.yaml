# Marshall's offshore wind farm with a battery, holding a Black Start contract.
# Try `wattstack size black-start.yaml --step-mwh 10` and `wattstack sweep black-start.yaml`.
timezone: Europe/London
currency: GBP
start: 2025-01-01
end: 2025-12-31
step_minutes: 60

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:    {file: made-up/offshore_prices.csv, column: day_ahead_gbp_mwh, made_up: true}
  cashout: {file: made-up/offshore_prices.csv, column: imbalance_gbp_mwh, made_up: true}
  mast:
    {file: made-up/offshore_speed.csv, column: speed_m_s, forecast_column: forecast_m_s, made_up: true}

assets:
  farm:
    type: wind
    capacity_mw: 800
    speed: mast
    speed_height_m: 100
    hub_height_m: 110
    shear_exponent: 0.11
    # A cubic from cut-in at 3 m/s to 8 MW at 13 m/s, and cut-out at 25. Put your turbine's here.
    power_curve: [[3, 0], [5, 0.36], [7, 1.16], [9, 2.59], [11, 4.81], [13, 8], [25, 8]]
    wake_loss: 0.05
    electrical_loss: 0.073
    bid_share: 0.3
  bess:
    type: battery
    power_mw: 50
    energy_mwh: 260
    charge_efficiency: 0.97
    discharge_efficiency: 0.97
    soc_min: 0.02
    soc_max: 0.95
    soc_start: 0.95
    wear_cost_per_mwh: 10

markets:
  day_ahead: {price: spot}
  imbalance: {price: cashout}
  black_start: {block_mw: 20, duration_hours: 10, cranking_mwh: 3.32, fee_per_mw_year: 1222}

variants:
  bad_wind_year: {assets.farm.speed_factor: 0.95}
  hold_for_calm: {markets.black_start.count_on_wind: false}
  longer_block:  {markets.black_start.duration_hours: 24}
  no_contract:   {markets.black_start: null}
