"""Corrects the state that batteries carry from day to day by their `measured_soc`.

A reading is compared with what was planned for its instant. So a battery that has readings hands
its planned path to the next day, from its last decision on, as part of its state.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, Ints, clip
from wattstack.core.calendar import ONE_DAY
from wattstack.core.part_records import State
from wattstack.core.records import Plan
from wattstack.study.assets.battery import Battery, BatteryState
from wattstack.study.model import Study


class Reading(NamedTuple):
    time_us: int
    soc: float


class PlannedPath(NamedTuple):
    """A battery's planned stored energy at some instants, in order."""

    path_us: Sequence[int] = ()
    path_mwh: Sequence[float] = ()


class StartShift(NamedTuple):
    """How far a reading moved a battery's start. It is the same in every step."""

    shift_mwh: Floats


def measured(study: Study) -> dict[str, Battery]:
    return {name: b for name, b in study.parts_of(Battery).items() if b.measured_soc is not None}


def last_readings(
    study: Study, series: Mapping[str, tuple[Ints, Floats]], day: date, decision_us: int
) -> dict[str, Reading]:
    """Each battery's last reading before the decision, unless an earlier day has used it.

    A study that trades on the day has none: it trades a deviation away, and ends as planned.
    """
    found: dict[str, Reading] = {}
    if study.timetable.markets_on_the_day:
        return found
    for name, battery in measured(study).items():
        time_us, soc = series[str(battery.measured_soc)]
        used_us = study.timetable.before_the_day(day - ONE_DAY)[-1].time_us
        first, stop = time_us.searchsorted([used_us, decision_us])
        if first < stop:
            found[name] = Reading(int(time_us[stop - 1]), float(soc[stop - 1]))
    return found


def shifts_mwh(study: Study, state: State, readings: Mapping[str, Reading]) -> dict[str, float]:
    """Measured less planned energy by battery, limited so that the start stays within bounds."""
    shifts = {}
    for name, reading in readings.items():
        battery, path = measured(study)[name], state.get(name, PlannedPath)
        planned_mwh = start_mwh = battery.start_mwh(name, state)
        if path.path_us:
            planned_mwh = float(np.interp(reading.time_us, *path))
        shifted_mwh = _clipped(battery, start_mwh + reading.soc * battery.energy_mwh - planned_mwh)
        shifts[name] = round(shifted_mwh - start_mwh, 9) + 0.0
    return shifts


def shifts_of(study: Study, plan: Plan) -> dict[str, float]:
    found = {name: plan.instructions.find(name, StartShift) for name in measured(study)}
    return {name: float(shift.shift_mwh[0]) for name, shift in found.items() if shift}


def shifted(study: Study, state: State, shifts: Mapping[str, float]) -> State:
    """The planned or delivered state, with each battery's shift added to its stored energy."""
    corrected = state.copy()
    for name, shift_mwh in shifts.items():
        battery = measured(study)[name]
        corrected.put(
            name, BatteryState(_clipped(battery, battery.start_mwh(name, state) + shift_mwh))
        )
    return corrected


def store_in_plan(study: Study, plan: Plan, state: State, shifts: Mapping[str, float]) -> None:
    """Add the shifts to the plan, and the path that the next day's reading is compared with."""
    steps, start = plan.steps, shifted(study, state, shifts)
    step_us = steps.calendar.step_us
    for name, battery in measured(study).items():
        if name in shifts:
            plan.instructions.put(name, StartShift(np.full(steps.count, shifts[name])))
        # The earlier path is shifted too, or the next reading would correct the same error again.
        before = state.get(name, PlannedPath)
        path = {at_us: mwh + shifts.get(name, 0.0) for at_us, mwh in zip(*before, strict=True)}
        path[int(steps.time_us[0])] = battery.start_mwh(name, start)
        path |= zip((steps.time_us + step_us).tolist(), plan.soc_mwh[name].tolist(), strict=True)
        since_us = study.timetable.before_the_day(steps.day)[-1].time_us - step_us
        kept_us = [at_us for at_us in path if at_us > since_us]
        plan.end_state.put(name, PlannedPath(kept_us, [round(path[t], 9) + 0.0 for t in kept_us]))


def _clipped(battery: Battery, soc_mwh: float) -> float:
    return clip(soc_mwh, (battery.floor_mwh, battery.ceiling_mwh))
