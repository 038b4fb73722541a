# A German battery on FCR, aFRR, day-ahead, the intraday auctions, continuous trading and imbalance.
timezone: Europe/Berlin
# The data covers all of 2025. Every gate and quarter-hour is planned, so a year takes minutes.
start: 2025-09-01
end: 2025-09-30

# All of this data is made up. The comments say where the real series come from: put those in
# their place, and remove `made_up`.
series:
  # {source: energy_charts, dataset: day_ahead, area: DE-LU}
  spot:       {file: made-up/de_day_ahead.csv, made_up: true}
  # The exchanges, EPEX SPOT and Nord Pool, sell the auctions' results and the index ID1.
  # netztransparenz.de has a free index, ID-AEP, which is later and spikier.
  ida1:       {file: made-up/de_intraday.csv, column: ida1_eur_mwh, made_up: true}
  ida2:       {file: made-up/de_intraday.csv, column: ida2_eur_mwh, made_up: true}
  ida3:       {file: made-up/de_intraday.csv, column: ida3_eur_mwh, made_up: true}
  id1:        {file: made-up/de_intraday.csv, column: id1_eur_mwh, made_up: true}
  # {source: netztransparenz, dataset: imbalance, area: DE, column: short}, with a free account
  rebap:      {file: made-up/de_rebap.csv, made_up: true}
  # {source: regelleistung, dataset: fcr, area: DE}
  fcr_fee:    {file: made-up/de_fcr.csv, made_up: true}
  # {source: energy_charts, dataset: frequency, area: DE}
  hertz:      {file: made-up/de_frequency.parquet, made_up: true}
  # {source: regelleistung, dataset: afrr_up, area: DE, column: price}, and likewise afrr_down
  up_fee:     {file: made-up/de_afrr_capacity.csv, column: up_eur_mw_h, made_up: true}
  down_fee:   {file: made-up/de_afrr_capacity.csv, column: down_eur_mw_h, made_up: true}
  # The same, with `column: procured_mw`
  up_size:    {file: made-up/de_afrr_capacity.csv, column: up_mw, made_up: true}
  down_size:  {file: made-up/de_afrr_capacity.csv, column: down_mw, made_up: true}
  # The activated MW over about 2,000 that are procured:
  # {source: netztransparenz, dataset: afrr_up, area: DE, unit: pu, scale: 0.0005}
  up_share:   {file: made-up/de_afrr_energy.csv, column: up_pu, made_up: true}
  down_share: {file: made-up/de_afrr_energy.csv, column: down_pu, made_up: true}
  # No source has these. Give a file with the marginal prices of the PICASSO platform.
  # The energy prices on regelleistung.net are bids, most of which are never called.
  up_price:   {file: made-up/de_afrr_energy.csv, column: up_eur_mwh, made_up: true}
  down_price: {file: made-up/de_afrr_energy.csv, column: down_eur_mwh, made_up: true}

assets:
  # The cost of wear keeps the energy bids from asking too little.
  bess: {type: battery, power_mw: 10, energy_mwh: 20, cycles_per_week: 14, wear_cost_per_mwh: 10}

markets:
  fcr: {price: fcr_fee, frequency: hertz, cleared_mw: 570}
  afrr_up:
    price: up_fee
    cleared_mw: up_size
    activation: up_share
    energy_price: up_price
    energy_bid: optimise
  afrr_down:
    price: down_fee
    cleared_mw: down_size
    activation: down_share
    energy_price: down_price
    energy_bid: optimise
  # For bids that an exchange takes, add `tick_mw: 0.1` to these five. Planning then takes longer.
  day_ahead: {price: spot}
  ida1:      {price: ida1}
  ida2:      {price: ida2}
  ida3:      {price: ida3}
  intraday:  {price: id1}
  imbalance: {price: rebap}

scenarios: {forecaster: ensemble, holidays: DE}
