"""Settles a subsidy: MWh produced · rate. A long run of negative prices may suspend the rate."""

from collections.abc import Iterator

from wattstack.core.records import LedgerRows
from wattstack.settlement.settle import SettlementInputs
from wattstack.study.markets.sde import Sde
from wattstack.study.markets.subsidy import Subsidy


def settle_subsidy(name: str, subsidy: Subsidy, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    made_mwh = inputs.delivery.assets[subsidy.asset].power_mw * inputs.plan.steps.step_hours
    if inputs.study.assets[subsidy.asset].metered:
        # A plant's meter also reads what it draws at rest, which is not taken off its subsidy.
        made_mwh = made_mwh.clip(min=0)
    rate = subsidy.rate(inputs.study, inputs.actual, inputs.actual[name, "suspended"])
    yield LedgerRows.of("subsidy", subsidy.asset, "MWh", made_mwh, rate)


def settle_sde(name: str, sde: Sde, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    """The quantity is the supported output alone. A step that is not paid has a price of 0."""
    study, steps, delivery = inputs.study, inputs.plan.steps, inputs.delivery
    output_mw = delivery.assets[sde.asset].power_mw.clip(min=0)
    share = sde.within_cap(name, study, delivery.start_state, steps, output_mw)
    rate = sde.rate(study, inputs.actual, inputs.actual[name, "suspended"]) * (share > 0)
    supported_mwh = output_mw * steps.step_hours * share * (rate > 0)
    yield LedgerRows.of("subsidy", sde.asset, "MWh", supported_mwh, rate)
