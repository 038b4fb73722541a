# A Dutch battery on real day-ahead prices, which are fetched: no key and no file needed.
# Prices: Energy-Charts (Fraunhofer ISE), from Bundesnetzagentur | SMARD.de, CC BY 4.0.
timezone: Europe/Amsterdam
start: 2025-01-01
end: 2025-12-31

series:
  spot: {source: energy_charts, dataset: day_ahead, area: NL}
  # For FCR, also without a key. The service's limits make a year of frequency take two hours.
  # fcr_price: {source: regelleistung, dataset: fcr, area: NL}
  # hertz:     {source: energy_charts, dataset: frequency, area: NL}
  # For imbalance prices, with a key in ENTSOE_API_KEY.
  # long:  {source: entsoe, dataset: imbalance, area: NL, column: long}
  # short: {source: entsoe, dataset: imbalance, area: NL, column: short}

assets:
  bess:
    type: battery
    power_mw: 2
    energy_mwh: 4
    soc_min: 0.1
    soc_max: 0.9
    cycles_per_week: 10

markets:
  # For bids that an exchange takes, add `tick_mw: 0.1`. Planning then takes longer.
  day_ahead: {price: spot}
  # fcr:       {price: fcr_price, frequency: hertz}
  # imbalance: {long_price: long, short_price: short}

scenarios: {forecaster: ensemble, holidays: NL}
