"""A battery in the plan."""

from functools import partial

import numpy as np

from wattstack.core.arrays import Floats, tidy
from wattstack.core.instructions import BatteryCalls, KeptEnergy
from wattstack.core.records import Plan
from wattstack.optimizers.assets.battery_cuts import add_cuts
from wattstack.optimizers.assets.battery_cycles import CycleLimits
from wattstack.optimizers.model.energy import add_stored_energy
from wattstack.optimizers.model.flows import BatteryVariables, Flow
from wattstack.optimizers.model.inputs import DayInputs, once_per_decision
from wattstack.optimizers.model.model import (
    Daily,
    Expressions,
    Numbers,
    Priority,
    Soft,
    Solved,
)
from wattstack.optimizers.model.part import PlanPart
from wattstack.optimizers.model.portfolio import TIE_BREAK
from wattstack.optimizers.reserves import restoring
from wattstack.optimizers.reserves.calls import add_expected_calls, call_variables, solved_calls_mw
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.reserve.holders import call_margin, expected_calls_mw


class BatteryPlan(PlanPart[Battery]):
    def request_flows(self) -> None:
        if not self.settings.grid_charging:
            self.portfolio.requested_nodes.add(self.portfolio.study.tree.location[self.name])

    def add(self) -> None:
        portfolio, battery = self.portfolio, self.settings
        self.calls = call_variables(portfolio, self.name, self.label("called"))
        self._restores = restoring.restores_by_trading(portfolio, self.name)
        self.scheduled_charge_mw = self.charge_mw = self._power("charge", battery.max_charge_mw)
        self.scheduled_discharge_mw = self._power("discharge", battery.max_discharge_mw)
        self.discharge_mw = self.scheduled_discharge_mw
        self.model.exclude(self.charge_mw, self.discharge_mw)
        throughput_mw = self.charge_mw + self.discharge_mw
        if self.calls:
            self.charge_mw = self.charge_mw + self.calls.down_mw
            self.discharge_mw = self.discharge_mw + self.calls.up_mw
        self.power_mw = self.discharge_mw - self.charge_mw
        self._add_energy_balance()
        self._add_cycle_limits()

        self.model.earn(self.discharge_mw, -battery.wear_cost_per_mwh * portfolio.step_hours)
        self.model.prefer(throughput_mw, -2 * TIE_BREAK * portfolio.step_hours)
        most_down, most_up = map(self._most_mw, (battery.max_charge_mw, battery.max_discharge_mw))
        portfolio.add_flow(self.name, Flow(self.power_mw, [], [most_down], [most_up]))
        families = [self.label("charge"), self.label("discharge")]
        portfolio.commitments[self.label("power")] = self.power_mw, families
        self.variables = portfolio.batteries[self.name] = BatteryVariables(
            battery,
            self.scheduled_charge_mw,
            self.scheduled_discharge_mw,
            self.charge_mw,
            self.power_mw,
            throughput_mw,
            self.before_mwh,
            self.soc_mwh,
            self._availability,
            up=portfolio.no_headroom(),
            down=portfolio.no_headroom(),
            headroom_changes=np.zeros(portfolio.steps, dtype=bool),
            calls=self.calls,
        )
        if portfolio.shape.on_the_day:
            self._pin_past_steps()
            self._keep_to_plan()

    def close(self) -> None:
        if self.calls:
            add_expected_calls(self.portfolio, self.label("called"), self.variables)
        if self.variables.headroom_changes.any():
            if self._restores:
                restoring.allow_restoring(self.portfolio, self.label("restoring"), self.variables)
            soft = Soft(Priority.RESERVE, self.portfolio.step_hours)
            self.variables.require_headroom(self.model, self.label("power"), self.power_mw, soft)
            self._add_reserve_energy()
        if not self.settings.grid_charging:
            self._add_own_charging()
        add_cuts(self.portfolio, self.label("one_way"), self.variables, self._start_mwh)

    def _availability(self, day: DayInputs) -> Floats:
        return day.outlook[self.name, "availability"]

    def _start_mwh(self, day: DayInputs) -> float:
        """The energy stored as the first open step begins."""
        if day.so_far:
            return day.so_far.soc_mwh[self.name]
        return self.settings.start_mwh(self.name, day.state)

    def _most_mw(self, rating_mw: float) -> Daily:
        moves = self.settings.trade or self.calls is not None
        return lambda day: self._availability(day) * rating_mw * moves

    def _power(self, what: str, rating_mw: float) -> Expressions:
        name, steps = self.label(what), self.portfolio.steps
        return self.model.variables(name, steps, high=self._most_mw(rating_mw), flexible=True)

    def _add_energy_balance(self) -> None:
        """floor ≤ soc ≤ ceiling in MWh. Before the day, a trading battery ends at ≥ `soc_end`."""
        battery, model, steps = self.settings, self.model, self.portfolio.steps
        hours = self.portfolio.step_hours
        self.kept_share = battery.kept_share(hours)

        def lowest_mwh(day: DayInputs) -> float | Floats:
            if not model.soft:
                return battery.floor_mwh
            # Self-discharge may take it below its floor. Discharging may not.
            elapsed = np.maximum(np.arange(1, steps + 1) - day.first_open_step, 0)
            return np.minimum(battery.floor_mwh, self._start_mwh(day) * self.kept_share**elapsed)

        def start_mwh(limit_mwh: float) -> Numbers:
            return lambda day: (
                limit_mwh if day.lots is not None and battery.trade else self._start_mwh(day)
            )

        bounds = start_mwh(battery.floor_mwh), start_mwh(battery.ceiling_mwh)
        start = model.variables(self.label("start"), 1, *bounds, flexible=True)
        self.soc_mwh = model.variables(
            self.label("soc"), steps, lowest_mwh, battery.ceiling_mwh, flexible=True
        )
        self.before_mwh = np.concatenate([start, self.soc_mwh[:-1]])
        add_stored_energy(
            model,
            self.label("energy_balance"),
            battery,
            hours,
            charge_mw=self.charge_mw,
            discharge_mw=self.discharge_mw,
            before_mwh=self.before_mwh,
            after_mwh=self.soc_mwh,
        )
        if model.soft:
            floor = Soft(Priority.PHYSICAL, hours)
            model.require(self.label("floor"), self.soc_mwh, low=battery.floor_mwh, soft=floor)
        if battery.trade and not self.portfolio.shape.on_the_day:
            at_end = Soft(Priority.END_STATE, steps=np.zeros(1, int))
            model.require(self.label("end"), self.soc_mwh[-1:], low=battery.end_mwh, soft=at_end)

    @once_per_decision
    def _past_calls_mw(self, day: DayInputs) -> Floats:
        study, held_mw = self.portfolio.study, day.today.held_mw
        calls_mw = expected_calls_mw(study, self.name, held_mw, day.reserve_records)
        # It has served no more of them than it had the power for.
        return np.asarray(np.minimum(calls_mw[:, : day.first_open_step], self._past_most_mw(day)))

    def _past_most_mw(self, day: DayInputs) -> Floats:
        """The power that was available in the closed steps: a row upwards, and one downwards."""
        ratings_mw = self.settings.max_discharge_mw, self.settings.max_charge_mw
        return np.outer(ratings_mw, self._availability(day)[: day.first_open_step])

    def _past_mw(self, way: int, day: DayInputs) -> Floats:
        """What its schedule discharged (1) or charged (−1) in the steps that are closed."""
        done_mw = day.today.power_mw[self.name]
        if self.calls:
            up_mw, down_mw = self._past_most_mw(day)
            done_mw = np.clip(done_mw, -down_mw, up_mw) - np.subtract(*self._past_calls_mw(day))
        most_mw = self._most_mw(self.settings.reserve_rating_mw((way,)))(day)
        return np.clip(way * done_mw, 0, most_mw[: len(done_mw)])

    def _pin_past_steps(self) -> None:
        """Fix the power of past steps, and start the first open step at the measured energy."""
        self.model.pin(self.scheduled_charge_mw, partial(self._past_mw, -1))
        self.model.pin(self.scheduled_discharge_mw, partial(self._past_mw, 1))
        if self.calls:
            self.model.pin(self.calls.up_mw, lambda day: self._past_calls_mw(day)[0])
            self.model.pin(self.calls.down_mw, lambda day: self._past_calls_mw(day)[1])
        self.model.pin(
            self.before_mwh,
            lambda day: np.append(np.full(day.first_open_step, np.nan), self._start_mwh(day)),
        )

    def _keep_to_plan(self) -> None:
        """On the day itself, end at the planned energy, because tomorrow's bids depend on it.

        power − more + less = planned power, in MW. A tiny cost on `more` and `less` keeps the
        battery on its schedule unless leaving it earns something.
        """
        model, name, steps = self.model, self.name, self.portfolio.steps
        if not self.settings.trade:
            return

        def end_mwh(day: DayInputs) -> Floats:
            return day.today.plan.soc_mwh[name][-1:]

        cost = restoring.END_COST * self._restores
        at_end = Soft(Priority.END_STATE, steps=np.array([steps - 1]), routine_cost=cost)
        # Under `replan` the end gives way to limits and peaks, so `LimitReserve` states it.
        if self.portfolio.study.delivery.policy != "replan":
            last_mwh = self.soc_mwh[-1:]
            model.require(self.label("end"), last_mwh, low=end_mwh, high=end_mwh, soft=at_end)
        model.require(
            self.label("kept"),
            self.soc_mwh,
            low=lambda day: day.today.plan.instructions.get(name, KeptEnergy).kept_mwh,
            soft=Soft(Priority.RESERVE, self.portfolio.step_hours),
        )
        more_mw, less_mw = (model.variables(self.label(way), steps) for way in ("more", "less"))
        model.equate(
            self.label("schedule"),
            self.power_mw - more_mw + less_mw,
            lambda day: day.today.plan.power_mw[name],
            open_only=True,
        )
        model.prefer(more_mw + less_mw, -10 * TIE_BREAK * self.portfolio.step_hours)

    def _add_cycle_limits(self) -> None:
        margin, counted_mw = call_margin(self.portfolio.study, self.name), self.discharge_mw
        if self.calls and margin != 1:
            counted_mw = self.scheduled_discharge_mw + margin * self.calls.up_mw

        def past_mw(day: DayInputs) -> Floats:
            called_mw = self._past_calls_mw(day)[0] if self.calls else 0.0
            return self._past_mw(1, day) + margin * called_mw

        self._cycle_limits = CycleLimits(self, counted_mw, past_mw)
        self._cycle_limits.add(has_calls=self.calls is not None, restores=self._restores)

    def _add_reserve_energy(self) -> None:
        """At both ends of a step: floor + up/η_d ≤ soc ≤ ceiling − down·η_c (Garrood eq. 33–34)."""
        battery, variables = self.settings, self.variables
        # A step's start needs its own row only where the headroom differs from the step before.
        starts = np.flatnonzero(variables.headroom_changes)
        step = np.concatenate([np.arange(self.portfolio.steps), starts])
        soc_mwh = np.concatenate([self.soc_mwh, self.before_mwh[starts]])
        soft = Soft(Priority.RESERVE, self.portfolio.step_hours, step)
        after_up_mwh = soc_mwh - variables.up_mwh[step]
        after_down_mwh = soc_mwh + variables.down_mwh[step]
        require = self.model.require
        require(self.label("energy_up"), after_up_mwh, low=battery.floor_mwh, soft=soft)
        require(self.label("energy_down"), after_down_mwh, high=battery.ceiling_mwh, soft=soft)

    def _add_own_charging(self) -> None:
        """Without grid charging, Σ charge ≤ Σ renewable output, in MW (Biggins eq. 8.5)."""
        portfolio, tree = self.portfolio, self.portfolio.study.tree
        node = tree.location[self.name]
        spare = portfolio.flow(node, renewables_only=True)
        spare_mw, soft = spare.decided_mw, None
        for name in tree.assets_behind(node):
            variables = portfolio.batteries.get(name)
            if variables is None or variables.settings.grid_charging:
                continue
            spare_mw = spare_mw - variables.scheduled_charge_mw
            if variables.calls:
                soft = Soft(Priority.PHYSICAL, portfolio.step_hours)
        self.model.require(
            self.label("own_charging"),
            spare_mw,
            low=lambda day: -spare.given_mw(day),
            soft=soft,
            open_only=True,
        )

    def read(self, solved: Solved, plan: Plan) -> None:
        power_mw = solved[self.label("discharge")] - solved[self.label("charge")]
        plan.power_mw[self.name] = power_mw = tidy(solved.kept(power_mw))
        spent_mw = np.maximum(power_mw, 0)
        if self.calls:
            up_mw, down_mw = solved_calls_mw(solved, self.label("called"))
            plan.instructions.put(self.name, BatteryCalls(up_mw, down_mw))
            plan.power_mw[self.name], spent_mw = tidy(power_mw + up_mw - down_mw), spent_mw + up_mw
        plan.soc_mwh[self.name] = soc_mwh = tidy(solved.kept(solved[self.label("soc")]))
        spent_mwh = spent_mw.sum() * self.portfolio.step_hours
        carried = self._cycle_limits.carried_over(solved.day.state, plan.steps.day, spent_mwh)
        plan.end_state.put(self.name, carried._replace(soc_mwh=float(soc_mwh[-1])))
