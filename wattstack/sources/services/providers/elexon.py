"""Elexon Insights: Great Britain's system prices."""

from dataclasses import replace

from wattstack.core.calendar import MINUTE_US
from wattstack.sources.services.answers import column_of, field, json_of, listed, table_of_records
from wattstack.sources.services.service import Columns, Dataset, Feed, Request, Service

_PRICES = {"long": "systemSellPrice", "short": "systemBuyPrice"}


def _system_prices(request: Request) -> Columns:
    path = f"/balancing/settlement/system-prices/{request.first}"
    content = request.client.get(path, {"format": "json"})
    records = [] if content is None else listed(field(json_of(content), "data"))
    if len(records) < 2:
        return {}
    found = table_of_records(records, time="startTime", **_PRICES)
    return {
        name: replace(samples, end_us=samples.start_us + 30 * MINUTE_US)
        for name in _PRICES
        if (samples := column_of(found, "GBP/MWh", column=name))
    }


# Prices follow the latest settlement run; the first full one comes within a month.
ELEXON = Service(
    "Elexon",
    "https://data.elexon.co.uk/bmrs/api/v1",
    "Europe/London",
    {
        "imbalance": Dataset(
            (Feed("imbalance", ("long", "short"), "GBP/MWh", _system_prices, 1, 0, 30),),
            {"GB": "GB"},
        )
    },
    pause_seconds=0.1,
)
