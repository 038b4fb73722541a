"""Ordered curtailment in the plan: the price of using it. The connection holds the cap."""

from functools import partial
from typing import NamedTuple

from wattstack.core.arrays import Floats, tidy
from wattstack.core.records import Plan
from wattstack.extensions.ordered_curtailment.settings import OrderedCurtailment
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Solved
from wattstack.optimizers.model.part import PlanPart


class OrderedPower(NamedTuple):
    """What the plan expected to be ordered off at a connection, by step."""

    ordered_mw: Floats


class OrdersPlan(PlanPart[OrderedCurtailment]):
    def request_flows(self) -> None:
        study, self.node = self.portfolio.study, self.settings.node(self.portfolio.study)
        cap_mw = partial(self.settings.export_cap_mw, self.name, study)
        self.portfolio.export_caps[self.node] = lambda day: cap_mw(day.outlook)

    def add(self) -> None:
        """used ≥ the renewables' output − what the order leaves (Biggins eq. 11.1 and 11.9)."""
        portfolio = self.portfolio
        if not self.settings.use_price:
            return
        output = portfolio.flow(self.node, renewables_only=True)
        used_mw = self.model.variables(
            self.label("used"), portfolio.by_branch, high=self._ordered_mw
        )
        self.model.require(self.label("used"), used_mw - output.decided_mw, low=self._ordered_mw)
        self.model.earn(used_mw, -self.settings.use_price * portfolio.step_hours)

    def _ordered_mw(self, day: DayInputs) -> Floats:
        return self.settings.ordered_mw(self.name, self.portfolio.study, day.outlook)

    def read(self, solved: Solved, plan: Plan) -> None:
        ordered_mw = tidy(solved.kept(self._ordered_mw(solved.day)))
        plan.instructions.put(self.node, OrderedPower(ordered_mw))
