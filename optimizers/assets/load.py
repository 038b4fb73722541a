"""A load in the plan. Its power is an input, not a decision."""

from wattstack.core.arrays import Floats, tidy
from wattstack.core.records import Plan
from wattstack.core.values import Outlook
from wattstack.optimizers.model.flows import Flow
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Solved, zeros
from wattstack.optimizers.model.part import PlanPart
from wattstack.study.assets.load import Load


class LoadPlan(PlanPart[Load]):
    @classmethod
    def differs_by_scenario(cls, name: str, settings: Load, outlook: Outlook) -> bool:
        return any(isinstance(given.value, str) for given in settings.inputs(name))

    def add(self) -> None:
        flow = Flow(zeros(self.portfolio.steps), [self._power_mw])
        self.portfolio.add_flow(self.name, flow)

    def _power_mw(self, day: DayInputs) -> Floats:
        return -day.outlook[self.name, "profile"]

    def read(self, solved: Solved, plan: Plan) -> None:
        plan.power_mw[self.name] = tidy(solved.kept(self._power_mw(solved.day)))
