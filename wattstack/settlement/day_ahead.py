"""Day-ahead settlement: position · price (Garrood eq. 28)."""

from collections.abc import Iterator

from wattstack.settlement.settle import SETTLEMENTS, Books
from wattstack.study.day_ahead import DayAhead
from wattstack.study.parts import PORTFOLIO
from wattstack.study.records import Lines


@SETTLEMENTS.handles(DayAhead)
def settle_day_ahead(name: str, market: DayAhead, books: Books) -> Iterator[Lines]:
    steps = books.plan.steps
    sold_mw = books.plan.bids[name].mw_by_step(steps)
    price = market.moved(books.actual[name, "price"], sold_mw)
    yield Lines.of("energy", PORTFOLIO, "MWh", sold_mw * steps.step_hours, price)
