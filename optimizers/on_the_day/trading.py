"""Trades during a delivery, and has the study's policy follow the schedule that results."""

from collections import deque
from collections.abc import Iterable

from wattstack.core.trading_day import Gate, Result
from wattstack.delivery.policies.policy import Policy
from wattstack.delivery.site import Site
from wattstack.optimizers.on_the_day.desk import Desk, Solvers


class Trading(Policy):
    """One day's trading around another policy."""

    decides_on_the_day = True

    def __init__(self, policy: Policy, solvers: Solvers, events: Iterable[Gate | Result]) -> None:
        super().__init__(policy.study)
        self._policy, self._solvers, self._events = policy, solvers, deque(events)

    def begin_day(self, site: Site) -> None:
        super().begin_day(site)
        self._desk = desk = Desk(self._solvers, site.plan, site.trades_mw, site.held_mw, site.state)
        desk.scenarios = site.expected.scenarios if site.expected else None
        site.plan, site.trades_mw, site.bids = desk.plan, desk.trades_mw, desk.bids
        self._take_events(before_us=site.plan.steps.time_us[0])

    def wanted_mw(self, step: int) -> list[float]:
        """A decision within a step knows the batteries as they were at that step's start."""
        site, steps = self.site, self.site.plan.steps
        self._desk.measure(
            step,
            {name: battery.soc_mwh for name, battery in site.batteries.items()},
            {name: battery.set_mw[:step] for name, battery in site.batteries.items()},
        )
        # While a market is still open, it makes up for what calls have moved.
        may_wait = self.study.timetable.continuous or any(isinstance(e, Gate) for e in self._events)
        if may_wait:
            self._desk.project(step + 1)
        decided = self._take_events(before_us=steps.time_us[step] + steps.calendar.step_us)
        if not site.batteries:
            return []
        if decided or may_wait or step == 0:
            self._policy.begin_day(site)
        return self._policy.wanted_mw(step)

    def _take_events(self, before_us: int) -> bool:
        count = len(self._events)
        while self._events and self._events[0].time_us < before_us:
            self._desk.take(self._events.popleft())
        return len(self._events) < count

    def finish(self) -> None:
        site = self.site
        site.power_mw |= {name: site.plan.power_mw[name] for name in site.demands}
        if site.batteries:
            self._policy.finish()
