"""TenneT's Dutch settlement prices, and the aFRR that it activated.

A request for activations is assumed to be in local time, and to be able to cover a day of 25 hours.
That was not tried against the service.
"""

from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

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
_KWH_PER_MW = 250
"""What one MW delivers in one period."""
_DISPATCH_PRICES = ("dispatch_up", "dispatch_down")


def _time_series(request: Request, path: str, start: datetime, stop: datetime) -> list[Any]:
    content = request.client.get(
        f"/publications/v1/{path}",
        {"date_from": f"{start:%d-%m-%Y %H:%M:%S}", "date_to": f"{stop:%d-%m-%Y %H:%M:%S}"},
        {"apikey": request.client.key, "Accept": "application/json"},
        no_data="No data found",
    )
    return [] if content is None else listed(field(json_of(content), "Response", "TimeSeries"))


def _points(time_series: list[Any]) -> dict[int, Any]:
    """Each period's point, by the period's start."""
    return {
        _start_us(str(field(point, "timeInterval_start")), int(field(point, "isp"))): point
        for series in time_series
        for period in listed(field(series, "Period"))
        for point in listed(field(period, "Points"))
    }


def _samples(texts: dict[int, Any], unit: str) -> Samples:
    start_us = np.array(sorted(texts), dtype=np.int64)
    ordered = (texts[start] for start in start_us.tolist())
    values = np.array([np.nan if text in (None, "") else float(text) for text in ordered])
    return Samples(start_us, start_us + _ISP_US, values, parse_unit(unit))


def _settlement_prices(request: Request) -> Columns:
    # Whether the request is in UTC or local time is undocumented, so it covers both.
    span = (request.start_utc, request.stop_utc + timedelta(hours=2))
    points = _points(_time_series(request, "settlement-prices", *span))
    columns = {
        column: _samples({start: field(point, key) for start, point in points.items()}, "EUR/MWh")
        for column, key in (("long", "surplus"), ("short", "shortage"))
    }
    # Only in a period that is settled does an empty price mean that nothing was dispatched.
    settled = {start: p for start, p in points.items() if field(p, "shortage") not in (None, "")}
    for key in _DISPATCH_PRICES:
        if any(key in point for point in settled.values()):
            columns[key] = _samples({start: p.get(key) for start, p in settled.items()}, "EUR/MWh")
    return columns


def _activations(request: Request) -> Columns:
    # A request may cover one day at most, so it cannot be padded.
    span = (datetime.combine(day, time()) for day in (request.first, request.stop))
    time_series = _time_series(request, "frequency-restoration-reserve-activations", *span)
    points = _points(time_series)
    for series in time_series:
        if (unit := str(series.get("quantity_Measurement_Unit_name", "kWh"))).lower() != "kwh":
            raise InputError(f"it is in {unit}, where kWh is documented")

    def mean_mw(key: str) -> Samples:
        energy = _samples({start: field(point, key) for start, point in points.items()}, "kWh")
        # Downward energy is published as a negative number.
        return replace(energy, value=np.abs(energy.value) / _KWH_PER_MW, unit=parse_unit("MW"))

    return {"activated_up": mean_mw("aFRR_up"), "activated_down": mean_mw("aFRR_down")}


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


_SETTLEMENT_PRICES = Feed(
    "imbalance",
    ("long", "short", *_DISPATCH_PRICES),
    "EUR/MWh",
    _settlement_prices,
    chunk_days=27,  # A request may cover at most a month.
    revised_days=10,
    sparse=_DISPATCH_PRICES,
)
_ACTIVATIONS = Feed(
    "afrr",
    ("activated_up", "activated_down"),
    "MW",
    _activations,
    chunk_days=1,
    revised_days=10,
    pause_seconds=1.1,
    quota="1,500 requests a day and 60 a minute",
)
_AREAS = {"NL": "NL"}

TENNET = Service(
    "TenneT",
    "https://api.tennet.eu",
    _ZONE,
    {
        "imbalance": Dataset(
            (_SETTLEMENT_PRICES,), _AREAS, columns={"long": "long", "short": "short"}
        ),
        **{
            f"afrr_{way}": Dataset(
                (_ACTIVATIONS, _SETTLEMENT_PRICES),
                _AREAS,
                columns={"activation": f"activated_{way}", "energy_price": f"dispatch_{way}"},
            )
            for way in ("up", "down")
        },
    },
    pause_seconds=13,
    poll=timedelta(hours=2),
    key_help="developer.tennet.eu",
    quota="25 requests a day and 5 a minute",
)
