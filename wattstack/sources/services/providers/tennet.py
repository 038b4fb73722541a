"""TenneT's Dutch settlement prices."""

from datetime import timedelta

import numpy as np

from wattstack.core.calendar import MINUTE_US, ONE_DAY
from wattstack.core.errors import InputError
from wattstack.core.units import parse_unit
from wattstack.sources.series.samples import Samples
from wattstack.sources.services.answers import field, json_of, listed
from wattstack.sources.services.service import Columns, Dataset, Feed, Request, Service, midnight_us
from wattstack.study.base import parse_day

_ZONE = "Europe/Amsterdam"
_ISP_US = 15 * MINUTE_US


def _imbalance(request: Request) -> Columns:
    # Whether the request is in UTC or local time is undocumented, so it covers both.
    span = (request.start_utc, request.stop_utc + timedelta(hours=2))
    date_from, date_to = (f"{moment:%d-%m-%Y %H:%M:%S}" for moment in span)
    content = request.client.get(
        "/publications/v1/settlement-prices",
        {"date_from": date_from, "date_to": date_to},
        {"apikey": request.client.key, "Accept": "application/json"},
        no_data="No data found",
    )
    if content is None:
        return {}
    points = {
        _start_us(str(field(point, "timeInterval_start")), int(field(point, "isp"))): point
        for series in listed(field(json_of(content), "Response", "TimeSeries"))
        for period in listed(field(series, "Period"))
        for point in listed(field(period, "Points"))
    }
    start_us = np.array(sorted(points), dtype=np.int64)

    def prices(key: str) -> Samples:
        texts = (field(points[start], key) for start in start_us.tolist())
        values = np.array([np.nan if text in (None, "") else float(text) for text in texts])
        return Samples(start_us, start_us + _ISP_US, values, parse_unit("EUR/MWh"))

    return {"long": prices("surplus"), "short": prices("shortage")}


def _start_us(stamp: str, isp: int) -> int:
    """Periods count from local midnight. The stamp, whose zone is undocumented, names the day."""
    day = parse_day(stamp[:10])
    minutes = 60 * int(stamp[11:13]) + int(stamp[14:16])
    behind_minutes = 15 * (isp - 1) - minutes
    if behind_minutes < -20 * 60:
        # In UTC, a day's first periods carry the date before.
        day, behind_minutes = day + ONE_DAY, behind_minutes + 24 * 60
    if behind_minutes not in (-60, 0, 60, 120):
        raise InputError(f"period {isp} cannot start at {stamp}")
    return midnight_us(day, _ZONE) + (isp - 1) * _ISP_US


# A request may cover at most a month.
TENNET = Service(
    "TenneT",
    "https://api.tennet.eu",
    _ZONE,
    {
        "imbalance": Dataset(
            (Feed("imbalance", ("long", "short"), "EUR/MWh", _imbalance, 27, 0, 10),), {"NL": "NL"}
        )
    },
    pause_seconds=13,
    poll=timedelta(hours=2),
    key_help="developer.tennet.eu",
    quota="25 requests a day and 5 a minute",
)
