"""A monthly peak charge in the plan. Fixed fees change no decision, and are left out."""

from calendar import monthrange
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, first_steps
from wattstack.core.calendar import ONE_DAY
from wattstack.core.instructions import PlannedPeak
from wattstack.core.records import Plan
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Solved
from wattstack.optimizers.model.part import PlanPart
from wattstack.study.markets.charges import GridFee, PeakState


class _Layout(NamedTuple):
    months: tuple[int, ...]
    """Which month each day of the horizon is in, from 0."""
    weights: tuple[float, ...]
    """Each step's `peak_weight`. They multiply variables, and so are part of the matrix."""


class PeakPlan(PlanPart[GridFee]):
    """weight · import ≤ baseline peak − shaved + raised, in MW, in every scenario.

    The baseline peak is the month's peak so far, or the site's peak without batteries if that is
    higher. Shaving it saves the whole charge. Raising it lets batteries charge faster for the rest
    of the month, so the horizon bears only its own share of that: with the whole charge on one day,
    a battery alone would never start. On the day itself, a rise above the planned peak bears the
    whole charge. The rule also holds in the steps that are over, in which batteries are pinned, so
    a peak that one of them has set is paid for whatever comes after.
    """

    @classmethod
    def lay_out(cls, name: str, settings: GridFee, day: DayInputs) -> _Layout | None:
        if not settings.per_peak_mw_month:
            return None
        first, count = day.outlook.steps.day, len(day.outlook.steps.day_lengths)
        days = [first + k * ONE_DAY for k in range(count)]
        months = tuple(12 * (each.year - first.year) + each.month - first.month for each in days)
        return _Layout(months, tuple(settings.weights(name, day.outlook).tolist()))

    def request_flows(self) -> None:
        self.node = self.settings.node(self.portfolio.study)
        if self.layout:
            self.portfolio.requested_nodes.add(self.node)

    def add(self) -> None:
        if not self.layout:
            return
        portfolio, model, price = self.portfolio, self.model, self.settings.per_peak_mw_month
        self.month = np.repeat(self.layout.months, portfolio.shape.day_lengths)
        self.weights: Floats = np.array(self.layout.weights)
        # The meter will see the schedule, and no scenario's recourse.
        self.net = portfolio.flow(self.node, with_recourse=False)
        months = self.layout.months[-1] + 1
        shaved_mw = model.variables(self.label("shaved"), months, high=self._rise_mw, flexible=True)
        raised_mw = model.variables(
            self.label("raised"), months, high=self._most_raised_mw, flexible=True
        )
        model.exclude(shaved_mw, raised_mw, branch_first=True)
        model.require(
            self.label("peak"),
            self.net.decided_mw * self.weights + (raised_mw - shaved_mw)[self.month],
            low=lambda day: (
                -self._baseline_peak_mw(day)[self.month] - self.net.given_mw(day) * self.weights
            ),
        )
        model.earn(portfolio.one, lambda day: -price * self._rise_mw(day).sum())
        model.earn(shaved_mw, price)
        model.earn(raised_mw, lambda day: -price * self._horizon_share(day))
        self._decided = model.terms(self.net.decided_mw)

    def _peak_so_far_mw(self, day: DayInputs) -> Floats:
        carried_mw = day.state.get(self.name, PeakState).peak_mw
        if day.so_far:
            planned = day.so_far.plan.instructions.get(self.name, PlannedPeak)
            carried_mw = max(carried_mw, planned.peak_mw[0])
        return np.array([carried_mw] + [0.0] * self.layout.months[-1])

    def _peaks_mw(self, net_mw: Floats) -> Floats:
        import_mw = np.atleast_2d(-net_mw * self.weights).max(axis=0)
        return np.maximum.reduceat(import_mw, first_steps(self.month))

    def _baseline_peak_mw(self, day: DayInputs) -> Floats:
        if self.portfolio.study.tree.lossy:
            net_mw = self.portfolio.after_losses_mw(self.node, lambda flow: flow.given_mw(day))
        else:
            net_mw = self.net.given_mw(day)
        return np.maximum(self._peak_so_far_mw(day), self._peaks_mw(net_mw))

    def _rise_mw(self, day: DayInputs) -> Floats:
        return self._baseline_peak_mw(day) - self._peak_so_far_mw(day)

    def _most_raised_mw(self, day: DayInputs) -> Floats:
        return np.maximum(self._peaks_mw(self.net.least_mw(day)) - self._baseline_peak_mw(day), 0)

    def _horizon_share(self, day: DayInputs) -> Floats:
        if day.so_far:
            return np.ones(1)
        first = day.outlook.steps.day
        later_months = self.layout.months[-1]
        days_left = [monthrange(first.year, first.month)[1] - first.day + 1] + [30] * later_months
        covered_days = np.bincount(self.month) * self.portfolio.step_hours / 24
        return np.minimum(covered_days / days_left, 1)

    def read(self, solved: Solved, plan: Plan) -> None:
        if not self.layout:
            return
        net_mw = self._decided.at(solved.values) + self.net.given_mw(solved.day)
        import_mw = (-net_mw * self.weights)[:, : plan.steps.count]
        peak_mw = max(self._peak_so_far_mw(solved.day)[0], import_mw.max())
        peak = PeakState(round(float(peak_mw), 9))
        plan.instructions.put(self.name, PlannedPeak(np.full(plan.steps.count, peak.peak_mw)))
        plan.end_state.put(self.name, peak.after(plan.steps.day))
