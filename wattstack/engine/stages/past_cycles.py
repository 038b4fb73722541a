"""Corrects the cycle allowance that plans carry, once a past day's calls and outage are known.

Plans are made before any delivery is simulated, so they cannot read one. Instead each hands its
path on in its state, and a later plan replays that path against the calls that really came.

Plans learn of a day three days later. They do not learn what a policy or a connection's limit moved
besides, which only delivery counts.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, clip
from wattstack.core.calendar import ONE_DAY
from wattstack.core.instructions import BatteryCalls
from wattstack.core.part_records import State
from wattstack.core.records import Plan
from wattstack.core.values import Values
from wattstack.delivery.simulated_battery import SimulatedBattery
from wattstack.engine.stages.batch import Batch
from wattstack.scenarios.reserves.energy_bids import energy_bids
from wattstack.study.assets.battery import Battery, BatteryState
from wattstack.study.markets.reserve.holders import expected_calls, holders
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.reserve.response import response
from wattstack.study.model import Study
from wattstack.study.publication import published_us
from wattstack.study.roles import Known

LAG_DAYS = 3
"""The calls of the two days before a delivery day are not yet published at its gates."""


class PlannedDays(NamedTuple):
    """By date, what a battery's recent plans counted against its limits, and what they rest on."""

    planned_days: Mapping[str, Mapping[str, Any]] = {}


class ReturnedAllowance(NamedTuple):
    """What a past day discharged less than its plan counted. It is the same in every step."""

    returned_mwh: Floats


def corrected_batteries(study: Study) -> dict[str, Battery]:
    """Where the study trades on the day, deliveries carry the allowance and plans do not."""
    return {
        name: battery
        for name, battery in study.parts_of(Battery).items()
        if battery.limits_real_discharge
        and any(limit.period != "day" for limit in battery.cycle_limits)
        and not study.timetable.markets_on_the_day
        and (battery.outage_share or any(r.has_call_data for r in _held_by(study, name).values()))
    }


def _held_by(study: Study, battery: str) -> dict[str, Reserve]:
    reserves = study.parts_of(Reserve).items()
    return {name: r for name, r in reserves if r.is_called and battery in holders(r, study)}


class PastCycles:
    """One plan's correction, for the day that lies `LAG_DAYS` before it."""

    def __init__(self, batch: Batch, day: date) -> None:
        self._study, self._day, self._past = batch.study, day, day - LAG_DAYS * ONE_DAY
        self._batteries = corrected_batteries(batch.study)
        self._returned_mwh: dict[str, float] = {}
        self.calls: dict[str, dict[str, Floats]] = {}
        """By battery and reserve, that day's call per MW. Empty unless all of them are known."""
        if self._batteries and self._past >= batch.study.start and (known := self._known(batch)):
            self.calls = {name: self._calls_of(name, known) for name in self._batteries}

    def _known(self, batch: Batch) -> Values | None:
        study, data = self._study, batch.recent_data
        steps = study.calendar.steps(self._past)
        reserves = {reserve for name in self._batteries for reserve in _held_by(study, name)}
        sampled = [g for g in study.inputs if g.role.sampled and g.part in reserves]
        gate_us = study.timetable.before_the_day(self._day)[0].time_us
        samples = {given.key: data.sampled(given, steps) for given in sampled}
        if sampled and published_us(study, sampled, steps).max() > gate_us:
            return None
        # In a live study a missing day may only be late.
        if study.end is None and not all(np.isfinite(each).any() for each in samples.values()):
            return None
        inputs = (given for given in study.inputs if given.role.known is not Known.AFTERWARDS)
        return Values(steps, {**data.actuals(inputs, steps).arrays, **samples}, data.dimensions)

    def _calls_of(self, battery: str, known: Values) -> dict[str, Floats]:
        return {
            name: response(name, r, known, energy_bids(self._study, name, battery, known)).call
            for name, r in _held_by(self._study, battery).items()
            if r.has_call_data
        }

    def corrected(self, state: State) -> State:
        """The state, with the past day's real discharge in place of what its plan counted."""
        state, self._returned_mwh = state.copy(), {}
        count = self._study.calendar.steps(self._past).count
        for name in self.calls:
            planned = state.get(name, PlannedDays).planned_days.get(str(self._past))
            # A stale day that was planned in other steps cannot be replayed.
            if planned and len(planned["path_mwh"]) == count + 1:
                mwh = round(planned["counted_mwh"] - self._replayed_mwh(name, planned), 9) + 0.0
                carried = state.get(name, BatteryState)
                left = {
                    limit.period: round(carried.unspent_of(limit) + mwh, 9)
                    for limit in self._batteries[name].cycle_limits
                    if limit.days_so_far(self._day) > LAG_DAYS
                }
                state.put(name, BatteryState(None, left.get("week"), left.get("year")))
                self._returned_mwh[name] = mwh
        return state

    def _replayed_mwh(self, name: str, planned: Mapping[str, Any]) -> float:
        """What the battery discharges if it follows the planned path through those calls.

        Sales that delivery cut count as made. Planning them again would only have them cut again.
        """
        battery, (start_mwh, *path_mwh) = self._batteries[name], planned["path_mwh"]
        if battery.is_out(name, self._past):
            return 0.0
        hours = self._study.step_minutes / 60
        simulated = SimulatedBattery(battery, start_mwh, np.ones(len(path_mwh)), hours)
        for reserve, settings in _held_by(self._study, name).items():
            if reserve not in planned["reserves"]:
                continue
            held_mw, up_mw, down_mw = np.array(planned["reserves"][reserve])
            simulated.expect_calls(up_mw, down_mw)
            if not settings.has_call_data:
                simulated.add_steady_call(up_mw, down_mw)
                continue
            add = simulated.add_activation if settings.frequency is None else simulated.add_call
            add(held_mw[:, np.newaxis] * self.calls[name][reserve])
        for step, mwh in enumerate(path_mwh):
            base_mw = clip(simulated.base_to_reach_mw(step, mwh), simulated.range_mw(step))
            simulated.run(step, base_mw, 1.0, mwh)
        return float(simulated.log.discharged_mwh.sum())

    def hand_on(self, plan: Plan, state: State) -> None:
        """Add the correction to the plan, and the plan's path to its end state."""
        for name, mwh in self._returned_mwh.items():
            plan.instructions.put(name, ReturnedAllowance(np.full(plan.steps.count, mwh)))
        for name in self._batteries:
            before = state.get(name, PlannedDays).planned_days.items()
            kept = {day: planned for day, planned in before if day > str(self._past)}
            today = {str(self._day): self._planned(name, plan, state)}
            plan.end_state.put(name, PlannedDays(kept | today))

    def _planned(self, name: str, plan: Plan, state: State) -> dict[str, Any]:
        up_mw, down_mw = plan.instructions.find(name, BatteryCalls) or (0.0, 0.0)
        counted_mw = np.maximum(plan.power_mw[name] - up_mw + down_mw, 0) + up_mw
        reserves = {}
        for reserve, settings in _held_by(self._study, name).items():
            up, down, _ = expected_calls(reserve, settings, name, plan.instructions)
            held_mw = plan.share_mw(reserve, name)
            reserves[reserve] = _stored(np.array([held_mw, up * held_mw, down * held_mw]))
        start_mwh = self._batteries[name].start_mwh(name, state)
        return {
            "counted_mwh": round(float(counted_mw.sum()) * plan.steps.step_hours, 9),
            "path_mwh": _stored(np.append(start_mwh, plan.soc_mwh[name])),
            "reserves": reserves,
        }


def _stored(values: Floats) -> Any:
    return (values.round(9) + 0.0).tolist()
