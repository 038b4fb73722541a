"""An electrolyser in the plan (Biggins eq. 11.1–11.5). Like curtailment, it differs by scenario."""

import numpy as np

from wattstack.core.arrays import Floats, tidy
from wattstack.core.records import Plan
from wattstack.extensions.hydrogen.settings import Electrolyser, HydrogenValue
from wattstack.optimizers.model.flows import Flow
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Expressions, Priority, Soft, Solved, zeros
from wattstack.optimizers.model.part import PlanPart
from wattstack.optimizers.model.portfolio import TIE_BREAK
from wattstack.optimizers.reserves.headroom import require_room
from wattstack.study.markets.reserve.activation import DOWN, UP


class ElectrolyserPlan(PlanPart[Electrolyser]):
    def add(self) -> None:
        portfolio, hours = self.portfolio, self.portfolio.step_hours
        taken_mw = self.model.variables(
            self.label("taken"), portfolio.by_branch, high=self._capacity_mw, flexible=True
        )
        self._taken_mw, self._lacking_mw = taken_mw, zeros(portfolio.steps)
        if self.settings.min_mw:
            self._add_minimum_load(taken_mw)
        self.model.earn(taken_mw, lambda day: hours * self._value_per_mwh(day))
        # It stays off at break-even, and does not run only to save a MWh from curtailment.
        self.model.prefer(taken_mw, lambda day: -hours * self._tie_break_cost(day))
        portfolio.add_flow(self.name, Flow(-taken_mw, [], [self._capacity_mw]))
        portfolio.needs_marginal_values = True
        portfolio.values_per_mwh.append(self._value_per_mwh)

    def _add_minimum_load(self, taken_mw: Expressions) -> None:
        """taken + shortfall ≥ the minimum load. A shortfall is allowed only while it is off."""
        model, min_mw, hours = self.model, self.settings.min_mw, self.portfolio.step_hours
        self._lacking_mw = shortfall_mw = model.variables(
            self.label("lacking"), taken_mw.shape, high=min_mw, flexible=True
        )
        model.require(self.label("minimum_load"), taken_mw + shortfall_mw, low=min_mw)
        model.exclude(taken_mw, shortfall_mw)
        model.prefer(shortfall_mw, -TIE_BREAK / 8 * hours)
        if self.settings.must_run:
            soft = Soft(Priority.END_STATE, hours)
            model.require(self.label("must_run"), shortfall_mw, high=0, soft=soft)

    def close(self) -> None:
        """It follows calls between its minimum load and its capacity, and none while it is off."""
        if self.name not in self.portfolio.held_by_assets:
            return
        min_mw, capacity_mw = self.settings.min_mw, self.settings.capacity_mw
        off_mw = capacity_mw / min_mw * self._lacking_mw if min_mw else self._lacking_mw
        room = {
            UP: Flow(self._taken_mw + self._lacking_mw, [lambda day: np.array(-min_mw)]),
            DOWN: Flow(-self._taken_mw - off_mw, [self._capacity_mw]),
        }
        span_mw = np.array(capacity_mw - min_mw)
        require_room(self.portfolio, self.name, self.label("room"), room, lambda day: span_mw)

    def _capacity_mw(self, day: DayInputs) -> Floats:
        return np.full(self.portfolio.steps, self.settings.capacity_mw)

    def _value_per_mwh(self, day: DayInputs) -> Floats:
        return self.settings.value_per_mwh(self.portfolio.study, day.outlook)

    def _tie_break_cost(self, day: DayInputs) -> Floats:
        return 2 * TIE_BREAK + self.portfolio.unpriced_cost(day)

    def read(self, solved: Solved, plan: Plan) -> None:
        plan.power_mw[self.name] = tidy(-solved.kept(solved[self.label("taken")]))
        value_per_mwh = self._value_per_mwh(solved.day) - self.portfolio.unpriced_cost(solved.day)
        plan.instructions.put(self.name, HydrogenValue(solved.kept(value_per_mwh)))
