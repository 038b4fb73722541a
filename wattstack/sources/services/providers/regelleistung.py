"""regelleistung.net: the FCR Cooperation's auction results."""

from datetime import date

from wattstack.core.errors import InputError
from wattstack.sources.services.answers import column_of, tables_in
from wattstack.sources.services.service import Columns, Dataset, Feed, Request, Service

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
_PRICE = "_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"


def _results(request: Request, day: date, may_be_absent: bool) -> bytes | None:
    return request.client.get(
        "/apps/cpp-publisher/api/v1/download/tenders/resultsoverview",
        {
            "date": day.isoformat(),
            "exportFormat": "xlsx",
            "market": "CAPACITY",
            "productTypes": "FCR",
        },
        may_be_absent=may_be_absent,
    )


def _fcr(request: Request) -> Columns:
    content = _results(request, request.first, may_be_absent=True)
    if content is None:
        # "Not found" means no auction only if the address still works for a day that had one.
        _results(request, _DAY_WITH_RESULTS, may_be_absent=False)
    if content and not content.startswith(b"PK"):
        raise InputError(f"it is not a workbook, but {content[:100]!r}")
    if not content or not (found := tables_in(content)):
        return {}
    # Columns began with a country's code until September 2022, and with its name since.
    names = [prefix + _PRICE for prefix in (_COUNTRIES[request.area], request.area)]
    column = next((name for name in names if name in found[0].names), None)
    if column is None and any(name.endswith(_PRICE) for name in found[0].names):
        return {}  # The country had not joined yet.
    # A second tender repeats blocks that the first did not fill.
    first_tender = {"TENDER_NUMBER": "1"} if "TENDER_NUMBER" in found[0].names else {}
    settings = {"column": column or names[0], "where": first_tender, "timezone": request.zone}
    return {"price": column_of(found, "EUR/MW", **settings)}


REGELLEISTUNG = Service(
    "regelleistung.net",
    "https://www.regelleistung.net",
    "Europe/Berlin",
    {
        "fcr": Dataset(
            (Feed("fcr", ("price",), "EUR/MW", _fcr, 1, 1, 1),), {code: code for code in _COUNTRIES}
        )
    },
    pause_seconds=0.5,
)
