"""An energy auction in the plan: a trade per product, in whole ticks if it has any."""

from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, Ints
from wattstack.core.values import split_blocks
from wattstack.optimizers.markets.energy import EnergyPlan
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Numbers, Solved, zeros
from wattstack.study.markets.traded import EnergyAuction


class Layout(NamedTuple):
    product: tuple[int, ...]
    """The product that each step belongs to."""
    committed: tuple[int, ...]


class AuctionPlan(EnergyPlan[EnergyAuction]):
    @classmethod
    def lay_out(cls, name: str, settings: EnergyAuction, day: DayInputs) -> Layout | None:
        if name != day.market:
            return None
        outlook, committed_mw = day.outlook, day.committed_mw(name)
        product = settings.products(outlook.steps, outlook.source_minutes.get((name, "price")))
        product = split_blocks(product, committed_mw)
        committed = np.unique(product[np.isfinite(committed_mw)])
        return Layout(tuple(product.tolist()), tuple(committed.tolist()))

    def request_flows(self) -> None:
        if self.is_traded:
            self.product, self.committed = (np.array(each, dtype=np.int64) for each in self.layout)
            self.unit_mw = self.settings.tick_mw or 1.0

    @property
    def has_commitments(self) -> bool:
        return bool(len(self.committed))

    def add_trades(self) -> None:
        """Add a trade per product, in ticks or else MW. Look-ahead ticks may be fractional."""
        model, committed = self.model, self.committed

        def committed_units(day: DayInputs) -> Floats:
            return day.committed_mw(self.name)[self.first_step[committed]] / self.unit_mw

        self.kept = kept = self.product[self.portfolio.kept_steps - 1] + 1
        names = [self.label("position"), self.label("later_position")]
        self.open = np.setdiff1d(np.arange(kept), committed)
        self.units = units = zeros(len(self.first_step))
        ticks = self.settings.tick_mw is not None
        units[self.open] = model.variables(
            names[0], len(self.open), *self._bounds(self.open), integer=ticks
        )
        units[kept:] = model.variables(
            names[1], len(units) - kept, *self._bounds(slice(kept, None))
        )
        units[committed] = model.variables(
            self.label("committed"), len(committed), committed_units, committed_units
        )
        self.position_mw = (self.unit_mw * units)[self.product]
        self.portfolio.commitments[names[0]] = self.position_mw, names
        if self.settings.cost_per_mwh:
            self._add_cost()

    def _bounds(self, products: Ints | slice) -> tuple[Numbers, Numbers]:
        def most_units(day: DayInputs) -> Floats:
            units = self.max_mw(day)[products] / self.unit_mw
            units = np.floor(units + TOLERANCE) if self.settings.tick_mw else units
            return np.minimum(units, self.most_units(day))

        return lambda day: -most_units(day), most_units

    def _add_cost(self) -> None:
        """trade = sold − bought, in MW, and each of the two pays `cost_per_mwh`."""
        hours = self.portfolio.step_hours * np.bincount(self.product[: self.own_steps])
        sold_mw, bought_mw = (
            self.model.variables(self.label(way), len(hours)) for way in ("sold", "bought")
        )
        trade_mw = self.unit_mw * self.units[: len(hours)]
        self.model.equate(self.label("turnover"), trade_mw - sold_mw + bought_mw)
        self.model.earn(sold_mw + bought_mw, -self.settings.cost_per_mwh * hours)

    def open_mw(self, solved: Solved) -> Floats:
        units, mw = solved[self.label("position")], np.zeros(self.kept)
        mw[self.open] = self.unit_mw * (np.round(units) if self.settings.tick_mw else units)
        return mw
