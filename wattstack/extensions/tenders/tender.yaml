# Biggins's battery, tendering for dynamic FFR in three lots beside day-ahead trading.
# `wattstack run` takes every lot as accepted. To weigh all eight outcomes and find the best prices:
#   wattstack tender tender.yaml --past made-up/tenders.csv
timezone: Europe/London
currency: GBP
start: 2025-06-01
end: 2025-06-30
day_start: "23:00"
step_minutes: 60

# The prices and the past tenders are made up. Use your own files, and remove `made_up`.
series:
  spot: {file: made-up/offshore_prices.csv, column: day_ahead_gbp_mwh, made_up: true}

assets:
  bess:
    type: battery
    power_mw: 4
    energy_mwh: 2
    charge_efficiency: 0.9
    discharge_efficiency: 0.9
    soc_min: 0.2
    soc_start: 0.6
    wear_cost_per_mwh: 5

# A lot is a reserve with a given bid, whose `price` is what you ask.
markets:
  day_ahead: {price: spot}
  night:
    {type: ffr_dynamic, bid_mw: 1, price: 5.3, energy_price: spot, windows: [{from: "23:00", to: "07:00"}]}
  day:
    {type: ffr_dynamic, bid_mw: 1, price: 5.4, energy_price: spot, windows: [{from: "07:00", to: "15:00"}]}
  evening:
    {type: ffr_dynamic, bid_mw: 1, price: 15.7, energy_price: spot, windows: [{from: "15:00", to: "23:00"}]}

variants:
  # Lets plans trade with the reserve's energy, at a fifth of the hour's fee for each 0.3 MWh.
  soft_window:
    markets.night.window_penalty_per_mwh: 3.5
    markets.day.window_penalty_per_mwh: 3.6
    markets.evening.window_penalty_per_mwh: 10.5
