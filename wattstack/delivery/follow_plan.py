"""The `follow_plan` policy: the schedule, plus a correction back to the planned path."""

from wattstack.delivery.site import Site
from wattstack.study.arrays import TOLERANCE


class FollowPlan:
    """What one battery wants to do in a step, from what is known before it."""

    def __init__(self, site: Site, name: str) -> None:
        self._storage = storage = site.storages[name]
        schedule_mw = site.plan.power_mw[name] - storage.planned_call_mw
        self._schedule_mw: list[float] = schedule_mw.tolist()
        self._expected_call_mw: list[float] = storage.expected_call_mw.tolist()
        self._planned_mwh: list[float] = site.plan.soc_mwh[name].tolist()
        # The correction has the rating less the bid. The headroom above the bid is there for it.
        self._lowest_mw: list[float] = (storage.down.bid_mw - storage.max_charge_mw).tolist()
        self._highest_mw: list[float] = (storage.max_discharge_mw - storage.up.bid_mw).tolist()

    def wanted_mw(self, step: int) -> float:
        scheduled_mw = self._schedule_mw[step]
        corrected_mw = self._storage.power_to_reach_mw(self._planned_mwh[step])
        corrected_mw -= self._expected_call_mw[step]
        if abs(corrected_mw - scheduled_mw) < TOLERANCE / 10:
            return scheduled_mw
        lowest_mw = min(scheduled_mw, self._lowest_mw[step])
        return max(lowest_mw, min(corrected_mw, max(scheduled_mw, self._highest_mw[step])))
