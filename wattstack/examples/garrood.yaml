# Garrood's comparison, for `wattstack sweep`: four batteries, two sites, with and without FCR.
# Garrood, "Dynamic Stacking of Energy & Power Portfolios on the Dutch Market", sections 4.4-4.5.
timezone: Europe/Amsterdam
start: 2025-01-01
end: 2025-12-31

# All of this data is made up. Point these at your own files, and remove `made_up`.
series:
  spot:      {file: made-up/day_ahead.csv, made_up: true}
  long:      {file: made-up/imbalance.csv, column: long_eur_mwh, made_up: true}
  short:     {file: made-up/imbalance.csv, column: short_eur_mwh, made_up: true}
  fcr_price: {file: made-up/fcr.csv, made_up: true}
  hertz:     {file: made-up/frequency.parquet, made_up: true}
  sun:       {file: made-up/weather.csv, column: solar_pu, made_up: true}
  meter:     {file: made-up/load.csv, made_up: true}

connections:
  grid: {import_mw: 1.35, export_mw: 0.692}

assets:
  bess:
    type: battery
    power_mw: 1
    energy_mwh: 2
    round_trip_efficiency: 0.95
    soc_min: 0.1
    soc_max: 0.9
    cycles_per_week: 7
  roof: {type: solar, capacity_mw: 1.924, profile: sun}
  site: {type: load, profile: meter}

markets:
  day_ahead: {price: spot}
  imbalance: {long_price: long, short_price: short}
  # The thesis keeps 13.2 % of the bid free. The market's rule, and the default, is 1.25.
  fcr:       {price: fcr_price, frequency: hertz, bid_mw: 1, headroom_per_mw: 0.132}

# Disturbed actual values, as in the thesis: this reads the future. The thesis also optimises each
# scenario alone, which is `method: scenario_average`, and takes several times as long.
scenarios: {method: noise, quantiles: [0.1, 0.3, 0.5, 0.7, 0.9]}
plan: {method: deterministic}

# The study itself is the consumer with 1 MW / 2 MWh and FCR. Names give MW/MWh.
variants:
  # Half a MW cannot hold the smallest bid: left to choose, it bids nothing, and says why.
  consumer 0.5/1 fcr:      {assets.bess.power_mw: 0.5, assets.bess.energy_mwh: 1, markets.fcr.bid_mw: optimise}
  consumer 0.5/2 fcr:      {assets.bess.power_mw: 0.5, markets.fcr.bid_mw: optimise}
  consumer 1/1 fcr:        {assets.bess.energy_mwh: 1}
  consumer 0.5/1:          {assets.bess.power_mw: 0.5, assets.bess.energy_mwh: 1, markets.fcr: null}
  consumer 0.5/2:          {assets.bess.power_mw: 0.5, markets.fcr: null}
  consumer 1/1:            {assets.bess.energy_mwh: 1, markets.fcr: null}
  consumer 1/2:            {markets.fcr: null}
  producer 0.5/1 fcr:      {assets.site: null, assets.bess.power_mw: 0.5, assets.bess.energy_mwh: 1, markets.fcr.bid_mw: optimise}
  producer 0.5/2 fcr:      {assets.site: null, assets.bess.power_mw: 0.5, markets.fcr.bid_mw: optimise}
  producer 1/1 fcr:        {assets.site: null, assets.bess.energy_mwh: 1}
  producer 1/2 fcr:        {assets.site: null}
  producer 0.5/1:          {assets.site: null, assets.bess.power_mw: 0.5, assets.bess.energy_mwh: 1, markets.fcr: null}
  producer 0.5/2:          {assets.site: null, assets.bess.power_mw: 0.5, markets.fcr: null}
  producer 1/1:            &small {assets.site: null, assets.bess.energy_mwh: 1, markets.fcr: null}
  producer 1/2:            {assets.site: null, markets.fcr: null}
  # Section 4.5.2: the producer's 1/1 against the cycle limit, which is 7 above.
  cycles 1:                {<<: *small, assets.bess.cycles_per_week: 1}
  cycles 3:                {<<: *small, assets.bess.cycles_per_week: 3}
  cycles 14:               {<<: *small, assets.bess.cycles_per_week: 14}
  cycles unlimited:        {<<: *small, assets.bess.cycles_per_week: null}
  # Section 4.5.3: the same against the export limit.
  export x0.5:             {<<: *small, connections.grid.export_mw: 0.346}
  export x1.5:             {<<: *small, connections.grid.export_mw: 1.038}
  export x2:               {<<: *small, connections.grid.export_mw: 1.384}
  export x3:               {<<: *small, connections.grid.export_mw: 2.076}
