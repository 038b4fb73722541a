"""Settles the use of power that was ordered curtailed."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.records import LedgerRows
from wattstack.extensions.ordered_curtailment.settings import OrderedCurtailment
from wattstack.settlement.settle import SettlementInputs


def settle_orders(
    name: str, orders: OrderedCurtailment, inputs: SettlementInputs
) -> Iterator[LedgerRows]:
    study, steps = inputs.study, inputs.plan.steps
    used_mwh = orders.used_mw(name, study, inputs.actual, inputs.delivery) * steps.step_hours
    price = np.full(steps.count, float(orders.use_price))
    yield LedgerRows.of("use", orders.node(study), "MWh", -used_mwh, price, where=used_mwh > 0)
