"""The `balance` policy: batteries absorb the portfolio's deviation as it comes (Ledro §2.3)."""

import numpy as np

from wattstack.delivery.leeway import Leeway
from wattstack.delivery.policy import POLICIES, Policy
from wattstack.delivery.site import Site
from wattstack.study.arrays import TOLERANCE, Floats, at_most, clip
from wattstack.study.day_ahead import DayAhead
from wattstack.study.parts import PORTFOLIO


class Balance(Policy):
    def __init__(self, site: Site) -> None:
        super().__init__(site)
        tree = site.study.tree
        self._leeways = {name: Leeway(site, name) for name in site.storages}
        self._limits_mw = {node: site.limits_with_room_mw(node) for node in site.study.connections}
        others_mw = {n: self._left_alone_mw(n) for n in site.study.assets if n not in site.storages}
        zeros = np.zeros(site.plan.steps.count)
        self._others_mw = {
            node: sum((others_mw.get(name, zeros) for name in tree.assets_behind(node)), zeros)
            for node in tree.leaves_first
        }
        if site.study.parts_of(DayAhead):
            self._target_mw = site.uncalled_position_mw()
        else:
            planned_mw = sum((site.plan.power_mw[name] for name in others_mw), zeros)
            self._target_mw = sum(map(site.schedule_mw, site.storages), planned_mw)

    def _left_alone_mw(self, name: str) -> Floats:
        """What the plan meant to curtail is no deviation."""
        site = self.site
        if name not in site.curtailable:
            return site.power_mw[name]
        available_mw = site.power_mw[name]
        spared_mw = available_mw - site.plan.setpoints[name, "curtailed_mw"]
        return np.clip(site.plan.power_mw[name], spared_mw, available_mw)

    def wanted_mw(self, step: int) -> list[float]:
        ranges_mw = {name: leeway.range_mw(step) for name, leeway in self._leeways.items()}
        power_mw = {n: clip(self._leeways[n].schedule_mw[step], r) for n, r in ranges_mw.items()}
        lacking_mw = self._target_mw[step] - self._net_mw(PORTFOLIO, step, power_mw)
        if abs(lacking_mw) > TOLERANCE / 10:
            way = 1 if lacking_mw > 0 else -1
            free_mw = {name: way * (r[way > 0] - power_mw[name]) for name, r in ranges_mw.items()}
            moves_mw = self._moves_mw(PORTFOLIO, step, power_mw, free_mw, way)
            for name, mw in at_most(moves_mw, abs(lacking_mw)).items():
                power_mw[name] += way * mw
        return [float(mw) for mw in power_mw.values()]

    def _net_mw(self, node: str, step: int, power_mw: dict[str, float]) -> float:
        stored_mw = sum(power_mw.get(name, 0) for name in self.site.study.tree.assets_behind(node))
        return float(self._others_mw[node][step] + stored_mw)

    def _moves_mw(
        self, node: str, step: int, power_mw: dict[str, float], free_mw: dict[str, float], way: int
    ) -> dict[str, float]:
        """What each battery behind a node can add in that direction, within the connections."""
        tree = self.site.study.tree
        moves_mw = {name: free_mw[name] for name in tree.assets_at(node) if name in free_mw}
        for child in tree.children(node):
            limit_mw = self._limits_mw[child][way > 0][step]
            room_mw = way * (limit_mw - self._net_mw(child, step, power_mw))
            moves_mw |= at_most(self._moves_mw(child, step, power_mw, free_mw, way), room_mw)
        return moves_mw


POLICIES["balance"] = Balance
