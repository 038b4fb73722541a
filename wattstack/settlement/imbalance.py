"""Imbalance settlement: (metered − position)·Δ, at the long price or the short one."""

from collections.abc import Iterator

import numpy as np

from wattstack.settlement.settle import SETTLEMENTS, Books
from wattstack.study.day_ahead import DayAhead
from wattstack.study.imbalance import Imbalance
from wattstack.study.parts import PORTFOLIO
from wattstack.study.records import Lines
from wattstack.study.reserve import Reserve

# Rounding the assets' powers and the position leaves this much between them.
_DUST_MW = 1e-7


@SETTLEMENTS.handles(Imbalance)
def settle_imbalance(name: str, market: Imbalance, books: Books) -> Iterator[Lines]:
    steps = books.plan.steps
    surplus_mw = books.delivery.flow_mw[PORTFOLIO]
    for auction in books.study.parts_of(DayAhead):
        surplus_mw = surplus_mw - books.plan.bids[auction].mw_by_step(steps)
    for service, reserve in books.study.parts_of(Reserve).items():
        if reserve.energy != "imbalance":
            calls = books.delivery.calls[service]
            surplus_mw = surplus_mw - (calls.delivered_mwh - calls.absorbed_mwh) / steps.step_hours
    surplus_mw = np.where(np.abs(surplus_mw) < _DUST_MW, 0, surplus_mw)
    long, short = market.sides
    price = np.where(surplus_mw >= 0, books.actual[name, long], books.actual[name, short])
    price = market.moved(price, surplus_mw)
    yield Lines.of("imbalance", PORTFOLIO, "MWh", surplus_mw * steps.step_hours, price)
