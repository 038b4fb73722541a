"""Settles support: what the renewable made · the rate, which is zero in a negative run."""

from collections.abc import Iterator

from wattstack.settlement.settle import SETTLEMENTS, Books
from wattstack.study.records import Lines
from wattstack.study.subsidy import Subsidy


@SETTLEMENTS.handles(Subsidy)
def settle_subsidy(name: str, subsidy: Subsidy, books: Books) -> Iterator[Lines]:
    made_mwh = books.delivery.assets[subsidy.asset]["power_mw"] * books.plan.steps.step_hours
    rate = subsidy.rate(books.study, books.actual, books.actual[name, "suspended"])
    yield Lines.of("subsidy", subsidy.asset, "MWh", made_mwh, rate)
