"""A battery's cycle limits in delivery."""

from datetime import date
from functools import cached_property

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats
from wattstack.core.instructions import BatteryCalls
from wattstack.core.part_records import State
from wattstack.core.records import Plan
from wattstack.delivery.simulated_battery import SimulatedBattery
from wattstack.study.assets.battery import Battery, BatteryState
from wattstack.study.assets.cycle_limits import SpentToday


def cycles_left(name: str, simulated: SimulatedBattery, plan: Plan, start: State) -> BatteryState:
    """What the day's discharge leaves of each cycle limit, for the next day.

    Under a weekly limit alone, calls count only where plans expect them.
    """
    battery = simulated.settings
    if battery.limits_real_discharge or plan.instructions.find(name, BatteryCalls):
        spent_mwh = simulated.log.discharged_mwh.sum()
    else:
        spent_mwh = np.maximum(simulated.base_mw, 0).sum() * simulated.hours
    return battery.carried_over(name, start, plan.steps.day, spent_mwh)


class WarrantedBattery(SimulatedBattery):
    """A battery whose real discharge keeps to its cycle limits, whatever the policy wants.

    After each step it notes that discharge in `state`, where the decisions on the day find it.
    """

    def __init__(
        self,
        battery: Battery,
        availability: Floats,
        step_hours: float,
        *,
        name: str,
        state: State,
        day: date,
        call_margin: float,
    ) -> None:
        super().__init__(battery, battery.start_mwh(name, state), availability, step_hours)
        self._name, self._state, self._call_margin = name, state, call_margin
        self._allowance_mwh, self._spent_mwh = battery.allowance_mwh(name, state, day), 0.0

    def within_cycle_limits(self, step: int, base_mw: float) -> float:
        """The set point, lowered as far as the limits on its real discharge ask."""
        left_mwh = self._allowance_mwh - self._spent_mwh - self._kept_for_calls_mwh[step]
        # A reserve that was sold must keep its room to charge.
        needed_mw = self.base_to_reach_mw(step, self._highest_mwh[step])
        most_mw = max(left_mwh / self.hours, needed_mw, 0.0)
        return base_mw if base_mw <= most_mw + TOLERANCE else most_mw

    def run(
        self,
        step: int,
        base_mw: float,
        call_share: float,
        planned_mwh: float,
        range_mw: tuple[float, float] | None = None,
    ) -> None:
        super().run(step, base_mw, call_share, planned_mwh, range_mw)
        self._spent_mwh += self.log.discharged_mwh.item(step)
        self._state.put(self._name, SpentToday(step + 1, self._spent_mwh))

    @cached_property
    def _kept_for_calls_mwh(self) -> list[float]:
        """By step, the allowance that is kept for the calls from then to the day's end."""
        to_come_mwh = np.cumsum(self.expected_up_mw[::-1])[::-1] * self.hours
        kept_mwh: list[float] = (self._call_margin * to_come_mwh).tolist()
        return kept_mwh

    @cached_property
    def _highest_mwh(self) -> list[float]:
        """By step, the most energy at its end that leaves room for downward calls from then on."""
        battery = self.settings
        room_mwh = np.maximum(self.down.energy_mwh, np.append(self.down.energy_mwh[1:], 0))
        highest_mwh = np.where(
            room_mwh > 0, battery.ceiling_mwh - room_mwh * battery.efficiency_in, np.inf
        )
        free_mw = np.maximum(self.max_discharge_mw - self.up.power_mw, 0)
        drawn_mwh = free_mw * self.hours / battery.efficiency_out + self.expected_mwh
        for step in range(len(highest_mwh) - 1, 0, -1):
            highest_mwh[step - 1] = min(highest_mwh[step - 1], highest_mwh[step] + drawn_mwh[step])
        by_step: list[float] = highest_mwh.tolist()
        return by_step
