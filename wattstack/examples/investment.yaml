# A 25 MW / 100 MWh battery over twenty years, in three price cases. It runs for a few minutes.
# After `wattstack run`, `wattstack model investment.yaml -o model.xlsx` writes the lender's model.
timezone: Europe/Amsterdam
start: 2025-01-01
end: 2025-12-31
step_minutes: 60

# All of this data is made up, and so are the costs and the cases.
series:
  spot:      {file: made-up/day_ahead.csv, made_up: true}
  fcr_price: {file: made-up/fcr.csv, made_up: true}

connections:
  grid: {import_mw: 25, export_mw: 25}

assets:
  bess:
    type: battery
    power_mw: 25
    energy_mwh: 100
    wear_cost_per_mwh: 8
    capex_per_mw: 150000
    capex_per_mwh: 150000
    opex_per_mw_year: 8000
    ageing:
      cycle_life: 10000
      calendar_life_years: 60
      end_of_life_capacity: 0.7
      replace: false
      augmentation: {mwh_by_year: {11: 15}, cost_per_mwh: 70000}

markets:
  day_ahead: {price: spot}
  fcr:       {price: fcr_price, max_mw: 10}
  grid_fee:  {per_contracted_mw_year: 6000}

finance:
  discount_rate: 0.08
  life_years: 20
  first_year: 2027
  inflation: 0.02
  tax:  {rate: 0.258, depreciation_years: 10}
  debt: {interest_rate: 0.06, years: 10, repayment: sculpted, dscr: 1.8, contracted_dscr: 1.25, max_gearing: 0.7}
  offtake:
    - {type: toll, asset: bess, share: 0.5, price_per_mw_year: 110000, years: 7}
  # Without this, all sixty years are dispatched. That takes about three times as long.
  dispatch_every_years: 5
  # Factors on the prices of 2025, which change evenly between the given years. For a vendor's
  # hourly prices, write day_ahead: {curve: {file: vendor.csv, column: central}}.
  cases:
    central:
      weight: 0.5
      markets:
        day_ahead: {level: {2027: 1, 2036: 0.85}, spread: {2027: 1.2, 2036: 1.3}}
        fcr:       {level: {2027: 0.9, 2036: 0.55}}
    low:
      weight: 0.25
      markets:
        day_ahead: {level: {2027: 0.9, 2036: 0.7}, spread: {2027: 1.1, 2036: 0.9}}
        fcr:       {level: {2027: 0.7, 2036: 0.35}}
    high:
      weight: 0.25
      markets:
        day_ahead: {level: 1.1, spread: {2027: 1.3, 2036: 1.6}}
        fcr:       {level: {2027: 1, 2036: 0.8}}
