"""The report's section "Black Start": its availability against the contract, and its fee."""

from typing import Any

from wattstack.extensions.black_start.availability import availability_by_year, meets
from wattstack.extensions.black_start.settings import BlackStart
from wattstack.report.charts import json_numbers
from wattstack.report.contents import SECTIONS, Contents, Section
from wattstack.report.sections.stored_steps import count_query, counts_by_period
from wattstack.report.tables import amount_tile
from wattstack.study.model import Study


def _queries(study: Study) -> dict[str, str]:
    return {
        f"black_start.{kpi}": count_query(name, kpi)
        for name in study.parts_of(BlackStart)
        for kpi in ("hours_available", "hours_unavailable")
    }


def _build(contents: Contents) -> dict[str, Any] | None:
    if not (contracts := contents.study.parts_of(BlackStart)):
        return None
    [(name, contract)], currency = contracts.items(), contents.study.currency
    available = counts_by_period(contents, "black_start.hours_available")
    unavailable = counts_by_period(contents, "black_start.hours_unavailable")
    hours = available.sum() + unavailable.sum()
    by_year = availability_by_year(contents.outcome, name)
    missed = ", ".join(str(year) for year, share in by_year.items() if not meets(contract, share))
    verdict = f"The contract asks for {contract.min_availability:.1%} of each year. "
    verdict += f"That is missed in {missed}." if missed else "These days meet that."
    fee = f"At {contract.fee_per_mw_year:,g} {currency} per MW and year, while it is available."
    tiles = [
        amount_tile("availability", "Availability", available.sum() / hours, "share", verdict),
        amount_tile("unavailable", "Unavailable", unavailable.sum(), "h", f"Of {hours:,.0f}."),
        amount_tile("fee", "Fee earned", contents.totals[name, "income"], currency, fee),
    ]
    shares = json_numbers(available / (available + unavailable))
    chart = {"name": name, "shares": shares, "least": contract.min_availability}
    return {"contract": contract, "tiles": tiles, "chart": chart}


def register() -> None:
    package = "wattstack.extensions.black_start"
    SECTIONS.add("black_start", Section(package, "income", _build, _queries))
