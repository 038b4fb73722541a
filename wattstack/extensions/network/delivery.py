"""Apparent power in delivery, on the true circle: P² + Q² ≤ S² (Moreno eq. 2, 5 and 7)."""

import math
from functools import partial

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, clip
from wattstack.core.records import Delivery
from wattstack.delivery.site import DeliveryPart, Site
from wattstack.extensions.network.settings import RatedConnection, inverter_mva, taken_mvar

# A plan keeps within a polygon, and so stops just short of the circle.
_AT_RATING = 0.9999


def _remaining_side(hypotenuse: float, side: float) -> float:
    """√(hypotenuse² − side²): what a rating leaves for one of active and reactive power."""
    return math.sqrt(max(hypotenuse * hypotenuse - side * side, 0.0))


class CircleRating:
    """A rated connection. Its methods take a step, and the active power of all batteries in it.

    A battery gives what reactive power its active power leaves room for. A rating further down
    comes first: its batteries help this one only as far as their own allows.
    """

    def __init__(self, site: Site, name: str) -> None:
        tree, index = site.study.tree, {own: k for k, own in enumerate(site.batteries)}
        self._name, self._children = name, list[CircleRating]()
        assets, below = list(tree.assets_at(name)), list(tree.children(name))
        while below:
            if (node := below.pop()) in site.ratings:
                self._children.append(CircleRating(site, node))
            else:
                assets += tree.assets_at(node)
                below += tree.children(node)
        behind = tree.assets_behind(name)
        self.batteries = [index[own] for own in behind if own in index]
        """The batteries behind it."""
        self._mva: list[float] = site.actual[name, "rating_mva"].tolist()
        self._others_mw = site.power_of([own for own in behind if own not in index]).tolist()
        self._own_mvar = taken_mvar(site.study, assets, site.actual).tolist()
        self._all_mvar = taken_mvar(site.study, behind, site.actual).tolist()
        self._inverters_mva = {
            index[own]: (rating_mva * site.actual[own, "availability"]).tolist()
            for own in assets
            if own in index and (rating_mva := inverter_mva(site.batteries[own].settings))
        }

    def most_mw(self, step: int, power_mw: list[float]) -> float:
        """The active power that it can carry, either way."""
        return _remaining_side(self._mva[step], clip(0.0, self._reach_mvar(step, power_mw)))

    def over_mva(self, step: int, power_mw: list[float], net_mw: float) -> float:
        """How far it is above its rating, with all the reactive power that helps."""
        least_mvar = clip(0.0, self._reach_mvar(step, power_mw))
        return max(math.hypot(net_mw, least_mvar) - self._mva[step], 0.0)

    def _net_mw(self, step: int, power_mw: list[float]) -> float:
        return float(self._others_mw[step]) + sum([power_mw[k] for k in self.batteries])

    def _reach_mvar(self, step: int, power_mw: list[float]) -> tuple[float, float]:
        """The least and the most reactive power that batteries can make it carry."""
        inverters = self._inverters_mva.items()
        spare_mvar = sum([_remaining_side(mva[step], power_mw[k]) for k, mva in inverters])
        low_mvar, high_mvar = self._own_mvar[step] - spare_mvar, self._own_mvar[step] + spare_mvar
        for child in self._children:
            low, high = child._allowed_mvar(step, power_mw)
            low_mvar, high_mvar = low_mvar + low, high_mvar + high
        return low_mvar, high_mvar

    def _allowed_mvar(self, step: int, power_mw: list[float]) -> tuple[float, float]:
        """The range of reactive power within the rating, or else the nearest reachable value."""
        reach_mvar = self._reach_mvar(step, power_mw)
        room_mvar = _remaining_side(self._mva[step], self._net_mw(step, power_mw))
        return clip(-room_mvar, reach_mvar), clip(room_mvar, reach_mvar)

    def report(self, delivery: Delivery, rows_mw: list[list[float]]) -> Floats:
        """Add the rating's KPIs to the delivery, and return each step's overload in MVA."""
        loads_mvar, rating_mva = np.array(self._all_mvar), np.array(self._mva)
        low_mvar, high_mvar = np.array([self._allowed_mvar(*row) for row in enumerate(rows_mw)]).T
        # Batteries give no more reactive power than is needed.
        net_mvar = np.clip(loads_mvar, low_mvar, high_mvar)
        net_mva = np.hypot(delivery.flow_mw[self._name], net_mvar)
        over_mva = np.where(net_mva > rating_mva + TOLERANCE, net_mva - rating_mva, 0.0)
        for kpi, by_step in (
            ("overload_mva_hours", over_mva),
            ("reactive_mvar_hours", np.abs(loads_mvar - net_mvar)),
            ("hours_at_rating", net_mva >= _AT_RATING * rating_mva),
        ):
            delivery.counts[self._name, kpi] = float(by_step.sum()) * delivery.steps.step_hours
        return over_mva


class RatedConnectionDelivery(DeliveryPart[RatedConnection]):
    def prepare(self) -> None:
        if self.settings.rating_mva is not None:
            self.site.ratings[self.name] = partial(CircleRating, name=self.name)
