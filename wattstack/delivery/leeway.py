"""How far a battery may leave its plan and still honour its reserves and Black Start."""

import numpy as np

from wattstack.delivery.site import Site
from wattstack.study.arrays import Floats, clip
from wattstack.study.reserve import Reserve


class Leeway:
    """By step. Powers leave out reserve calls, and energies are those at the step's end.

    The plan itself always lies within.
    """

    def __init__(self, site: Site, name: str) -> None:
        self._storage = storage = site.storages[name]
        self.schedule_mw = schedule_mw = site.schedule_mw(name)
        self.low_mw = np.minimum(storage.down.power_mw - storage.max_charge_mw, schedule_mw)
        self.high_mw = np.maximum(storage.max_discharge_mw - storage.up.power_mw, schedule_mw)
        self._lowest_mw, self._highest_mw = site.correction_range_mw(name)

        battery, planned_mwh = storage.battery, site.plan.soc_mwh[name]
        low_mwh = battery.floor_mwh + _at_both_ends(storage.up.energy_mwh) / battery.efficiency_out
        low_mwh = np.maximum(low_mwh, site.plan.setpoints.get((name, "kept_mwh"), 0.0))
        down_mwh = _at_both_ends(storage.down.energy_mwh) * battery.efficiency_in
        # A robust reserve's rule rests on the schedule. And tomorrow's bids rest on the end state.
        pinned = _at_both_ends(storage.robust_mw) > 0
        pinned[-1] |= bool(site.study.parts_of(Reserve))
        self.low_mwh = np.where(pinned, planned_mwh, np.minimum(low_mwh, planned_mwh))
        self.high_mwh = np.where(
            pinned, planned_mwh, np.maximum(battery.ceiling_mwh - down_mwh, planned_mwh)
        )
        self._keep_in_reach()

    def _keep_in_reach(self) -> None:
        """Narrow each step's window to the energies from which the next one can be reached."""
        storage = self._storage
        battery, hours = storage.battery, storage.hours
        power_mw = np.array([self.low_mw, self.high_mw]) + storage.expected_call_mw
        drawn_mwh = hours * power_mw
        drawn_mwh *= np.where(power_mw > 0, 1 / battery.efficiency_out, battery.efficiency_in)
        kept_share = battery.kept_share(hours)
        for step in range(len(self.low_mwh) - 1, 0, -1):
            low_mwh = (self.low_mwh[step] + drawn_mwh[0, step]) / kept_share
            high_mwh = (self.high_mwh[step] + drawn_mwh[1, step]) / kept_share
            self.low_mwh[step - 1] = max(self.low_mwh[step - 1], low_mwh)
            self.high_mwh[step - 1] = min(self.high_mwh[step - 1], high_mwh)

    def range_mw(self, step: int) -> tuple[float, float]:
        """For the coming step. To get back into its window it may also use a reserve's headroom."""
        storage = self._storage
        least_mw, most_mw = (
            storage.power_to_reach_mw(mwh[step]) - storage.expected_call_mw[step]
            for mwh in (self.high_mwh, self.low_mwh)
        )
        low_mw, high_mw = (
            clip(
                clip(mw[step], (least_mw, most_mw)), (self._lowest_mw[step], self._highest_mw[step])
            )
            for mw in (self.low_mw, self.high_mw)
        )
        return low_mw, high_mw


def _at_both_ends(by_step: Floats) -> Floats:
    """A step's end is the next one's start, and must serve both."""
    return np.asarray(np.maximum(by_step, np.append(by_step[1:], 0)))
