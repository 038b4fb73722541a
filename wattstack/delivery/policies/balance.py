"""The `balance` policy: batteries absorb the portfolio's deviation as it comes (Ledro §2.3).

Batteries share the deviation in proportion to their free power. Reserve calls and planned
curtailment are no deviation. Nothing refills a battery that a long deviation has emptied, and the
next plan still starts from the planned state, so it may then miss its schedule.
"""

import numpy as np

from wattstack.core.arrays import TOLERANCE, at_most, clip
from wattstack.core.values import PORTFOLIO
from wattstack.delivery.policies.envelope import OperatingEnvelope
from wattstack.delivery.policies.policy import Policy
from wattstack.delivery.site import Site


class Balance(Policy):
    def begin_day(self, site: Site) -> None:
        super().begin_day(site)
        tree = site.study.tree
        self._envelopes = {name: OperatingEnvelope(site, name) for name in site.batteries}
        self._limits_mw = {node: site.limits_with_room_mw(node) for node in site.study.connections}
        self._uncontrolled_mw = others_mw = {
            n: site.uncontrolled_mw(n) for n in site.study.assets if n not in site.batteries
        }
        zeros = np.zeros(site.plan.steps.count)
        self._others_mw = {
            node: sum((others_mw.get(name, zeros) for name in tree.assets_behind(node)), zeros)
            for node in tree.leaves_first
        }
        self._curtailable_mw = {
            node: sum(
                (others_mw[n] for n in tree.assets_behind(node) if n in site.curtailable), zeros
            )
            for node in site.study.connections
        }
        self._exporting = [
            node
            for node in tree.leaves_first
            if node != PORTFOLIO and site.study.connections[node].export_mw is not None
        ]
        if site.study.traded_markets:
            self._target_mw = site.uncalled_position_mw()
        else:
            planned_mw = {name: site.plan.power_mw[name] for name in others_mw}
            planned_mw |= {name: site.schedule_mw(name) for name in site.batteries}
            self._target_mw = tree.net_mw(planned_mw, PORTFOLIO)

    def wanted_mw(self, step: int) -> list[float]:
        ranges_mw = {name: envelope.range_mw(step) for name, envelope in self._envelopes.items()}
        power_mw = {n: clip(self._envelopes[n].schedule_mw[step], r) for n, r in ranges_mw.items()}

        def move(node: str, by_mw: float) -> None:
            if abs(by_mw) <= TOLERANCE / 10:
                return
            way = 1 if by_mw > 0 else -1
            free_mw = {name: way * (r[way > 0] - power_mw[name]) for name, r in ranges_mw.items()}
            moves_mw = self._moves_mw(node, step, power_mw, free_mw, way)
            for name, mw in at_most(moves_mw, abs(by_mw)).items():
                power_mw[name] += way * mw

        # Only the batteries behind a connection can absorb a surplus that it would clip.
        tree = self.site.study.tree
        for node in self._exporting * tree.rounds:
            over_mw = self._arriving_mw(node, step, power_mw) - self._limits_mw[node][1][step]
            surplus_mw = self._net_mw(PORTFOLIO, step, power_mw) - self._target_mw[step]
            move(node, -tree.reach * max(0.0, min(over_mw, surplus_mw)))
        for _ in range(tree.rounds):
            gap_mw = self._target_mw[step] - self._arriving_mw(PORTFOLIO, step, power_mw)
            move(PORTFOLIO, tree.reach * gap_mw)
        return [float(mw) for mw in power_mw.values()]

    def _arriving_mw(self, node: str, step: int, power_mw: dict[str, float]) -> float:
        """The net power, less what the connections further down will curtail."""
        net_mw = self._net_mw(node, step, power_mw)
        for child in self.site.study.tree.children(node):
            passed_mw = min(
                self._arriving_mw(child, step, power_mw), self._limits_mw[child][1][step]
            )
            lost_mw = self._net_mw(child, step, power_mw) - passed_mw
            net_mw -= min(lost_mw, self._curtailable_mw[child][step])
        return net_mw

    def _net_mw(self, node: str, step: int, power_mw: dict[str, float]) -> float:
        if (tree := self.site.study.tree).lossy:
            powers_mw = {name: mw[step] for name, mw in self._uncontrolled_mw.items()} | power_mw
            return float(tree.net_mw({n: np.array(mw) for n, mw in powers_mw.items()}, node))
        stored_mw = sum(power_mw.get(name, 0) for name in tree.assets_behind(node))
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
