# A thousand made-up homes that share their batteries with an aggregator, after Biggins.
# The income is the homes': their payback less their bills. For each home's bill and the best share:
#   wattstack community community.yaml -o bills.csv
timezone: Europe/London
currency: GBP
start: 2025-06-01
end: 2025-06-30
step_minutes: 30

# The prices, the profiles and the homes are made up. Use your own files, and remove `made_up`.
series:
  spot: {file: made-up/offshore_prices.csv, column: day_ahead_gbp_mwh, made_up: true}
  load_1: {file: made-up/home_profiles.parquet, column: load_1_kw, made_up: true}
  load_2: {file: made-up/home_profiles.parquet, column: load_2_kw, made_up: true}
  load_3: {file: made-up/home_profiles.parquet, column: load_3_kw, made_up: true}
  load_4: {file: made-up/home_profiles.parquet, column: load_4_kw, made_up: true}
  load_5: {file: made-up/home_profiles.parquet, column: load_5_kw, made_up: true}
  load_6: {file: made-up/home_profiles.parquet, column: load_6_kw, made_up: true}
  load_7: {file: made-up/home_profiles.parquet, column: load_7_kw, made_up: true}
  load_8: {file: made-up/home_profiles.parquet, column: load_8_kw, made_up: true}
  east: {file: made-up/home_profiles.parquet, column: east_pu, made_up: true}
  south: {file: made-up/home_profiles.parquet, column: south_pu, made_up: true}
  west: {file: made-up/home_profiles.parquet, column: west_pu, made_up: true}

# The models of battery. The table says which one each home has, and how large it is.
assets:
  four_hour:
    type: home_battery
    duration_hours: 4
    charge_efficiency: 0.9
    discharge_efficiency: 0.9
    soc_min: 0.2
    soc_start: 0.2
    cycles_per_week: 7
  two_hour:
    type: home_battery
    duration_hours: 2
    round_trip_efficiency: 0.9
    soc_min: 0.1
    soc_start: 0.1
    cycles_per_week: 7

markets:
  community:
    homes: made-up/homes.csv
    home_share: 0.7      # of each battery; the aggregator trades the rest
    payback_share: 0.6   # of the aggregator's profit
    buy_price:           # per MWh: 320 is 32 p/kWh
      - {from: "00:00", to: "07:00", value: 90}
      - {days: weekdays, from: "16:00", to: "20:00", value: 320}
      - {value: 160}
    sell_price: 50
  day_ahead: {price: spot}
