"""Trades one day, gate by gate, and keeps the schedule that its trades lead to."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, tidy
from wattstack.core.calendar import HOUR_US
from wattstack.core.decisions import Decision
from wattstack.core.instructions import ImbalanceValue, PlannedCurtailment
from wattstack.core.part_records import State
from wattstack.core.positions import Bids, Positions, clear
from wattstack.core.records import Plan
from wattstack.core.trading_day import Gate, Result
from wattstack.core.values import Outlook
from wattstack.optimizers.model.assembly import shape_of
from wattstack.optimizers.model.inputs import DayInputs, DaySoFar
from wattstack.optimizers.model.portfolio import Shape
from wattstack.optimizers.on_the_day.energy_path import EnergyPath
from wattstack.optimizers.orders.orders import plan_with_orders
from wattstack.optimizers.planner import Planner
from wattstack.optimizers.solver.optimise import Optimiser
from wattstack.optimizers.solver.search import WarmSearch
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.intraday import Intraday
from wattstack.study.model import Study

_REVISED = {*ImbalanceValue._fields, *PlannedCurtailment._fields}
"""The instructions that follow the schedule. Delivery keeps the others as they were planned."""


class Solvers:
    """The models of a study's decisions on the day, which are kept from one day to the next."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.auctions = Planner(study.with_plan(method="deterministic", risk=None))
        # Every step must be quick, so only the search runs, whatever `plan.solver` says.
        self.search = WarmSearch()
        self.steps = Optimiser(study.with_plan(optimality_gap=0.0), self.search)


