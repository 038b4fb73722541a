"""Ordered curtailment in the plan: the price of using it. The connection holds the cap."""

import numpy as np

from wattstack.optimizers.model import Day, Solved
from wattstack.optimizers.part import PLAN_PARTS, PlanPart
from wattstack.study.arrays import Floats, tidy
from wattstack.study.orders import OrderedCurtailment
from wattstack.study.records import Plan


@PLAN_PARTS.handles(OrderedCurtailment)
class OrdersPlan(PlanPart[OrderedCurtailment]):
    def add(self) -> None:
        """used ≥ the renewables' output − what the order leaves (Biggins eq. 11.1 and 11.9)."""
        portfolio, self.node = self.portfolio, self.settings.node(self.portfolio.study)
        if not self.settings.use_price:
            return
        output = portfolio.flow(self.node, renewables_only=True)
        used_mw = self.model.variables(
            self.label("used"), portfolio.by_branch, high=self._ordered_mw
        )
        self.model.require(self.label("used"), used_mw - output.decided_mw, low=self._ordered_mw)
        self.model.earn(used_mw, -self.settings.use_price * portfolio.step_hours)

    def _ordered_mw(self, day: Day) -> Floats:
        return self.settings.ordered_mw(self.name, self.portfolio.study, day.outlook)

    def read(self, solved: Solved, plan: Plan) -> None:
        plan.setpoints[self.node, "ordered_mw"] = tidy(solved.kept(self._ordered_mw(solved.day)))
        allowed_mw = self.settings.allowed_mw(self.name, self.portfolio.study, solved.day.outlook)
        plan.setpoints[self.name, "allowed_mw"] = tidy(solved.kept(allowed_mw))
        sure = np.atleast_2d(solved.day.outlook[self.name, "order"] > 0).all(axis=0)
        plan.setpoints[self.name, "sure"] = solved.kept(sure.astype(float))
