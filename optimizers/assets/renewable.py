"""Solar and wind in the plan: 0 ≤ output ≤ capacity · profile."""

from wattstack.core.arrays import Floats, tidy
from wattstack.core.instructions import PlannedCurtailment
from wattstack.core.records import Plan
from wattstack.core.values import Outlook
from wattstack.optimizers.model.flows import Flow
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Solved, zeros
from wattstack.optimizers.model.part import PlanPart
from wattstack.optimizers.reserves.headroom import require_room
from wattstack.study.assets.renewable import Renewable
from wattstack.study.markets.reserve.activation import DOWN, UP


class RenewablePlan(PlanPart[Renewable]):
    @classmethod
    def differs_by_scenario(cls, name: str, settings: Renewable, outlook: Outlook) -> bool:
        # Even a known output is curtailed by each scenario's own price.
        weather = (given.value for given in settings.inputs(name))
        return settings.curtailable or any(isinstance(given, str) for given in weather)

    def request_flows(self) -> None:
        if self.settings.bid_share is not None:
            self.portfolio.requested_assets.add(self.name)

    def add(self) -> None:
        flow = Flow(zeros(self.portfolio.steps), [self._available_mw])
        self.portfolio.add_flow(self.name, flow, renewable=True)
        if self.settings.curtailable:
            self._curtailed_share = self.portfolio.allow_curtailing(self.name, self._available_mw)

    def close(self) -> None:
        """It can go down by its output, and up by what it has curtailed beforehand."""
        if self.name in self.portfolio.held_by_assets:
            output = self.portfolio.flow_of(self.name)
            room = {UP: Flow(-output.decided_mw), DOWN: output}
            require_room(self.portfolio, self.name, self.label("room"), room, self._available_mw)

    def _available_mw(self, day: DayInputs) -> Floats:
        return self.settings.available_mw(self.name, day.outlook)

    def read(self, solved: Solved, plan: Plan) -> None:
        output_mw = available_mw = self._available_mw(solved.day)
        if self.settings.curtailable:
            output_mw = available_mw * (1 - self._curtailed_share(solved))
            if self.portfolio.study.delivery.leaves_plan:
                curtailed_mw = tidy(solved.kept(available_mw - output_mw))
                plan.instructions.put(self.name, PlannedCurtailment(curtailed_mw))
        plan.power_mw[self.name] = tidy(solved.kept(output_mw))
