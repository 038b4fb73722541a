"""netztransparenz.de: Germany's activated aFRR, its imbalance price (reBAP) and the ID-AEP.

Quality-assured values come weeks after delivery. Until then a quarter-hour has the operational
activation, and the TSOs' estimate for both sides of the reBAP. The sign-in, the answers for
unpublished days and the rate limit follow other clients, and were not tried against the service.
"""

from collections.abc import Mapping
from datetime import timedelta
from functools import partial

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import MINUTE_US, days_between
from wattstack.core.errors import InputError
from wattstack.core.files.text import decoded
from wattstack.core.units import parse_unit
from wattstack.sources.series.samples import Samples
from wattstack.sources.services.answers import column_of, tables_in
from wattstack.sources.services.service import (
    Columns,
    Dataset,
    Feed,
    PartlyProvisional,
    Request,
    Service,
    midnight_us,
)

_QUARTER_US = 15 * MINUTE_US

Publication = tuple[str, Mapping[str, str]]
"""A path, and the heading in its answer for each of a feed's columns."""


def _quarters_us(request: Request) -> Ints:
    first_us, stop_us = (midnight_us(day, request.zone) for day in (request.first, request.stop))
    return np.arange(first_us, stop_us, _QUARTER_US)


def _published(
    request: Request, publication: Publication, unit: str, may_be_absent: bool = False
) -> Floats:
    """The values, by column and quarter-hour. NaN is not published."""
    (path, headings), start_us = publication, _quarters_us(request)
    # Clients differ on whether the request is in UTC or local time, so it covers both.
    start, stop = request.start_utc, request.stop_utc + timedelta(hours=2)
    content = request.client.get(
        f"/api/v1/data/{path}/{start:%Y-%m-%dT%H:%M:%S}/{stop:%Y-%m-%dT%H:%M:%S}",
        may_be_absent=may_be_absent,
    )
    values = np.full((len(headings), len(start_us)), np.nan)
    text = decoded(content)[0].strip() if content else ""
    if text and not text.startswith("Datum"):
        raise InputError(f"it is not a table, but {text}")
    if content is None or len(text.splitlines()) < 2:
        return values
    found = tables_in(content)
    for row, heading in zip(values, headings.values(), strict=True):
        settings = {"column": heading, "decimal": "comma", "date_order": "day_first"}
        if (samples := column_of(found, unit, _QUARTER_US, **settings)) is not None:
            if (samples.start_us % _QUARTER_US).any():
                raise InputError("its rows are not quarter-hours")
            asked = np.isin(samples.start_us, start_us)
            row[start_us.searchsorted(samples.start_us[asked])] = samples.value[asked]
    # A day of nothing but zeros does not occur, and can only stand in for one that is missing.
    midnights_us = [
        midnight_us(day, request.zone) for day in days_between(request.first, request.stop)
    ]
    for day in np.split(values, start_us.searchsorted(midnights_us[1:-1]), axis=1):
        if not np.nan_to_num(day).any():
            day[:] = np.nan
    return values


def _best_published(
    final: Publication, provisional: Publication, unit: str, request: Request
) -> Columns:
    """The quality-assured values, and the provisional ones for the quarter-hours that lack them."""
    assured = values = _published(request, final, unit, may_be_absent=True)
    if np.isnan(assured).any():
        values = np.where(np.isnan(assured), _published(request, provisional, unit), assured)
    start_us, stands_in = _quarters_us(request), np.isnan(assured) & ~np.isnan(values)
    return {
        column: PartlyProvisional(
            start_us, start_us + _QUARTER_US, values[k], parse_unit(unit), stands_in[k]
        )
        for k, column in enumerate(final[1])
    }


def _feed(name: str, final: Publication, provisional: Publication, unit: str) -> Feed:
    fetch = partial(_best_published, final, provisional, unit)
    return Feed(name, tuple(final[1]), unit, fetch, chunk_days=31, revised_days=120)


def _id_aep(request: Request) -> Columns:
    (values,) = _published(request, ("IdAep", {"price": "ID AEP in €/MWh"}), "EUR/MWh")
    start_us = _quarters_us(request)
    return {"price": Samples(start_us, start_us + _QUARTER_US, values, parse_unit("EUR/MWh"))}


_ACTIVATED = {"activated_up": "Deutschland (Positiv)", "activated_down": "Deutschland (Negativ)"}
_AFRR = _feed(
    "afrr",
    ("NrvSaldo/AktivierteSRL/Qualitaetsgesichert", _ACTIVATED),
    ("NrvSaldo/AktivierteSRL/Betrieblich", _ACTIVATED),
    "MW",
)
_IMBALANCE = _feed(
    "imbalance",
    (
        "NrvSaldo/reBAP/Qualitaetsgesichert",
        {"long": "reBAP ueberdeckt", "short": "reBAP unterdeckt"},
    ),
    # The reBAP has no provisional version, but the TSOs publish one estimate of both its prices.
    ("NrvSaldo/AepSchaetzer/Betrieblich", {"long": "AEP-Schätzer", "short": "AEP-Schätzer"}),
    "EUR/MWh",
)
_AREAS = {"DE": "DE"}

NETZTRANSPARENZ = Service(
    "netztransparenz.de",
    "https://ds.netztransparenz.de",
    "Europe/Berlin",
    {
        "afrr_up": Dataset((_AFRR,), _AREAS, columns={"activation": "activated_up"}),
        "afrr_down": Dataset((_AFRR,), _AREAS, columns={"activation": "activated_down"}),
        "imbalance": Dataset((_IMBALANCE,), _AREAS),
        "id_aep": Dataset(
            (Feed("id_aep", ("price",), "EUR/MWh", _id_aep, chunk_days=31, revised_days=14),),
            _AREAS,
        ),
    },
    pause_seconds=1,
    poll=timedelta(minutes=15),
    key_help="api-portal.netztransparenz.de",
    token_url="https://identity.netztransparenz.de/users/connect/token",
)
