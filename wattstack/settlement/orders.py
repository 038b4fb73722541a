"""Settles the use of power that was ordered curtailed."""

from collections.abc import Iterator

import numpy as np

from wattstack.settlement.settle import SETTLEMENTS, Books
from wattstack.study.orders import OrderedCurtailment
from wattstack.study.records import Lines


@SETTLEMENTS.handles(OrderedCurtailment)
def settle_orders(name: str, orders: OrderedCurtailment, books: Books) -> Iterator[Lines]:
    study, steps = books.study, books.plan.steps
    used_mwh = orders.used_mw(name, study, books.actual, books.delivery) * steps.step_hours
    price = np.full(steps.count, float(orders.use_price))
    yield Lines.of("use", orders.node(study), "MWh", -used_mwh, price, where=used_mwh > 0)
