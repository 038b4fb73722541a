"""Which assets and connections lie behind which."""

import math
from collections.abc import Mapping

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.values import PORTFOLIO
from wattstack.study.connections.connection import Connection
from wattstack.study.parts import Asset

_GAP_LEFT = 1e-10


def _rounds(reach: float) -> int:
    return 1 + math.ceil(math.log(_GAP_LEFT) / math.log(1 - reach**2))


class Tree:
    """The connections under one root, the portfolio, which has no limit."""

    def __init__(self, connections: Mapping[str, Connection], assets: Mapping[str, Asset]) -> None:
        only = next(iter(connections), PORTFOLIO)
        self.location = {name: asset.at or only for name, asset in assets.items()}
        self.parent = {name: c.parent or PORTFOLIO for name, c in connections.items()}
        self.lossy = {name: c.efficiency for name, c in connections.items() if c.efficiency < 1}
        """The efficiency of each connection that loses power."""
        self.reach = min(map(self.efficiency, assets), default=1.0)
        """A change of this share of a gap in power closes most of it, and never overshoots."""
        self.rounds = _rounds(self.reach) if self.reach < 1 else 1
        """How many such changes close the gap."""
        self.leaves_first = sorted([*connections, PORTFOLIO], key=lambda n: -len(self.upwards(n)))
        self._children: dict[str, list[str]] = {node: [] for node in self.leaves_first}
        self._at: dict[str, list[str]] = {node: [] for node in self.leaves_first}
        self._behind: dict[str, list[str]] = {node: [] for node in self.leaves_first}
        for name, parent in self.parent.items():
            self._children[parent].append(name)
        for name, node in self.location.items():
            self._at[node].append(name)
            for above in self.upwards(node):
                self._behind[above].append(name)

    def upwards(self, node: str) -> list[str]:
        """The node and all above it, up to the portfolio."""
        path = [node]
        while path[-1] != PORTFOLIO:
            path.append(self.parent[path[-1]])
        return path

    def children(self, node: str) -> list[str]:
        return self._children[node]

    def assets_at(self, node: str) -> list[str]:
        return self._at[node]

    def assets_behind(self, node: str) -> list[str]:
        return self._behind[node]

    def lossy_within(self, node: str) -> list[str]:
        """The connections that lose power, among this node and those behind it."""
        return [name for name in self.lossy if node in self.upwards(name)]

    def efficiency(self, asset: str, node: str = PORTFOLIO) -> float:
        """The share of an asset's output that reaches the grid side of a node above it."""
        path = self.upwards(self.location[asset])
        return math.prod(self.lossy.get(each, 1.0) for each in path[: path.index(node) + 1])

    def net_mw(self, power_mw: Mapping[str, Floats], node: str) -> Floats:
        """The net power on a node's grid side, if only the assets in `power_mw` lay behind it."""
        zeros = np.zeros(next(iter(power_mw.values())).shape)
        if not self.lossy:
            return sum((power_mw[name] for name in self._behind[node] if name in power_mw), zeros)
        inner_mw = sum((power_mw[name] for name in self._at[node] if name in power_mw), zeros)
        inner_mw = sum((self.net_mw(power_mw, child) for child in self._children[node]), inner_mw)
        return self.outside_mw(node, inner_mw)

    def outside_mw(self, node: str, inner_mw: Floats) -> Floats:
        """The power on a node's grid side, from the net power behind it."""
        efficiency = self.lossy.get(node, 1.0)
        return np.minimum(inner_mw * efficiency, inner_mw / efficiency)
