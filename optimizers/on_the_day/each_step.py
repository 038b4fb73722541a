"""What the policies share that decide before each step, on the model that planned the day.

Each decision plans the rest of the day again, and only its first step is carried out. That step has
its actual weather, load and orders, and later steps have those that are expected.
"""

from abc import abstractmethod

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, clip
from wattstack.core.decisions import Decision, before_each_step
from wattstack.core.instructions import ImbalanceValue
from wattstack.core.positions import Positions
from wattstack.core.values import PORTFOLIO
from wattstack.delivery.policies.envelope import OperatingEnvelope
from wattstack.delivery.policies.follow_plan import Follower
from wattstack.delivery.policies.policy import Policy
from wattstack.delivery.site import Site
from wattstack.optimizers.model.assembly import shape_of
from wattstack.optimizers.model.inputs import DayInputs, DaySoFar
from wattstack.optimizers.model.program import Solver
from wattstack.optimizers.solver.optimise import Optimiser
from wattstack.study.model import Study


class EachStep(Policy):
    decides_on_the_day = True

    def __init__(self, study: Study, search: Solver) -> None:
        super().__init__(study)
        # Every step must be quick, so only the search runs, whatever `plan.solver` says.
        self._optimiser = Optimiser(study.with_plan(optimality_gap=0.0), search)

    @abstractmethod
    def completed(self, so_far: DaySoFar) -> DaySoFar:
        """With what this policy's decisions know besides."""

    def traded_mw(self, step: int) -> dict[str, Floats]:
        """By energy market, the position that the decision in that step takes as given."""
        return self.site.trades_mw

    def begin_day(self, site: Site) -> None:
        super().begin_day(site)
        assert site.expected is not None
        self.expected, self._decisions = site.expected, before_each_step(site.plan.steps)
        self._envelopes = {name: OperatingEnvelope(site, name) for name in site.batteries}
        self._not_trading = {
            name: Follower(site, name) for name, b in site.batteries.items() if not b.settings.trade
        }
        self._reserves_mw = {n: np.asarray(sum(held.values())) for n, held in site.held_mw.items()}
        self._shape = shape_of(self.study, self._inputs(self._decisions[0]))

    def wanted_mw(self, step: int) -> list[float]:
        optimum = self._optimiser.optimise(self._inputs(self._decisions[step]), self._shape)
        wanted_mw = []
        for name, battery in self.site.batteries.items():
            envelope = self._envelopes[name]
            mw = optimum.battery_mw(name)[step] - battery.expected_call_mw[step]
            if name in self._not_trading:
                mw = self._not_trading[name].wanted_mw(step)
            elif optimum.slack_mwh:
                # To get back into its window, it may use the headroom above a reserve's bid.
                mw = clip(mw, envelope.range_mw(step))
            # A change within the solver's tolerance is rounding noise, so the schedule stands.
            planned_mw = envelope.schedule_mw[step]
            wanted_mw.append(float(planned_mw if abs(mw - planned_mw) < TOLERANCE else mw))
        return wanted_mw

    def _inputs(self, decision: Decision) -> DayInputs:
        site, step = self.site, decision.first_open_step
        so_far = DaySoFar(
            first_open_step=step,
            plan=site.plan,
            power_mw={name: battery.set_mw[:step] for name, battery in site.batteries.items()},
            soc_mwh={name: battery.soc_mwh for name, battery in site.batteries.items()},
            held_mw=site.held_mw,
        )
        outlook = self.expected.with_readings(site.actual, step)
        positions = Positions(self._reserves_mw | self.traded_mw(step))
        return DayInputs(outlook, site.state, positions, self.completed(so_far))

    def _deliberate_mw(self) -> Floats:
        """The batteries' deviation from schedule, less what offset others' forecast errors."""
        site, zeros = self.site, np.zeros(self.site.plan.steps.count)
        traders = [name for name in site.batteries if name not in self._not_trading]
        moved_mw = sum((site.batteries[n].base_mw - site.schedule_mw(n) for n in traders), zeros)
        error_mw = sum(
            site.uncontrolled_mw(name) - site.plan.power_mw[name]
            for name in site.study.assets
            if name not in site.batteries
        )
        # A surplus with a negative value is curtailed, so batteries need not offset it.
        if value := site.plan.instructions.find(PORTFOLIO, ImbalanceValue):
            error_mw = np.where(value.surplus_price < 0, np.minimum(error_mw, 0), error_mw)
        return np.clip(moved_mw + error_mw, np.minimum(moved_mw, 0), np.maximum(moved_mw, 0))

    def finish(self) -> None:
        self.site.deliberate_mw = self._deliberate_mw()
