"""Settles a subsidy: MWh produced · rate. A long run of negative prices may suspend the rate."""

from collections.abc import Iterator

from wattstack.core.records import LedgerRows
from wattstack.settlement.settle import SettlementInputs
from wattstack.study.markets.subsidy import Subsidy


def settle_subsidy(name: str, subsidy: Subsidy, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    made_mwh = inputs.delivery.assets[subsidy.asset].power_mw * inputs.plan.steps.step_hours
    rate = subsidy.rate(inputs.study, inputs.actual, inputs.actual[name, "suspended"])
    yield LedgerRows.of("subsidy", subsidy.asset, "MWh", made_mwh, rate)
