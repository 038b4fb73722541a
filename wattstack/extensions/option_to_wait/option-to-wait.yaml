# Whether to add an electrolyser to a wind farm now, or wait for dearer hydrogen and cheaper plant.
# Biggins, "Optimising investments in battery storage and green hydrogen production", chapter 10.
timezone: Europe/London
currency: GBP
start: 2025-01-01
end: 2025-12-31
step_minutes: 60

# This data is made up. Point it at your own file, and remove `made_up`.
series:
  breeze: {file: made-up/weather.csv, column: wind_pu, made_up: true}

assets:
  farm: {type: wind, capacity_mw: 4.5, profile: breeze}
  stack:
    type: electrolyser
    capacity_mw: 1
    kwh_per_kg: 54
    min_load: 0.02
    must_run: true
    capex_per_mw: 750000
    opex_per_mw_year: 30000

markets:
  ppa:      {type: tariff, sell_price: 35, buy_price: 126}
  hydrogen: {price_per_kg: 3.44}

plan: {method: deterministic}

finance:
  discount_rate: 0.08
  life_years: 7
  baseline: wind alone
  # Changing these simulates nothing again.
  option_to_wait:
    markets: [hydrogen]
    volatility: 0.2
    max_wait_years: 6
    capex_decline_per_year: 0.04
    consumption_decline_per_year: 0.01

# Compare them with `wattstack sweep option-to-wait.yaml --best option_value`.
variants:
  wind alone: {assets.stack: null, markets.hydrogen: null}
  calm prices: {finance.option_to_wait.volatility: 0.1}
  constant costs:
    finance.option_to_wait.capex_decline_per_year: 0
    finance.option_to_wait.consumption_decline_per_year: 0
  dear power: {markets.ppa.sell_price: 55}
