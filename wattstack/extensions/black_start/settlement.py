"""Settles Black Start: availability · fee · block (Marshall eq. 3.39)."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.calendar import days_in_year
from wattstack.core.records import LedgerRows
from wattstack.extensions.black_start.settings import BlackStart
from wattstack.settlement.settle import SettlementInputs


def settle_black_start(
    name: str, contract: BlackStart, inputs: SettlementInputs
) -> Iterator[LedgerRows]:
    steps = inputs.plan.steps
    step_years = steps.step_hours / (24 * days_in_year(steps.day.year))
    # Not rounded, so that a year adds up to the fee.
    held_mw_years = inputs.delivery.calls[name].held_mw * step_years
    price, node = np.full(steps.count, contract.fee_per_mw_year), contract.node(inputs.study)
    yield LedgerRows("availability", node, "MW·year", np.arange(steps.count), held_mw_years, price)
