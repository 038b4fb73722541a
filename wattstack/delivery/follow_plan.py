"""The `follow_plan` policy: the schedule, plus a correction back to the planned path."""

from wattstack.delivery.policy import POLICIES, Policy
from wattstack.delivery.site import Site
from wattstack.study.arrays import TOLERANCE, clip


class FollowPlan(Policy):
    def __init__(self, site: Site) -> None:
        super().__init__(site)
        self._followers = [Follower(site, name) for name in site.storages]

    def wanted_mw(self, step: int) -> list[float]:
        return [follower.wanted_mw(step) for follower in self._followers]


class Follower:
    """What one battery wants to do in a step, from what is known before it."""

    def __init__(self, site: Site, name: str) -> None:
        self._storage = storage = site.storages[name]
        self._schedule_mw: list[float] = site.schedule_mw(name).tolist()
        self._expected_call_mw: list[float] = storage.expected_call_mw.tolist()
        self._planned_mwh: list[float] = site.plan.soc_mwh[name].tolist()
        self._lowest_mw, self._highest_mw = (mw.tolist() for mw in site.correction_range_mw(name))

    def wanted_mw(self, step: int) -> float:
        scheduled_mw = self._schedule_mw[step]
        corrected_mw = self._storage.power_to_reach_mw(self._planned_mwh[step])
        corrected_mw -= self._expected_call_mw[step]
        if abs(corrected_mw - scheduled_mw) < TOLERANCE / 10:
            return scheduled_mw
        return clip(corrected_mw, (self._lowest_mw[step], self._highest_mw[step]))


POLICIES["follow_plan"] = FollowPlan
