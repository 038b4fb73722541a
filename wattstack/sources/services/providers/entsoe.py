"""The ENTSO-E Transparency Platform: day-ahead and imbalance prices, generation and load."""

from functools import partial

import numpy as np

from wattstack.core.errors import InputError
from wattstack.core.files.text import decoded
from wattstack.sources.formats.entsoe_xml import parse_xml, reason_of
from wattstack.sources.series.samples import Samples
from wattstack.sources.services.answers import column_of, tables_in
from wattstack.sources.services.service import (
    WEATHER_FORECAST_DUE_AT,
    Columns,
    Dataset,
    Feed,
    Request,
    Service,
    partial_fleet,
    with_forecast,
)
from wattstack.sources.tables.table import Table, as_bools, matches, normalised

_AREAS = {
    "NL": "10YNL----------L",
    "BE": "10YBE----------2",
    "DE-LU": "10Y1001A1001A82H",
    "FR": "10YFR-RTE------C",
    "AT": "10YAT-APG------L",
}
_EIC = r"\d\dY[A-Z0-9-]{13}"
_KINDS = {"solar": "B16", "wind_offshore": "B18", "wind_onshore": "B19"}
_SEQUENCE = "classificationSequence_AttributeInstanceComponent.position"
_PAGE, _LAST_OFFSET = 100, 4800


def _ask(request: Request, **params: str | int) -> bytes | None:
    content = request.client.get(
        "/api",
        {
            **params,
            "periodStart": f"{request.start_utc:%Y%m%d%H%M}",
            "periodEnd": f"{request.stop_utc:%Y%m%d%H%M}",
            "securityToken": request.client.key,
        },
        no_data="No matching data found",
    )
    if content and b"Acknowledgement_MarketDocument" in content[:500]:
        raise InputError(reason_of(parse_xml(decoded(content)[0], "the answer")))
    # Anything else would read as a file without rows, and be kept as "no data".
    if content is not None and not content.startswith(b"PK") and b"MarketDocument" not in content:
        raise InputError(f"it is not a market document, but '{decoded(content[:5000])[0]}'")
    return content


def _documents(request: Request, **params: str) -> list[Table]:
    content = _ask(request, **params)
    return [] if content is None else tables_in(content)


def _only(found: list[Table], label: str, wanted: str) -> list[Table]:
    """The rows with this label, and those that have none."""
    kept = []
    for table in found:
        if normalised(label) in map(normalised, table.names):
            cells = table.columns[table.find(label)]
            table = table.take(
                np.flatnonzero(matches(cells, f"^{wanted}$") | as_bools(cells.is_null()))
            )
        kept.append(table)
    return kept


def _day_ahead(request: Request) -> Columns:
    found: list[Table] = []
    params = {"in_Domain": request.area, "out_Domain": request.area}
    params |= {"documentType": "A44", "contract_MarketAgreement.type": "A01"}
    for offset in range(0, _LAST_OFFSET + 1, _PAGE):
        if (content := _ask(request, **params, offset=offset)) is None:
            break
        found += tables_in(content)
        if max(content.count(b"</TimeSeries>"), content.count(b"PK\x01\x02")) < _PAGE:
            break
    # Sequence 1 is the coupled auction; Germany and Austria also carry EXAA's.
    coupled = _only(found, _SEQUENCE, "1")
    return {"price": column_of(coupled, "{currency}/MWh", column="price.amount")}


def _imbalance(request: Request) -> Columns:
    found = _documents(request, documentType="A85", controlArea_Domain=request.area)

    def price(category: str) -> Samples | None:
        rows = _only(found, "imbalance_Price.category", category)
        return column_of(rows, "{currency}/MWh", column="imbalance_Price.amount")

    return {"long": price("A04"), "short": price("A05")}


def _generation(kind: str, column: str, request: Request) -> Columns:
    document, process = ("A75", "A16") if column == "actual" else ("A69", "A01")
    found = _documents(
        request, documentType=document, processType=process, in_Domain=request.area, psrType=kind
    )
    rows = _only(_only(found, "flow", "generation"), "psrType", kind)
    return {column: column_of(rows, "MW", column="quantity")}


def _load(column: str, request: Request) -> Columns:
    process = "A16" if column == "actual" else "A01"
    found = _documents(
        request, documentType="A65", processType=process, outBiddingZone_Domain=request.area
    )
    return {column: column_of(found, "MW", column="quantity")}


# The platform documents ranges of a year, but has refused over a month of load and has cut
# imbalance prices off after ten days.
ENTSOE = Service(
    "ENTSO-E",
    "https://web-api.tp.entsoe.eu",
    "Europe/Brussels",
    {
        "day_ahead": Dataset(
            (Feed("day_ahead", ("price",), "EUR/MWh", _day_ahead, 92, 1, 2),), _AREAS, _EIC
        ),
        "imbalance": Dataset(
            (Feed("imbalance", ("long", "short"), "EUR/MWh", _imbalance, 7, 0, 45),), _AREAS, _EIC
        ),
        **{
            name: Dataset(
                with_forecast(name, partial(_generation, kind), 27),
                _AREAS,
                _EIC,
                partial_fleet(name, _AREAS["NL"]),
                WEATHER_FORECAST_DUE_AT,
            )
            for name, kind in _KINDS.items()
        },
        "load": Dataset(with_forecast("load", _load, 27), _AREAS, _EIC),
    },
    pause_seconds=0.2,
    key_help="an account on transparency.entsoe.eu",
    quota="400 requests a minute",
)
