"""A load in the plan: given."""

from wattstack.optimizers.flows import Flow
from wattstack.optimizers.model import Day, Solved, nothing
from wattstack.optimizers.part import PLAN_PARTS, PlanPart
from wattstack.study.arrays import Floats, tidy
from wattstack.study.load import Load
from wattstack.study.network import ratings_above
from wattstack.study.records import Plan
from wattstack.study.values import Outlook


@PLAN_PARTS.handles(Load)
class LoadPlan(PlanPart[Load]):
    @classmethod
    def differs_by_scenario(cls, name: str, settings: Load, outlook: Outlook) -> bool:
        return isinstance(settings.profile, str) or isinstance(settings.reactive_mvar, str)

    def add(self) -> None:
        flow = Flow(nothing(self.portfolio.steps), [self._power_mw])
        self.portfolio.add_flow(self.name, flow)

    def _power_mw(self, day: Day) -> Floats:
        return -day.outlook[self.name, "profile"]

    def read(self, solved: Solved, plan: Plan) -> None:
        plan.power_mw[self.name] = tidy(solved.kept(self._power_mw(solved.day)))
        study = self.portfolio.study
        if study.delivery.leaves_plan and ratings_above(self.name, study):
            taken_mvar = self.settings.taken_mvar(self.name, solved.day.outlook)
            plan.setpoints[self.name, "taken_mvar"] = tidy(solved.kept(taken_mvar))
