"""A subsidy in the plan: income = rate · output · Δ, so each MWh curtailed loses the rate."""

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.instructions import SupportRate
from wattstack.core.records import Plan
from wattstack.optimizers.model.inputs import DayInputs, once_per_decision
from wattstack.optimizers.model.model import Solved
from wattstack.optimizers.model.part import PlanPart
from wattstack.study.assets.renewable import Renewable
from wattstack.study.markets.subsidy import Support


class SubsidyPlan(PlanPart[Support]):
    def request_flows(self) -> None:
        self.portfolio.requested_assets.add(self.settings.asset)

    def add(self) -> None:
        portfolio, hours = self.portfolio, self.portfolio.step_hours
        output = portfolio.flow_of(self.settings.asset)

        def uncurtailed(day: DayInputs) -> Floats:
            support: Floats = hours * self._rate(day) * output.given_mw(day)
            return np.asarray(support.sum(axis=-1, keepdims=True))

        portfolio.values_per_mwh.append(lambda day: -self._full_rate(day))
        self.model.earn(portfolio.one, uncurtailed)
        self.model.earn(output.decided_mw, lambda day: hours * self._rate(day))

    def _rate(self, day: DayInputs) -> Floats:
        return self._uncapped_rate(day) * self._within_cap(day)

    @once_per_decision
    def _within_cap(self, day: DayInputs) -> Floats:
        """Within the horizon, all of the available output is taken to use up the cap."""
        study, asset, outlook = self.portfolio.study, self.settings.asset, day.outlook
        available_mw = study.parts_of(Renewable)[asset].available_mw(asset, outlook)
        return self.settings.within_cap(self.name, study, day.state, outlook.steps, available_mw)

    def _uncapped_rate(self, day: DayInputs) -> Floats:
        """Runs of negative prices are judged within the horizon, scenario by scenario."""
        study, subsidy = self.portfolio.study, self.settings
        price = subsidy.reference_price(study, day.outlook)
        suspended = np.apply_along_axis(subsidy.suspended, -1, price, self.portfolio.step_hours)
        return subsidy.rate(study, day.outlook, suspended)

    def _full_rate(self, day: DayInputs) -> Floats:
        rate = self.settings.rate(self.portfolio.study, day.outlook, np.zeros(self.portfolio.steps))
        return rate * self._within_cap(day)

    def read(self, solved: Solved, plan: Plan) -> None:
        study, day, output_mw = self.portfolio.study, solved.day, plan.power_mw[self.settings.asset]
        plan.instructions.put(self.name, SupportRate(solved.kept(self._uncapped_rate(day))))
        if carried := self.settings.carried(self.name, study, day.state, plan.steps, output_mw):
            plan.end_state.put(self.name, carried)
