"""Settles hydrogen: the power that each electrolyser took / its kWh per kg · the price."""

from collections.abc import Iterator

from wattstack.settlement.settle import SETTLEMENTS, Books
from wattstack.study.electrolyser import Electrolyser, Hydrogen
from wattstack.study.records import Lines


@SETTLEMENTS.handles(Hydrogen)
def settle_hydrogen(name: str, market: Hydrogen, books: Books) -> Iterator[Lines]:
    for asset, electrolyser in books.study.parts_of(Electrolyser).items():
        taken_mwh = -books.delivery.assets[asset]["power_mw"] * books.plan.steps.step_hours
        made_kg = taken_mwh * electrolyser.kg_per_mwh
        yield Lines.of("hydrogen", asset, "kg", made_kg, books.actual[name, "price_per_kg"])
