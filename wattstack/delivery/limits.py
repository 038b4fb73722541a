"""Moves batteries, within one step, until curtailing alone can meet every connection's limits."""

from dataclasses import dataclass

from wattstack.delivery.site import Site
from wattstack.study.parts import PORTFOLIO

_BREACH_MW = 1e-7


@dataclass
class _Node:
    children: list["_Node"]
    storages: list[int]
    firm_mw: list[float]
    """Its own assets other than batteries, with everything curtailed."""
    full_mw: list[float]
    """The same, with nothing curtailed."""
    low_mw: list[float]
    high_mw: list[float]

    def span_mw(self, step: int, power_mw: list[float]) -> tuple[float, float]:
        """The net power that curtailing can reach, given the limits further down."""
        stored_mw = sum([power_mw[k] for k in self.storages])
        least_mw, most_mw = self.firm_mw[step] + stored_mw, self.full_mw[step] + stored_mw
        for child in self.children:
            least, most = child.span_mw(step, power_mw)
            least_mw += max(least, min(child.low_mw[step], most))
            most_mw += min(most, max(child.high_mw[step], least))
        return least_mw, most_mw


class Limits:
    """The tree of limited connections. With `keep_room`, less what reserves need kept free."""

    def __init__(self, site: Site, *, keep_room: bool) -> None:
        self._site, self._keep_room = site, keep_room
        self._index = {name: k for k, name in enumerate(site.storages)}
        self._checked: list[_Node] = []
        self._node(PORTFOLIO)

    def _node(self, name: str) -> _Node:
        site, tree = self._site, self._site.study.tree
        children, assets, below = [], [], [name]
        while below:
            node = below.pop()
            if node != name and site.study.connections[node].limited:
                children.append(self._node(node))
            else:
                assets += tree.assets_at(node)
                below += tree.children(node)
        others = [asset for asset in assets if asset not in self._index]
        low_mw, high_mw = (site.limits_with_room_mw if self._keep_room else site.limits_mw)(name)
        built = _Node(
            children,
            [self._index[asset] for asset in assets if asset in self._index],
            site.power_of([asset for asset in others if asset not in site.curtailable]).tolist(),
            site.power_of(others).tolist(),
            low_mw.tolist(),
            high_mw.tolist(),
        )
        if name != PORTFOLIO and site.storages_behind(name):
            self._checked.append(built)
        return built

    def fit(self, step: int, power_mw: list[float], ranges_mw: list[tuple[float, float]]) -> None:
        """Change `power_mw` as little as needed, each battery within its range."""
        for node in self._checked:
            least_mw, most_mw = node.span_mw(step, power_mw)
            if least_mw > node.high_mw[step] + _BREACH_MW:
                way, needed_mw = -1, least_mw - node.high_mw[step]
            elif most_mw < node.low_mw[step] - _BREACH_MW:
                way, needed_mw = 1, node.low_mw[step] - most_mw
            else:
                continue
            # Those that push the wrong way yield before any other helps.
            idle = [(max(low, min(0.0, high)),) * 2 for low, high in ranges_mw]
            for ends in (idle, ranges_mw):
                free_mw = [
                    max(0.0, way * (e[way > 0] - p)) for e, p in zip(ends, power_mw, strict=True)
                ]
                for k, mw in _moves(node, step, power_mw, free_mw, way, needed_mw).items():
                    power_mw[k] += way * mw
                    needed_mw -= mw


def _moves(
    node: _Node, step: int, power_mw: list[float], free_mw: list[float], way: int, most_mw: float
) -> dict[int, float]:
    """Share a move over the batteries behind a node, by what each can do within its limits."""
    moves = {k: free_mw[k] for k in node.storages}
    for child in node.children:
        least, most = child.span_mw(step, power_mw)
        room_mw = child.high_mw[step] - most if way > 0 else least - child.low_mw[step]
        moves |= _moves(child, step, power_mw, free_mw, way, room_mw)
    total_mw, most_mw = sum(moves.values()), max(most_mw, 0.0)
    if total_mw <= most_mw:
        return moves
    return {k: mw * most_mw / total_mw for k, mw in moves.items()}
