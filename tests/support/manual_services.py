"""Made-up answers of the public data services that the manual names."""

import json

import pandas as pd


def answer_as_the_services(path, query):
    """Energy-Charts, and ENTSO-E's imbalance prices."""
    if "documentType" not in query:
        times = list(range(int(query["start"]), int(query["end"]) + 1, 3600))
        values = [50 + time // 3600 % 24 for time in times]
        unit = "EUR / MWh" if path == "/price" else "MW"
        body = {"price": values, "forecast_values": values, "unit": unit}
        kinds = [{"name": "Solar", "data": values}]
        return json.dumps({"unix_seconds": times, "production_types": kinds, **body})
    start, end = (pd.Timestamp(query[key]) for key in ("periodStart", "periodEnd"))
    points = "".join(
        f"<Point><position>{k + 1}</position><imbalance_Price.amount>90</imbalance_Price.amount>"
        "<imbalance_Price.category>A05</imbalance_Price.category></Point>"
        for k in range((end - start) // pd.Timedelta("1h"))
    )
    return (
        "<Balancing_MarketDocument><TimeSeries><currency_Unit.name>EUR</currency_Unit.name>"
        "<price_Measure_Unit.name>MWH</price_Measure_Unit.name><Period><timeInterval>"
        f"<start>{start:%Y-%m-%dT%H:%MZ}</start><end>{end:%Y-%m-%dT%H:%MZ}</end></timeInterval>"
        f"<resolution>PT60M</resolution>{points}</Period></TimeSeries></Balancing_MarketDocument>"
    )
