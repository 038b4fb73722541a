"""Moves batteries, within one step, until the other assets can meet every connection's limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from wattstack.core.arrays import at_most
from wattstack.core.values import PORTFOLIO
from wattstack.delivery.site import Rating, Site

_TOLERANCE_MW = 1e-7
_PROBE_MW = 1e-4
_PRECISION = 1e-11


@dataclass
class _Node:
    children: list["_Node"]
    batteries: list[int]
    firm_mw: list[float]
    """The power of its own assets other than batteries, fully curtailed and with all demand on."""
    full_mw: list[float]
    """Their power with nothing curtailed and flexible demand off."""
    low_mw: list[float]
    high_mw: list[float]
    rating: Rating | None
    down_mw: list[list[float]]
    """By step and battery, the power that a full call adds. Empty where no headroom is kept."""
    up_mw: list[list[float]]
    efficiency: float

    def outside_mw(self, inside_mw: float) -> float:
        """The power on its grid side, where its limits hold.

        This is `Tree.outside_mw` on plain floats: numpy would be too slow in every step.
        """
        return min(inside_mw * self.efficiency, inside_mw / self.efficiency)

    def inside_mw(self, outside_mw: float) -> float:
        return max(outside_mw * self.efficiency, outside_mw / self.efficiency)

    def limits_mw(self, step: int, power_mw: list[float]) -> tuple[float, float]:
        """The lowest and the highest net power, within the rating too."""
        low_mw, high_mw = self.low_mw[step], self.high_mw[step]
        if self.rating is None:
            return low_mw, high_mw
        (down, less_mw), (up, more_mw) = self._calls(self.rating, step, power_mw)
        return (
            max(low_mw, -self.rating.most_mw(step, down) - less_mw),
            min(high_mw, self.rating.most_mw(step, up) - more_mw),
        )

    def _calls(
        self, rating: Rating, step: int, power_mw: list[float]
    ) -> list[tuple[list[float], float]]:
        """For a full call down and one up: each battery's power, and the change in net power."""
        if not self.up_mw:
            return [(power_mw, 0.0)] * 2
        return [
            (
                [mw + more for mw, more in zip(power_mw, call_mw, strict=True)],
                sum([call_mw[k] for k in rating.batteries]),
            )
            for call_mw in (self.down_mw[step], self.up_mw[step])
        ]

    def over_mva(self, step: int, power_mw: list[float]) -> float:
        """The overload that neither curtailment nor reactive power can remove, here and below."""
        below_mva = sum([child.over_mva(step, power_mw) for child in self.children])
        if self.rating is None:
            return below_mva
        least_mw, most_mw = self.span_mw(step, power_mw)
        return below_mva + max(
            self.rating.over_mva(step, called_mw, max(0.0, least_mw + mw, -most_mw - mw))
            for called_mw, mw in self._calls(self.rating, step, power_mw)
        )

    def span_mw(self, step: int, power_mw: list[float]) -> tuple[float, float]:
        """The lowest and highest net power that can be reached, given the limits further down."""
        stored_mw = sum([power_mw[k] for k in self.batteries])
        least_mw, most_mw = self.firm_mw[step] + stored_mw, self.full_mw[step] + stored_mw
        for child in self.children:
            least, most = child.span_mw(step, power_mw)
            low_mw, high_mw = child.limits_mw(step, power_mw)
            least_mw += max(least, min(low_mw, most))
            most_mw += min(most, max(high_mw, least))
        if self.efficiency < 1:
            return self.outside_mw(least_mw), self.outside_mw(most_mw)
        return least_mw, most_mw


