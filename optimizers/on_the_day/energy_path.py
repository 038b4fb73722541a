"""Where a battery's schedule leads its stored energy, during the day's trading."""

from collections.abc import Mapping

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, clip
from wattstack.core.records import Plan
from wattstack.optimizers.reserves.restoring import waiting_hours
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.reserve.activation import DOWN, UP
from wattstack.study.markets.reserve.holders import expected_calls_mw
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study


class EnergyPath:
    """One battery's part of a `plan` that changes as the day goes."""

    def __init__(
        self, study: Study, name: str, plan: Plan, held_mw: Mapping[str, Mapping[str, Floats]]
    ) -> None:
        self._name, self._plan, self._battery = name, plan, study.parts_of(Battery)[name]
        calls_mw = expected_calls_mw(study, name, held_mw, plan.instructions)
        self._calls_mw: list[list[float]] = np.broadcast_to(
            calls_mw.T, (plan.steps.count, 2)
        ).tolist()
        self._window_mwh = self._urgent_window_mwh(study, held_mw)

    def project(self, mwh: float, first: int, until: int) -> float:
        """Move the planned energy to where the schedule leads from `mwh`, and return it at `until`.

        A battery then has no need to correct a deviation by imbalance: the next trade does that.
        Only the energy of a reserve that cannot wait for a trade is restored at once.
        """
        battery, hours = self._battery, self._plan.steps.step_hours
        path_mwh = self._plan.soc_mwh[self._name]
        for step in range(first, until):
            mwh *= battery.kept_share(hours)
            ends_mwh = min(battery.floor_mwh, mwh), battery.ceiling_mwh
            mwh = clip(mwh - self._drawn_mwh(step, hours), ends_mwh)
            low_mwh, high_mwh = self._window_mwh[step]
            mwh = clip(mwh, (min(low_mwh, path_mwh[step]), max(high_mwh, path_mwh[step])))
            if abs(mwh - path_mwh[step]) > TOLERANCE / 10:
                path_mwh[step] = mwh
            mwh = float(path_mwh[step])
        return mwh

    def start_mwh(self, step: int, hours: float, mwh: float) -> float:
        """The energy as that step began, if it was `mwh` so many hours into the step."""
        start_mwh = (mwh + self._drawn_mwh(step, hours)) / self._battery.kept_share(hours)
        return clip(start_mwh, (0.0, self._battery.ceiling_mwh))

    def _drawn_mwh(self, step: int, hours: float) -> float:
        up_mw, down_mw = self._calls_mw[step]
        mw = self._plan.power_mw[self._name].item(step) - up_mw + down_mw
        return self._battery.drawn_mwh(max(-mw, 0.0) + down_mw, max(mw, 0.0) + up_mw, hours)

    def _urgent_window_mwh(
        self, study: Study, held_mw: Mapping[str, Mapping[str, Floats]]
    ) -> list[list[float]]:
        """By step, the least and most energy at its end, for the reserves that cannot wait."""
        battery, needed_mwh = self._battery, np.zeros((2, self._plan.steps.count))
        for market, reserve in study.parts_of(Reserve).items():
            if not waiting_hours(study, reserve, self._name):
                served = np.array([[UP in reserve.ways], [DOWN in reserve.ways]])
                share_mw = held_mw.get(market, {}).get(self._name, 0.0)
                needed_mwh += served * reserve.energy_reserve_hours * share_mw
        up_mwh, down_mwh = np.maximum(needed_mwh, np.pad(needed_mwh[:, 1:], ((0, 0), (0, 1))))
        low_mwh = np.where(up_mwh > 0, battery.floor_mwh + up_mwh / battery.efficiency_out, 0)
        high_mwh = battery.ceiling_mwh - down_mwh * battery.efficiency_in
        window_mwh: list[list[float]] = np.column_stack([low_mwh, high_mwh]).tolist()
        return window_mwh
