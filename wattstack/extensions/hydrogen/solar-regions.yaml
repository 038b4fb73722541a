# Where a battery or an electrolyser adds most to a solar farm, for `wattstack sweep`.
# Biggins, "Optimising investments in battery storage and green hydrogen production", chapters 8-9.
timezone: Europe/London
currency: GBP
start: 2025-01-01
end: 2025-12-31
step_minutes: 60

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:    {file: made-up/offshore_prices.csv, column: day_ahead_gbp_mwh, made_up: true}
  cashout: {file: made-up/offshore_prices.csv, column: imbalance_gbp_mwh, made_up: true}
  sun:     {file: made-up/regional_sun.csv, column: south_pu, made_up: true}

connections:
  grid: {import_mw: 0, export_mw: 1}

assets:
  farm: {type: solar, capacity_mw: 1, profile: sun}
  bess:
    type: battery
    power_mw: 0.1
    energy_mwh: 0.1
    round_trip_efficiency: 0.81
    soc_min: 0.2
    grid_charging: false
    # The thesis's Table 8.1 for LFP in 2020, in pounds.
    capex_per_mw: 121680
    capex_per_mwh: 318240
    opex_per_mw_year: 3432
    opex_per_mwh_year: 400

markets:
  day_ahead: {price: spot}
  imbalance: {price: cashout}
  # What the network pays for export in its red, amber and green bands (DUoS). These rates are
  # made up: take yours from the network operator's schedule of charges.
  duos:
    type: tariff
    sell_price:
      - {days: weekdays, from: "16:00", to: "19:00", value: 20}
      - {days: weekdays, from: "07:00", to: "23:00", value: 3}
      - {value: 0.5}

plan: {method: deterministic}

# The baseline is applied on top of each variant, so each NPV is what is added at that site.
finance: {discount_rate: 0.06, life_years: 10, depreciation_years: 17, baseline: solar alone}

# After `wattstack sweep`, the report draws each variant in the region whose sun it has.
# The island and its industry are made up too: give your own GeoJSON file and table.
map:
  regions: {file: made-up/island_regions.geojson, name_property: name}
  place_by: series.sun.column
  places:
    south_pu: {region: Made-up South}
    north_pu: {region: Made-up North}
  points:
    file: made-up/hydrogen_demand.csv
    size_column: tonnes_per_year
    label: Made-up industrial hydrogen demand (tonnes a year)

# The study itself is the battery in the south, with the low red rate.
variants:
  solar alone: {assets.bess: null, assets.stack: null, markets.hydrogen: null}
  south, high red: &high {markets.duos.sell_price.0.value: 120}
  north, low red: &north {series.sun.column: north_pu}
  north, high red: {<<: [*north, *high]}
  south, hydrogen: &hydrogen
    assets.bess: null
    assets.stack:
      {type: electrolyser, capacity_mw: 0.1, kwh_per_kg: 54, capex_per_mw: 672000, opex_per_mw_year: 26880}
    markets.hydrogen: {price_per_kg: 6}
  north, hydrogen: {<<: [*north, *hydrogen]}