class Limits:
    """The tree of limited connections. `keep_room` takes reserves' headroom off the limits."""

    def __init__(self, site: Site, *, keep_room: bool) -> None:
        self._site, self._keep_room = site, keep_room
        self._index = {name: k for k, name in enumerate(site.batteries)}
        self._reach, self._rounds = site.study.tree.reach, site.study.tree.rounds
        self._checked: dict[str, _Node] = {}
        self._node(PORTFOLIO)
        self._are_plain = not any(
            node.children or node.rating or node.efficiency < 1 for node in self._checked.values()
        )

    def _node(self, name: str) -> _Node:
        site, tree = self._site, self._site.study.tree
        children, assets, below = [], [], [name]
        while below:
            node = below.pop()
            if node != name and (site.study.connections[node].limited or node in tree.lossy):
                children.append(self._node(node))
            else:
                assets += tree.assets_at(node)
                below += tree.children(node)
        firm_mw, full_mw = site.span_of([asset for asset in assets if asset not in self._index])
        for asset in (a for a in assets if self._keep_room and a in site.called_assets):
            # Batteries must not count on the range that another asset keeps for its own calls.
            called, (least_mw, most_mw) = site.called_assets[asset], site.span_of([asset])
            holds = called.held_mw.any(axis=0)
            firm_mw = firm_mw + holds * (called.ready_mw[0] - least_mw)
            full_mw = full_mw + holds * (called.ready_mw[1] - most_mw)
        low_mw, high_mw = site.active_limits_mw(name, keep_room=self._keep_room)
        rating, held = site.rating(name), site.batteries.items()
        down_mw, up_mw = [], []
        if rating and self._keep_room:
            down_mw = site.battery_rows_mw({own: -s.down.connection_mw for own, s in held})
            up_mw = site.battery_rows_mw({own: s.up.connection_mw for own, s in held})
        built = _Node(
            children,
            [self._index[asset] for asset in assets if asset in self._index],
            firm_mw.tolist(),
            full_mw.tolist(),
            low_mw.tolist(),
            high_mw.tolist(),
            rating,
            down_mw,
            up_mw,
            tree.lossy.get(name, 1.0),
        )
        if name != PORTFOLIO and site.batteries_behind(name):
            self._checked[name] = built
        return built

    def surely_hold(self, step: int, power_mw: list[float]) -> bool:
        """A quick check that `fit` has nothing to do. Nested, rated or lossy limits never pass."""
        for node in self._checked.values():
            stored_mw = 0.0
            for k in node.batteries:
                stored_mw += power_mw[k]
            if (
                node.firm_mw[step] + stored_mw > node.high_mw[step] + _TOLERANCE_MW
                or node.full_mw[step] + stored_mw < node.low_mw[step] - _TOLERANCE_MW
            ):
                return False
        return self._are_plain

    def fit(self, step: int, power_mw: list[float], ranges_mw: list[tuple[float, float]]) -> None:
        """Change `power_mw` as little as needed, each battery within its range."""
        for node in self._checked.values():
            if node.rating and node.over_mva(step, power_mw) > _TOLERANCE_MW:
                power_mw[:] = _within_rating(node, step, power_mw, ranges_mw)
            for _ in range(self._rounds):
                least_mw, most_mw = node.span_mw(step, power_mw)
                if least_mw > node.high_mw[step] + _TOLERANCE_MW:
                    way, needed_mw = -1, least_mw - node.high_mw[step]
                elif most_mw < node.low_mw[step] - _TOLERANCE_MW:
                    way, needed_mw = 1, node.low_mw[step] - most_mw
                else:
                    break
                power_mw[:] = _moved(node, step, power_mw, ranges_mw, way, self._reach * needed_mw)

    def surplus_mw(self, name: str, step: int, power_mw: list[float]) -> float:
        """By how much a connection would exceed its export limit, if nothing were curtailed."""
        if (node := self._checked.get(name)) is None:
            return 0.0
        return max(node.span_mw(step, power_mw)[1] - node.high_mw[step], 0.0)

    def take_surplus(
        self, name: str, step: int, power_mw: list[float], ranges_mw: list[tuple[float, float]]
    ) -> None:
        """Lower `power_mw` by that surplus, each battery within its range."""
        for _ in range(self._rounds):
            needed_mw = self._reach * self.surplus_mw(name, step, power_mw)
            power_mw[:] = _moved(self._checked[name], step, power_mw, ranges_mw, -1, needed_mw)


def _within_rating(
    node: _Node, step: int, power_mw: list[float], ranges_mw: list[tuple[float, float]]
) -> list[float]:
    """The least move that holds the rating, or else leaves the least overload.

    Either way may help: a battery that discharges less has more reactive power to give.
    """

    def over_mva(way: int, mw: float) -> float:
        return node.over_mva(step, _moved(node, step, power_mw, ranges_mw, way, mw))

    way = min((1, -1), key=lambda way: over_mva(way, _PROBE_MW))
    free_mw = sum(
        max(0.0, way * (r[way > 0] - p)) for r, p in zip(ranges_mw, power_mw, strict=True)
    )
    best_mw = _first_minimum(partial(over_mva, way), free_mw)
    if over_mva(way, best_mw) >= node.over_mva(step, power_mw):
        return power_mw
    return _moved(node, step, power_mw, ranges_mw, way, best_mw)


def _first_minimum(convex: Callable[[float], float], high: float) -> float:
    """Where, from 0 to `high`, the function first reaches its least value."""
    low, close = 0.0, _PRECISION * max(high, 1.0)
    while (third := (high - low) / 3) > close:
        if convex(low + third) <= convex(high - third):
            high -= third
        else:
            low += third
    return high


def _moved(
    node: _Node,
    step: int,
    power_mw: list[float],
    ranges_mw: list[tuple[float, float]],
    way: int,
    needed_mw: float,
) -> list[float]:
    """Move batteries by `needed_mw`: first those that add to the overload, then all of them."""
    power_mw = list(power_mw)
    idle = [(max(low, min(0.0, high)),) * 2 for low, high in ranges_mw]
    for ends in (idle, ranges_mw):
        free_mw = [max(0.0, way * (e[way > 0] - p)) for e, p in zip(ends, power_mw, strict=True)]
        for k, mw in _moves(node, step, power_mw, free_mw, way, needed_mw).items():
            power_mw[k] += way * mw
            needed_mw -= mw
    return power_mw


def _moves(
    node: _Node, step: int, power_mw: list[float], free_mw: list[float], way: int, most_mw: float
) -> dict[int, float]:
    """Share a move over the batteries behind a node, in proportion to what each can do."""
    moves = {k: free_mw[k] for k in node.batteries}
    for child in node.children:
        least, most = child.span_mw(step, power_mw)
        low_mw, high_mw = child.limits_mw(step, power_mw)
        limit_mw, now_mw = (high_mw, most) if way > 0 else (low_mw, least)
        room_mw = way * (child.inside_mw(limit_mw) - child.inside_mw(now_mw))
        moves |= _moves(child, step, power_mw, free_mw, way, room_mw)
    return at_most(moves, most_mw)
