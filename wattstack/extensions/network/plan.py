"""Apparent power in the plan: P² + Q² ≤ S² at connections and batteries (Moreno eq. 2–7).

Batteries set their reactive power as things happen. So it has a value of its own in each scenario,
and for a full call of their reserves in either direction.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wattstack.core.arrays import Bools, Floats
from wattstack.core.records import Plan
from wattstack.extensions.network.settings import (
    inverter_mva,
    rated_connections,
    ratings_above,
    taken_mvar,
)
from wattstack.optimizers.model.flows import BatteryVariables
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Daily, Expressions, Priority, Soft, Solved, zeros
from wattstack.optimizers.model.part import PlanPart, PlanRules
from wattstack.optimizers.model.portfolio import Portfolio

# 4 · 2⁶ = 256 sides, which give up at most 1 − cos(π/256) = 0.0075 % of a rating. A substation
# is many times its battery's size, so a coarser polygon would take much of the battery's room.
_FOLDS = 6


class RatedLimit(NamedTuple):
    """The rating that the plan kept to, by step."""

    rating_mva: Floats


class RatingRules(PlanRules):
    def before_close(self, part: PlanPart[Any]) -> None:
        if rated_connections(self.study)[:1] == [part.name]:
            Ratings(self.portfolio).add()

    def read(self, solved: Solved, plan: Plan) -> None:
        for node in rated_connections(self.study):
            rating_mva = solved.kept(solved.day.outlook[node, "rating_mva"])
            plan.instructions.put(node, RatedLimit(rating_mva))


class Ratings:
    """The rules of all rated connections, which share the batteries behind them."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio, self.model, self.study = portfolio, portfolio.model, portfolio.study
        self.nodes = rated_connections(self.study)
        self.batteries = {
            n: s for n, s in portfolio.batteries.items() if ratings_above(n, self.study)
        }
        self._others = {node: portfolio.flow(node, without_batteries=True) for node in self.nodes}
        self._known: tuple[DayInputs, Bools] | None = None

    def add(self) -> None:
        inverters = [
            name for name, variables in self.batteries.items() if inverter_mva(variables.settings)
        ]
        calls = self._calls()
        given_mvar = {
            (call, name): self._add_inverter(f"inverter_{call}_{k}", self.batteries[name], mw[name])
            for call, mw in calls.items()
            for k, name in enumerate(inverters)
        }
        for k, node in enumerate(self.nodes):
            net, behind = self.portfolio.flow(node), set(self.study.tree.assets_behind(node))
            net_mw = net.decided_mw + self._constant(f"given_mw_{k}", net.given_mw)
            loads_mvar = self._constant(f"given_mvar_{k}", partial(self._loads_mvar, node))
            reaches_mva = [
                self._polygon(
                    f"rating_{call}_{k}",
                    sum((mw[name] for name in self.batteries if name in behind), net_mw),
                    sum((-given_mvar[call, n] for n in inverters if n in behind), loads_mvar),
                )
                for call, mw in calls.items()
            ]
            self._add_rating(f"rating_{k}", node, reaches_mva)

    def _calls(self) -> dict[str, dict[str, Expressions]]:
        """What each battery adds to its schedule, in each case that the ratings must hold for."""
        uncalled = {"uncalled": {name: zeros(self.portfolio.steps) for name in self.batteries}}
        holders = sum(
            bool(variables.headroom_changes.any()) for variables in self.batteries.values()
        )
        if not holders:
            return uncalled
        called = {
            "up": {name: variables.up.connection_mw for name, variables in self.batteries.items()},
            "down": {
                name: -variables.down.connection_mw for name, variables in self.batteries.items()
            },
        }
        # The polygons are convex, so for one battery the two ends cover all between them.
        return called if holders == 1 else uncalled | called

    def _add_rating(self, label: str, node: str, reaches_mva: list[Expressions]) -> None:
        """P² + Q² ≤ S² in every case (Moreno eq. 2–3). An overload is one slack for them all."""
        hours = self.portfolio.step_hours

        def price(day: DayInputs) -> Floats:
            return hours * day.outlook.get(node, "overload_price", 0.0)

        apparent_mva = self.model.variables(label, self.portfolio.by_branch)
        for case, reach_mva in enumerate(reaches_mva):
            self.model.require(f"{label}_{case}", apparent_mva - reach_mva, low=self._zero)
        self.model.require(
            label,
            apparent_mva,
            high=lambda day: day.outlook[node, "rating_mva"],
            soft=Soft(Priority.PHYSICAL, hours, price=price),
        )

    def _add_inverter(
        self, label: str, variables: BatteryVariables, called_mw: Expressions
    ) -> Expressions:
        """(P + call)² + Q² ≤ (availability · S)². Returns Q, by branch and step (Moreno eq. 7)."""
        portfolio, model, rating_mva = self.portfolio, self.model, inverter_mva(variables.settings)
        power_mw = variables.power_mw + called_mw
        if model.soft:
            # A commitment may exceed the battery's power, which must not make the day infeasible.
            # Only the call may be relaxed: the schedule keeps its share of the inverter.
            held_mw = model.variables(f"{label}_held", portfolio.steps)
            unheld = Soft(Priority.RESERVE, portfolio.step_hours)
            for way, mw in (("up", power_mw), ("down", -power_mw)):
                model.require(f"{label}_{way}", held_mw - mw, low=self._zero, soft=unheld)
            model.require(f"{label}_schedule", held_mw - variables.throughput_mw, low=self._zero)
            power_mw = held_mw
        spare_mvar = model.variables(f"{label}_spare", portfolio.steps)
        given_mvar = model.variables(label, portfolio.by_branch, -rating_mva, rating_mva)
        model.require(f"{label}_gives", spare_mvar - given_mvar, low=self._zero)
        model.require(f"{label}_takes", spare_mvar + given_mvar, low=self._zero)
        model.require(
            label,
            self._polygon(label, power_mw, spare_mvar),
            high=lambda day: rating_mva * variables.availability(day) - self._zero(day),
        )
        return given_mvar

    def _polygon(self, label: str, mw: Expressions, mvar: Expressions) -> Expressions:
        """The radius of the smallest regular polygon, with corners on the axes, that holds a point.

        The corners lie on the circle, so the polygon lies within it; Moreno's tangents (eq. 21) lie
        outside. Each fold turns the point back by half of the angle that it may have, and mirrors
        it in the axis: one row that doubles the sides.
        """
        along, across = self._absolute(f"{label}_mw", mw), self._absolute(f"{label}_mvar", mvar)
        angle = math.pi / 2
        for fold in range(_FOLDS):
            angle /= 2
            cos, sin = math.cos(angle), math.sin(angle)
            turned = sin * along - cos * across
            along = cos * along + sin * across
            across = self._absolute(f"{label}_fold_{fold}", turned)
        return np.asarray(along + math.tan(angle / 2) * across)

    def _absolute(self, name: str, signed: Expressions) -> Expressions:
        """An upper bound on |signed|: the value itself, plus twice its negative part."""
        below = self.model.variables(name, signed.shape)
        self.model.require(name, signed + below, low=self._zero)
        return np.asarray(signed + 2 * below)

    def _constant(self, name: str, value: Daily) -> Expressions:
        return self.model.variables(name, self.portfolio.by_branch, value, value)

    def _loads_mvar(self, node: str, day: DayInputs) -> Floats:
        return taken_mvar(self.study, self.study.tree.assets_behind(node), day.outlook)

    def _zero(self, day: DayInputs) -> Floats:
        """A lower bound of 0, or −∞ in steps where no rating can bind, so solvers skip them."""
        if self._known is None or self._known[0] is not day:
            self._known = day, np.any([self._can_bind(node, day) for node in self.nodes], axis=0)
        return np.where(self._known[1] & day.is_open, 0.0, -np.inf)

    def _can_bind(self, node: str, day: DayInputs) -> Bools:
        """The steps in which the batteries' full power could exceed the rating in any scenario."""
        others, behind = self._others[node], set(self.study.tree.assets_behind(node))
        most_mw = np.maximum(np.abs(others.least_mw(day)), np.abs(others.most_mw(day)))
        for name, variables in self.batteries.items():
            if name in behind:
                most_mw = most_mw + max(
                    variables.settings.max_charge_mw, variables.settings.max_discharge_mw
                )
        most_mva = np.atleast_2d(np.hypot(most_mw, self._loads_mvar(node, day))).max(axis=0)
        return np.asarray(most_mva > day.outlook[node, "rating_mva"])
