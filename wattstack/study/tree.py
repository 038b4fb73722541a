"""Which assets and connections lie behind which."""

from collections.abc import Mapping

from wattstack.core.values import PORTFOLIO
from wattstack.study.connection import Connection
from wattstack.study.parts import Asset


class Tree:
    """The connections under one root, the portfolio, which has no limit."""

    def __init__(self, connections: Mapping[str, Connection], assets: Mapping[str, Asset]) -> None:
        only = next(iter(connections), PORTFOLIO)
        self.location = {name: asset.at or only for name, asset in assets.items()}
        self.parent = {name: c.parent or PORTFOLIO for name, c in connections.items()}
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
