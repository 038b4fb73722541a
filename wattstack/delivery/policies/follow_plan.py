"""The `follow_plan` policy: the schedule, plus a correction back to the planned path."""

from wattstack.core.arrays import clip
from wattstack.delivery.policies.policy import Policy
from wattstack.delivery.simulated_battery import NOISE
from wattstack.delivery.site import Site


class FollowPlan(Policy):
    follows_plan = True

    def begin_day(self, site: Site) -> None:
        super().begin_day(site)
        self._followers = [Follower(site, name) for name in site.batteries]

    def wanted_mw(self, step: int) -> list[float]:
        return [follower.wanted_mw(step) for follower in self._followers]


class Follower:
    """What one battery wants to do in a step, from what is known before it."""

    def __init__(self, site: Site, name: str) -> None:
        self._site, self._name, self._simulated = site, name, site.batteries[name]
        self._schedule_mw: list[float] = site.schedule_mw(name).tolist()
        self._planned_mwh: list[float] = site.plan.soc_mwh[name].tolist()
        self._lowest_mw, self._highest_mw = (mw.tolist() for mw in site.correction_range_mw(name))

    def wanted_mw(self, step: int) -> float:
        scheduled_mw = self._schedule_mw[step]
        target_mwh = self._planned_mwh[step]
        if (early_mwh := self._site.held_early_mwh.get(self._name)) is not None:
            target_mwh = max(target_mwh, min(early_mwh.item(step), self._simulated.soc_mwh))
        corrected_mw = self._simulated.base_to_reach_mw(step, target_mwh)
        if abs(corrected_mw - scheduled_mw) < NOISE:
            return scheduled_mw
        return clip(corrected_mw, (self._lowest_mw[step], self._highest_mw[step]))
