"""How far a battery may leave its plan and still honour its contracts."""

import numpy as np

from wattstack.core.arrays import Floats, clip
from wattstack.core.instructions import KeptEnergy
from wattstack.delivery.site import Site
from wattstack.study.markets.reserve.reserve import Reserve


class OperatingEnvelope:
    """The range of power and of stored energy in each step. It always includes the plan.

    Powers leave out reserve calls, and energies are those at the step's end.
    """

    def __init__(self, site: Site, name: str) -> None:
        self._simulated = simulated = site.batteries[name]
        self.schedule_mw = schedule_mw = site.schedule_mw(name)
        self.low_mw = np.minimum(simulated.down.power_mw - simulated.max_charge_mw, schedule_mw)
        self.high_mw = np.maximum(simulated.max_discharge_mw - simulated.up.power_mw, schedule_mw)
        self._lowest_mw, self._highest_mw = site.correction_range_mw(name)

        battery, planned_mwh = simulated.settings, site.plan.soc_mwh[name]
        low_mwh = (
            battery.floor_mwh + _at_both_ends(simulated.up.energy_mwh) / battery.efficiency_out
        )
        low_mwh = low_mwh + site.actual.get(name, "limit_reserve_mwh", 0.0)
        low_mwh = np.maximum(low_mwh, site.plan.instructions.get(name, KeptEnergy).kept_mwh)
        down_mwh = _at_both_ends(simulated.down.energy_mwh) * battery.efficiency_in
        # A robust reserve depends on the schedule, and tomorrow's bids depend on the end state.
        pinned = _at_both_ends(simulated.robust_mw) > 0
        pinned[-1] |= bool(site.study.parts_of(Reserve))
        self.low_mwh = np.where(pinned, planned_mwh, np.minimum(low_mwh, planned_mwh))
        self.high_mwh = np.where(
            pinned, planned_mwh, np.maximum(battery.ceiling_mwh - down_mwh, planned_mwh)
        )
        self._keep_in_reach()

    def _keep_in_reach(self) -> None:
        """Narrow each step's window to the energies from which the next one can be reached."""
        simulated = self._simulated
        battery, hours = simulated.settings, simulated.hours
        power_mw = np.array([self.low_mw, self.high_mw])
        drawn_mwh = hours * power_mw
        drawn_mwh *= np.where(power_mw > 0, 1 / battery.efficiency_out, battery.efficiency_in)
        drawn_mwh += simulated.expected_mwh
        kept_share = battery.kept_share(hours)
        for step in range(len(self.low_mwh) - 1, 0, -1):
            low_mwh = (self.low_mwh[step] + drawn_mwh[0, step]) / kept_share
            high_mwh = (self.high_mwh[step] + drawn_mwh[1, step]) / kept_share
            self.low_mwh[step - 1] = max(self.low_mwh[step - 1], low_mwh)
            self.high_mwh[step - 1] = min(self.high_mwh[step - 1], high_mwh)

    def range_mw(self, step: int) -> tuple[float, float]:
        """The power allowed in this step. It may use reserve headroom to return to its window."""
        simulated = self._simulated
        least_mw, most_mw = (
            simulated.base_to_reach_mw(step, mwh[step]) for mwh in (self.high_mwh, self.low_mwh)
        )
        low_mw, high_mw = (
            clip(
                clip(mw[step], (least_mw, most_mw)), (self._lowest_mw[step], self._highest_mw[step])
            )
            for mw in (self.low_mw, self.high_mw)
        )
        return low_mw, high_mw


def _at_both_ends(by_step: Floats) -> Floats:
    """The larger of each step's value and the next one's, since its end is the next's start."""
    return np.asarray(np.maximum(by_step, np.append(by_step[1:], 0)))
