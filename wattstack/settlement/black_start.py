"""Settles Black Start: availability · fee · block (Marshall eq. 3.39)."""

from collections.abc import Iterator

import numpy as np

from wattstack.settlement.settle import SETTLEMENTS, Books
from wattstack.study.black_start import BlackStart
from wattstack.study.calendar import days_in_year
from wattstack.study.records import Lines


@SETTLEMENTS.handles(BlackStart)
def settle_black_start(name: str, contract: BlackStart, books: Books) -> Iterator[Lines]:
    steps = books.plan.steps
    step_years = steps.step_hours / (24 * days_in_year(steps.day.year))
    # Not rounded, so that a year adds up to the fee.
    held_mw_years = books.delivery.calls[name].held_mw * step_years
    price, node = np.full(steps.count, contract.fee_per_mw_year), contract.node(books.study)
    yield Lines("availability", node, "MW·year", np.arange(steps.count), held_mw_years, price)
