"""Corrects the state that batteries carry from day to day by their `measured_soc`.

A reading is compared with what was planned for its instant. So a battery that has readings hands
its planned path to the next day, from the gate on, as part of its state.
"""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np

from wattstack.study.arrays import Floats, Ints
from wattstack.study.battery import Battery
from wattstack.study.calendar import ONE_DAY
from wattstack.study.model import Study
from wattstack.study.records import Plan, State, state_key

SHIFT = "shift_mwh"
"""The setpoint that holds how far a reading moved a battery's start."""


class Reading(NamedTuple):
    time_us: int
    soc: float


def measured(study: Study) -> dict[str, Battery]:
    return {name: b for name, b in study.parts_of(Battery).items() if b.measured_soc is not None}


def last_readings(
    study: Study, series: Mapping[str, tuple[Ints, Floats]], day: date
) -> dict[str, Reading]:
    """Each battery's last before the day's first gate, unless an earlier day has used it."""
    found = {}
    for name, battery in measured(study).items():
        time_us, soc = series[str(battery.measured_soc)]
        first, stop = time_us.searchsorted([study.gate_us(day - ONE_DAY), study.gate_us(day)])
        if first < stop:
            found[name] = Reading(int(time_us[stop - 1]), float(soc[stop - 1]))
    return found


def shifts_mwh(study: Study, state: State, readings: Mapping[str, Reading]) -> dict[str, float]:
    """measured − planned, as far as the start stays within the battery's window."""
    shifts = {}
    for name, reading in readings.items():
        battery, path = measured(study)[name], _path(name, state)
        planned_mwh = start_mwh = battery.start_mwh(state.get(state_key(name, "soc_mwh")))
        if path:
            planned_mwh = float(np.interp(reading.time_us, list(path), list(path.values())))
        shifted_mwh = _clipped(battery, start_mwh + reading.soc * battery.energy_mwh - planned_mwh)
        shifts[name] = round(shifted_mwh - start_mwh, 9) + 0.0
    return shifts


def shifts_of(plan: Plan) -> dict[str, float]:
    return {part: float(mwh[0]) for (part, name), mwh in plan.setpoints.items() if name == SHIFT}


def shifted(study: Study, state: State, shifts: Mapping[str, float]) -> State:
    """The planned or the delivered state, corrected."""
    corrected = dict(state)
    for name, shift_mwh in shifts.items():
        battery, key = measured(study)[name], state_key(name, "soc_mwh")
        corrected[key] = _clipped(battery, battery.start_mwh(state.get(key)) + shift_mwh)
    return corrected


def hand_on(study: Study, plan: Plan, state: State, shifts: Mapping[str, float]) -> None:
    """Note the shifts in the plan, and the path that the next day's reading is compared with."""
    steps, start = plan.steps, shifted(study, state, shifts)
    step_us = steps.calendar.step_us
    for name, battery in measured(study).items():
        if name in shifts:
            plan.setpoints[name, SHIFT] = np.full(steps.count, shifts[name])
        # Shifted too, or the next reading would correct the same difference again.
        path = {at_us: mwh + shifts.get(name, 0.0) for at_us, mwh in _path(name, state).items()}
        path[int(steps.time_us[0])] = battery.start_mwh(start.get(state_key(name, "soc_mwh")))
        path |= zip((steps.time_us + step_us).tolist(), plan.soc_mwh[name].tolist(), strict=True)
        since_us = study.gate_us(steps.day) - step_us
        plan.end_state |= {
            f"{_prefix(name)}{at_us}": round(mwh, 9) + 0.0
            for at_us, mwh in path.items()
            if at_us > since_us
        }


def _prefix(name: str) -> str:
    return state_key(name, "soc_mwh_at_")


def _path(name: str, state: State) -> dict[int, float]:
    prefix = _prefix(name)
    points = ((key[len(prefix) :], mwh) for key, mwh in state.items() if key.startswith(prefix))
    return dict(sorted((int(at_us), mwh) for at_us, mwh in points))


def _clipped(battery: Battery, soc_mwh: float) -> float:
    return min(max(soc_mwh, battery.floor_mwh), battery.ceiling_mwh)