class Desk:
    """One day's trading. It starts from the last plan of the day before, and ends where that does.

    `trades_mw` has what each energy market has cleared, and `held_mw` each asset's share of each
    reserve. `state` is the delivered state at the day's start.
    """

    def __init__(
        self,
        solvers: Solvers,
        plan: Plan,
        trades_mw: Mapping[str, Floats],
        held_mw: Mapping[str, Mapping[str, Floats]],
        state: State,
    ) -> None:
        self._solvers, self._held_mw, self._state = solvers, held_mw, state
        self._study, self._first_plan = solvers.study, plan
        self._batteries = self._study.parts_of(Battery)
        self.plan = deepcopy(plan)
        """The schedule as it stands now."""
        self.trades_mw = dict(trades_mw)
        self.bids: dict[str, Bids] = {}
        """The orders that it has made."""
        self.scenarios: Outlook | None = None
        """Under `replan`, the scenarios for whose spread no trade takes the energy."""
        self._reserves_mw = {
            reserve: sum(shares_mw.values(), np.zeros(plan.steps.count))
            for reserve, shares_mw in held_mw.items()
        }
        self._paths = {n: EnergyPath(self._study, n, self.plan, held_mw) for n in self._batteries}
        self._auctioned_mw = plan.batteries_mw
        """The schedule after the last auction, without what is still to be traded continuously."""
        self._now = 0
        self._done_mw = {name: np.zeros(0) for name in self._batteries}
        # The first steps are traded before the day begins, when its real start is not known.
        self._now_mwh = {
            name: path.start_mwh(0, plan.steps.step_hours, plan.soc_mwh[name][0])
            for name, path in self._paths.items()
        }
        self._before_gate: dict[str, tuple[Gate, Plan]] = {}
        self._shape: Shape | None = None
        self._latest: tuple[Gate, Plan] | None = None
        solvers.search.begin_day()

    def measure(
        self, step: int, soc_mwh: Mapping[str, float], done_mw: Mapping[str, Floats]
    ) -> None:
        """Take note of the energy stored as that step begins, and of the power before it."""
        self._now, self._now_mwh, self._done_mw = step, dict(soc_mwh), dict(done_mw)

    def follow(self, step: int, readings: Mapping[str, tuple[int, float]]) -> None:
        """Move on to that step along the schedule. A reading is a battery's instant and MWh."""
        steps, power_mw = self.plan.steps, self.plan.power_mw
        while True:
            for name, (time_us, mwh) in readings.items():
                hours = (time_us - steps.time_us[self._now]) / HOUR_US
                if 0 <= hours < steps.step_hours:
                    self._now_mwh[name] = self._paths[name].start_mwh(self._now, hours, mwh)
            if self._now == step:
                return
            done_mw = {name: power_mw[name][: self._now + 1] for name in self._batteries}
            self.measure(self._now + 1, self.project(self._now + 1), done_mw)

    def plan_rest(self, gate: Gate, committed_mw: Floats | float) -> Floats:
        """Plan all open steps again, and return the market's trades. NaN leaves a step's free."""
        plan = self._solvers.auctions.solve(self._inputs(gate, committed_mw))
        self._adopt(plan, gate.decision)
        trades_mw = (plan.bids[market].mw_by_step(plan.steps) for market in gate.decision.markets)
        return sum(trades_mw, np.zeros(plan.steps.count))

    def project(self, until: int) -> dict[str, float]:
        """Move the planned energies to where the schedule leads, and return them at `until`."""
        paths = self._paths.items()
        return {name: path.project(self._now_mwh[name], self._now, until) for name, path in paths}

    def take(self, event: Gate | Result) -> None:
        """Make the orders for a gate, or fit the schedule to an auction's result."""
        if isinstance(event, Result):
            self._latest = None
            self._fit_to(event)
            self._auctioned_mw = self.plan.batteries_mw
        elif isinstance(self._study.markets[event.market], Intraday):
            self._trade_step(event)
        else:
            self._latest = None
            self._bid(event)

    def _bid(self, gate: Gate) -> None:
        """Until their result is published, the orders are taken to clear as planned."""
        market, steps = gate.market, self.plan.steps
        self._before_gate[market] = gate, deepcopy(self.plan)
        recorded_mw = gate.recorded.mw_by_step(steps) if gate.recorded else np.nan
        day = self._inputs(gate, recorded_mw)
        plan = plan_with_orders(self._solvers.auctions, day, (market,))
        self.bids[market] = gate.recorded or plan.bids[market]
        self.trades_mw[market] = self.bids[market].mw_by_step(steps)
        self._adopt(plan, gate.decision)

    def _fit_to(self, result: Result) -> None:
        gate, before = self._before_gate[result.market]
        cleared_mw = clear(self.bids[result.market], result.result, self.plan.steps)
        if np.array_equal(cleared_mw, self.trades_mw[result.market]):
            return
        self.trades_mw[result.market] = cleared_mw
        self._adopt(before, gate.decision)
        if cleared_mw.any():
            self.plan_rest(gate, cleared_mw)
        else:
            self.project(gate.decision.first_open_step)

    def _trade_step(self, gate: Gate) -> None:
        """Plan the rest of the day, and trade its first step."""
        market, step, count = gate.market, gate.decision.first_open_step, self.plan.steps.count
        if market not in self.bids:
            self.bids[market] = Bids.by_step(np.zeros(count), np.full(count, np.nan))
            self.trades_mw[market] = self.bids[market].mw
        plan = self._still_best(gate) or self._plan_with(gate, gate.given_mw)
        self._latest = (gate, plan) if np.isnan(gate.given_mw) else None
        tick_mw = self._study.parts_of(Intraday)[market].tick_mw
        if tick_mw and np.isnan(gate.given_mw):
            plan, self._latest = self._in_whole_ticks(gate, plan, tick_mw), None
        self.bids[market].mw[step] = plan.bids[market].mw[step]
        self.bids[market].expected_price[step] = plan.bids[market].expected_price[step]
        self._adopt(plan, gate.decision)

    def _still_best(self, gate: Gate) -> Plan | None:
        """The plan of the step before, if nothing has been learnt since, as under `perfect`."""
        if self._latest is None or not np.isnan(gate.given_mw):
            return None
        (before, plan), step = self._latest, gate.decision.first_open_step
        same = step == before.decision.first_open_step + 1 and all(
            values is before.outlook[key] or np.array_equal(values, before.outlook[key])
            for key, values in gate.outlook.arrays.items()
        )
        on_path = same and all(
            abs(mwh - plan.soc_mwh[name][step - 1]) < TOLERANCE / 10
            for name, mwh in self.project(step).items()
        )
        return plan if on_path and not plan.slack_mwh else None

    def _in_whole_ticks(self, gate: Gate, plan: Plan, tick_mw: float) -> Plan:
        """The better of the plans with the step's trade rounded down and rounded up."""
        step = gate.decision.first_open_step
        ticks = plan.bids[gate.market].mw[step] / tick_mw
        if abs(ticks - round(ticks)) < TOLERANCE:
            return plan
        most_mw = gate.outlook.get(gate.market, "max_mw", np.inf)[step] + TOLERANCE
        whole_mw = tidy(tick_mw * np.array([np.floor(ticks), np.ceil(ticks)]))
        plans = [self._plan_with(gate, mw) for mw in whole_mw if abs(mw) <= most_mw]
        return max(plans, key=lambda each: (-each.slack_mwh, each.objective))

    def _plan_with(self, gate: Gate, trade_mw: float) -> Plan:
        """The best plan in which the step's trade is `trade_mw`, or anything if that is NaN."""
        committed_mw = np.full(self.plan.steps.count, np.nan)
        committed_mw[gate.decision.first_open_step] = trade_mw
        day = self._inputs(gate, committed_mw)
        self._shape = self._shape or shape_of(self._study, day)
        return self._solvers.steps.optimise(day, self._shape).plan()

    def _inputs(self, gate: Gate, committed_mw: Floats | float) -> DayInputs:
        first, steps = gate.decision.first_open_step, self.plan.steps
        continuous = self._study.parts_of(Intraday).keys() & set(gate.decision.markets)
        so_far = DaySoFar(
            first_open_step=first,
            plan=replace(self._first_plan, power_mw=self.plan.power_mw),
            power_mw={
                name: np.append(done_mw, self.plan.power_mw[name][self._now : first])
                for name, done_mw in self._done_mw.items()
            },
            soc_mwh=self.project(first),
            held_mw=self._held_mw,
            scenarios=self.scenarios,
        )
        # No trade is made for the closed steps. They are over, as far as this decision goes.
        own_mw = np.where(np.arange(steps.count) < first, 0.0, committed_mw)
        own = dict.fromkeys(gate.decision.markets, own_mw)
        positions = Positions(self._reserves_mw | self.trades_mw | own)
        return DayInputs(
            gate.outlook,
            self._state,
            positions,
            so_far,
            market=next(iter(own), None),
            schedule_before_mw=self.plan.batteries_mw if continuous else self._auctioned_mw,
        )

    def _adopt(self, plan: Plan, decision: Decision) -> None:
        """Take over a plan's schedule and instructions for the decision's open steps."""
        rest = slice(decision.first_open_step, None)
        for own, new in ((self.plan.power_mw, plan.power_mw), (self.plan.soc_mwh, plan.soc_mwh)):
            for name, values in own.items():
                values[rest] = new[name][rest]
        for key, values in self.plan.instructions.fields.items():
            if key[1] in _REVISED and key in plan.instructions.fields:
                values[rest] = plan.instructions.fields[key][rest]
