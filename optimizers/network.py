"""Apparent power in the plan: P² + Q² ≤ S² at connections and batteries (Moreno eq. 2–7).

Batteries set their reactive power as things happen. So it has a value of its own in each scenario,
and for a full call of their reserves in either direction.
"""

import math
from functools import partial

import numpy as np

from wattstack.optimizers.model import Day, Expressions, Model, Priority, Soft, nothing
from wattstack.optimizers.portfolio import Daily, Portfolio, Store
from wattstack.study.arrays import Floats
from wattstack.study.load import Load
from wattstack.study.network import rated_connections, ratings_above

# 4 · 2⁶ = 256 sides, which give up at most 1 − cos(π/256) = 0.0075 % of a rating. A substation
# is many times its battery's size, so a coarser polygon would take much of the battery's room.
_FOLDS = 6


def add_ratings(portfolio: Portfolio) -> None:
    """The rules of all rated connections, which share the batteries behind them."""
    study, model, hours = portfolio.study, portfolio.model, portfolio.step_hours
    nodes = rated_connections(study)
    stores = {name: s for name, s in portfolio.stores.items() if ratings_above(name, study)}
    # One variable for all calls, so that an overload is one slack.
    apparent_mva = [model.variables(f"mva_{k}", portfolio.by_branch) for k in range(len(nodes))]
    for call, called_mw in _calls(stores, portfolio.steps).items():
        given_mvar = {
            name: _add_inverter(portfolio, f"inverter_{call}_{k}", store, called_mw[name])
            for k, (name, store) in enumerate(stores.items())
            if store.settings.rating_mva
        }
        for k, node in enumerate(nodes):
            label, net = f"rating_{call}_{k}", portfolio.flow(node)
            behind = study.tree.assets_behind(node)
            net_mw = sum((called_mw[n] for n in behind if n in stores), net.decided_mw)
            net_mvar = sum(
                (given_mvar[n] for n in behind if n in given_mvar), nothing(portfolio.by_branch)
            )
            loads = {name: load for name, load in study.parts_of(Load).items() if name in behind}
            size_mw = _size(model, f"{label}_mw", net_mw, net.given_mw)
            size_mvar = _size(model, f"{label}_mvar", net_mvar, partial(_loads_mvar, loads))
            reach_mva = _polygon(model, label, size_mw, size_mvar)
            model.require(label, reach_mva - apparent_mva[k], high=0)
    for k, node in enumerate(nodes):
        price = partial(_overload_price, node, hours)
        soft = Soft(Priority.PHYSICAL, hours, price=price)
        model.require(f"rating_{k}", apparent_mva[k], high=partial(_rating_mva, node), soft=soft)


def _rating_mva(node: str, day: Day) -> Floats:
    return day.outlook[node, "rating_mva"]


def _overload_price(node: str, hours: float, day: Day) -> Floats:
    return hours * day.outlook.get(node, "overload_price", 0.0)


def _loads_mvar(loads: dict[str, Load], day: Day) -> Floats:
    """Towards the grid, like all power."""
    taken = (load.taken_mvar(name, day.outlook) for name, load in loads.items())
    return -sum(taken, np.zeros(day.outlook.steps.count))


def _calls(stores: dict[str, Store], steps: int) -> dict[str, dict[str, Expressions]]:
    """What each battery adds to its schedule, in each case that the ratings must hold for."""
    uncalled = {"uncalled": {name: nothing(steps) for name in stores}}
    holders = sum(bool(store.claims_change.any()) for store in stores.values())
    if not holders:
        return uncalled
    called = {
        "up": {name: store.up.connection_mw for name, store in stores.items()},
        "down": {name: -store.down.connection_mw for name, store in stores.items()},
    }
    # The polygons are convex, so for one battery the two ends cover all between them.
    return called if holders == 1 else uncalled | called


def _add_inverter(
    portfolio: Portfolio, label: str, store: Store, called_mw: Expressions
) -> Expressions:
    """(P + call)² + Q² ≤ (availability · S)². Returns Q, by branch and step (Moreno eq. 7)."""
    model, rating_mva = portfolio.model, store.settings.rating_mva or 0.0
    given_mvar = model.variables(label, portfolio.by_branch, -rating_mva, rating_mva, flexible=True)
    most_mvar = model.variables(f"{label}_mvar", portfolio.steps)
    model.require(f"{label}_gives", most_mvar - given_mvar, low=0)
    model.require(f"{label}_takes", most_mvar + given_mvar, low=0)
    size_mw = _size(model, f"{label}_mw", store.power_mw + called_mw)
    if model.soft:
        # A commitment may exceed the battery's power, which must not make the day infeasible.
        # Only the call can be let off: the schedule's share of the inverter stays taken.
        held_mw = model.variables(f"{label}_held", portfolio.steps)
        unheld = Soft(Priority.RESERVE, portfolio.step_hours)
        model.require(f"{label}_call", size_mw - held_mw, high=0, soft=unheld)
        model.require(f"{label}_schedule", held_mw - store.throughput_mw, low=0)
        size_mw = held_mw
    reach_mva = _polygon(model, label, size_mw, most_mvar)
    model.require(label, reach_mva, high=lambda day: rating_mva * store.availability(day))
    return given_mvar


def _size(model: Model, name: str, decided: Expressions, given: Daily | None = None) -> Expressions:
    """A variable that is at least |decided + given|."""
    size = model.variables(name, decided.shape)
    model.require(f"{name}_above", size - decided, low=given or 0.0)
    model.require(f"{name}_below", -size - decided, high=given or 0.0)
    return size


def _polygon(model: Model, label: str, along: Expressions, across: Expressions) -> Expressions:
    """The radius of the smallest regular polygon, with corners on the axes, that holds a point.

    The corners lie on the circle, so the polygon lies within it; Moreno's tangents (eq. 21) lie
    outside. Each fold turns the point back by half of the angle that it may have, and mirrors it
    in the axis: two rows that double the sides.
    """
    angle = math.pi / 2
    for fold in range(_FOLDS):
        angle /= 2
        cos, sin = math.cos(angle), math.sin(angle)
        turned = cos * across - sin * along
        along, across = cos * along + sin * across, _size(model, f"{label}_fold_{fold}", turned)
    return np.asarray(along + math.tan(angle / 2) * across)
