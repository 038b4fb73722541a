"""regelleistung.net: the results of the capacity auctions for FCR and aFRR.

Its addresses are undocumented, and were not tried against the live service. A day without an
auction is assumed to be empty or "not found", and Czech columns to be named like the German ones.
"""

from dataclasses import replace
from datetime import date

import numpy as np

from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.core.units import parse_unit
from wattstack.sources.series.samples import Samples
from wattstack.sources.services.answers import column_of, tables_in
from wattstack.sources.services.service import Columns, Dataset, Feed, Request, Service
from wattstack.sources.tables.table import Table

_COUNTRIES = {
    "AT": "AUSTRIA",
    "BE": "BELGIUM",
    "CH": "SWITZERLAND",
    "CZ": "CZECH_REPUBLIC",
    "DE": "GERMANY",
    "DK": "DENMARK",
    "FR": "FRANCE",
    "NL": "NETHERLANDS",
    "SI": "SLOVENIA",
}
_DAY_WITH_RESULTS = date(2024, 1, 15)
_ALLOCATED_SINCE = date(2025, 9, 3)
_PRODUCTS = {"up": "POS", "down": "NEG"}
_AFRR_PRICES = {"price": "AVERAGE_CAPACITY_PRICE", "marginal_price": "MARGINAL_CAPACITY_PRICE"}
_PER_HOUR, _PER_BLOCK = "(EUR/MW)/h", "EUR/MW"


def _workbook(request: Request, kind: str, reserve: str) -> Table | None:
    """One day's table of results or of demands. None if there was no auction."""

    def download(day: date, may_be_absent: bool) -> bytes | None:
        return request.client.get(
            f"/apps/cpp-publisher/api/v1/download/tenders/{kind}",
            {
                "date": day.isoformat(),
                "exportFormat": "xlsx",
                "market": "CAPACITY",
                "productTypes": reserve,
            },
            may_be_absent=may_be_absent,
        )

    content = download(request.first, may_be_absent=True)
    if content is None:
        # "Not found" means no auction only if the address still works for a day that had one.
        download(_DAY_WITH_RESULTS, may_be_absent=False)
    if content and not content.startswith(b"PK"):
        raise InputError(f"it is not a workbook, but {content[:100]!r}")
    return next(iter(tables_in(content)), None) if content else None


def _has(table: Table, quantity: str, unit: str) -> bool:
    """Whether the table gives the quantity for any country."""
    return any(name.endswith(f"_{quantity}_[{unit}]") for name in table.names)


def _column(
    request: Request, table: Table, quantity: str, unit: str, way: str | None = None
) -> Samples | None:
    """The area's values of a quantity, in one direction if the table has two."""
    if not _has(table, quantity, unit):
        raise InputError(f"it has no column of {quantity} in {unit}, but {', '.join(table.names)}")
    # FCR's columns began with a country's code until September 2022, and with its name since.
    names = (f"{prefix}_{quantity}_[{unit}]" for prefix in (_COUNTRIES[request.area], request.area))
    if (column := next((name for name in names if name in table.names), None)) is None:
        return None  # The country had not joined yet.
    where = {"PRODUCT": _PRODUCTS[way]} if way else {}
    if "TENDER_NUMBER" in table.names:
        where["TENDER_NUMBER"] = "1"  # A second tender repeats blocks that the first did not fill.
    return column_of([table], unit, column=column, where=where, timezone=request.zone)


def _fcr(request: Request) -> Columns:
    if (table := _workbook(request, "resultsoverview", "FCR")) is None:
        return {}
    columns = {"price": _column(request, table, "SETTLEMENTCAPACITY_PRICE", _PER_BLOCK)}
    if _has(table, "DEMAND", "MW"):
        columns["procured_mw"] = _column(request, table, "DEMAND", "MW")
    return columns


def _afrr_prices(request: Request) -> Columns:
    if (table := _workbook(request, "resultsoverview", "aFRR")) is None:
        return {}

    def per_hour(quantity: str, way: str) -> Samples | None:
        if _has(table, quantity, _PER_HOUR) or not _has(table, quantity, _PER_BLOCK):
            return _column(request, table, quantity, _PER_HOUR, way)
        if (blocks := _column(request, table, quantity, _PER_BLOCK, way)) is None:
            return None
        hours = (blocks.end_us - blocks.start_us) / HOUR_US
        return replace(blocks, value=blocks.value / hours, unit=parse_unit(_PER_HOUR))

    return {
        f"{column}_{way}": per_hour(quantity, way)
        for column, quantity in _AFRR_PRICES.items()
        for way in _PRODUCTS
    }


def _afrr_volumes(request: Request) -> Columns:
    """What the area's providers were awarded. Where that is not published, the area's demand."""

    def volumes(table: Table, quantity: str) -> Columns:
        return {
            f"procured_{way}": _column(request, table, quantity, "MW", way) for way in _PRODUCTS
        }

    if request.first >= _ALLOCATED_SINCE:
        results = _workbook(request, "resultsoverview", "aFRR")
        if results is not None and _has(results, "ALLOCATED_VOLUME", "MW"):
            allocated = volumes(results, "ALLOCATED_VOLUME")
            if all(mw and np.isfinite(mw.value).all() for mw in allocated.values()):
                return allocated
    demands = _workbook(request, "demands", "aFRR")
    return {} if demands is None else volumes(demands, "BLOCK_DEMAND")


_FCR = Feed(
    "fcr", ("price", "procured_mw"), _PER_BLOCK, _fcr, 1, 1, 1, other_units={"procured_mw": "MW"}
)
_AFRR = (
    Feed(
        "afrr",
        tuple(f"{column}_{way}" for column in _AFRR_PRICES for way in _PRODUCTS),
        _PER_HOUR,
        _afrr_prices,
        chunk_days=1,
        days_ahead=1,
        revised_days=1,
    ),
    Feed("afrr_volume", ("procured_up", "procured_down"), "MW", _afrr_volumes, 1, 1, 1),
)

REGELLEISTUNG = Service(
    "regelleistung.net",
    "https://www.regelleistung.net",
    "Europe/Berlin",
    {
        "fcr": Dataset((_FCR,), {code: code for code in _COUNTRIES}, default_column="price"),
        **{
            f"afrr_{way}": Dataset(
                _AFRR,
                {code: code for code in ("DE", "AT", "CZ")},
                columns={
                    "price": f"price_{way}",
                    "marginal_price": f"marginal_price_{way}",
                    "procured_mw": f"procured_{way}",
                },
                default_column="price",
            )
            for way in _PRODUCTS
        },
    },
    pause_seconds=0.5,
)
