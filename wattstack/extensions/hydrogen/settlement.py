"""Settles hydrogen: the power that each electrolyser took / its kWh per kg · the price."""

from collections.abc import Iterator

from wattstack.core.records import LedgerRows
from wattstack.extensions.hydrogen.settings import Electrolyser, Hydrogen
from wattstack.settlement.settle import SettlementInputs


def settle_hydrogen(name: str, market: Hydrogen, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    for asset, electrolyser in inputs.study.parts_of(Electrolyser).items():
        taken_mwh = -inputs.delivery.assets[asset].power_mw * inputs.plan.steps.step_hours
        made_kg = taken_mwh * electrolyser.kg_per_mwh
        yield LedgerRows.of("hydrogen", asset, "kg", made_kg, inputs.actual[name, "price_per_kg"])
