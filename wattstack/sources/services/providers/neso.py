"""NESO's data portal: auction results of Great Britain's dynamic response services."""

import re
from datetime import date, timedelta
from typing import Any

import numpy as np

from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.sources.services.answers import column_of, field, json_of, listed, table_of_records
from wattstack.sources.services.service import Columns, Dataset, Feed, Request, Service
from wattstack.sources.times.zones import to_local

_PRODUCTS = ("dcl", "dch", "dml", "dmh", "drl", "drh")
_KEYS = {"start": "deliveryStart", "end": "deliveryEnd", "product": "auctionProduct"}
_FIRST_DAY = date(2023, 11, 2)
"""The present auction platform's first block began at 23:00 on this day."""
PAGE_ROWS = 20_000


def _action(request: Request, name: str, **params: str) -> Any:
    answer = json_of(request.client.get(f"/{name}", params) or b"{}")
    if field(answer, "success") is not True:
        raise InputError(f"it reports {str(answer.get('error'))[:300]}")
    return field(answer, "result")


def _summaries(request: Request) -> list[str]:
    """Each financial year moves to an archive of its own, so the tables are looked up."""
    resources = listed(
        field(_action(request, "package_show", id="eac-auction-results"), "resources")
    )
    found = [
        str(field(resource, "id"))
        for resource in resources
        if re.search(r"results?[ _-]summary", str(field(resource, "name")), re.I)
        and not re.search("daily|mock", str(field(resource, "name")), re.I)
        and resource.get("datastore_active", True)
    ]
    if not found or not all(re.fullmatch(r"[\w-]+", resource) for resource in found):
        raise InputError("its package of auction results lists no results summary")
    return found


def _response(request: Request) -> Columns:
    if request.stop <= _FIRST_DAY:
        return {}
    # The block that holds midnight starts the evening before.
    since, until = request.start_utc - timedelta(hours=6), request.stop_utc
    products = ", ".join(f"'{product.upper()}'" for product in _PRODUCTS)
    records: list[Any] = []
    for resource in _summaries(request):
        query = (
            'SELECT "auctionProduct", "deliveryStart", "deliveryEnd", "clearingPrice" '
            f'FROM "{resource}" WHERE "auctionProduct" IN ({products}) '
            f"""AND "deliveryStart" >= '{since:%Y-%m-%dT%H:%M:%S}' """
            f"""AND "deliveryStart" < '{until:%Y-%m-%dT%H:%M:%S}' ORDER BY "_id" """
        )
        records += _pages(request, query)
    found = table_of_records(records, **_KEYS, price="clearingPrice")
    columns = {
        name: column_of(found, "GBP/MW/h", column="price", where={"product": name})
        for name in _PRODUCTS
    }
    _check_zone(request, columns)
    return columns


def _pages(request: Request, query: str) -> list[Any]:
    records: list[Any] = []
    for _ in range(1000):
        sql = f"{query}LIMIT {PAGE_ROWS} OFFSET {len(records)}"
        result = _action(request, "datastore_search_sql", sql=sql)
        records += (page := listed(field(result, "records")))
        if not page or (len(page) < PAGE_ROWS and not result.get("records_truncated")):
            return records
    raise InputError("its pages do not end")


def _check_zone(request: Request, columns: Columns) -> None:
    """The stamps name no zone. Read as UTC, blocks must start at 23:00, 03:00, ... local time."""
    for samples in filter(None, columns.values()):
        if np.any(to_local(samples.start_us, request.zone) % (4 * HOUR_US) != 3 * HOUR_US):
            raise InputError("its times, read as UTC, are not the starts of EFA blocks")


NESO = Service(
    "NESO",
    "https://api.neso.energy/api/3/action",
    "Europe/London",
    {
        "response": Dataset(
            (Feed("response", _PRODUCTS, "GBP/MW/h", _response, 450, 1, 2),), {"GB": "GB"}
        )
    },
    pause_seconds=30,
    poll=timedelta(minutes=30),
    quota="2 requests a minute",
)
