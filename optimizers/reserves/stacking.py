"""The rules between reserves: calls that come together, exclusive services, lost trades."""

from itertools import combinations
from typing import Any

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.optimizers.model.inputs import LATER_INCOME, DayInputs
from wattstack.optimizers.model.model import Expressions, Priority, Soft
from wattstack.optimizers.model.part import PlanPart, PlanRules
from wattstack.optimizers.reserves.plan import ReservePlan
from wattstack.study.markets.reserve.activation import DOWN, UP


class Stacking(PlanRules):
    def after_close(self, part: PlanPart[Any]) -> None:
        reserves = self.portfolio.reserves
        if isinstance(part, ReservePlan) and part in reserves:
            if part.settings.robust:
                add_robust_energy(part, reserves)
            if part is reserves[0]:
                add_one_service(reserves)
                add_whole_sums(reserves)
                if self.study.trades_intraday and not self.portfolio.shape.on_the_day:
                    give_up_later_income(reserves)


def add_robust_energy(part: ReservePlan, reserves: list[ReservePlan]) -> None:
    """A full call fits on top of the schedule and of every other call (Moreno eq. 13–20).

    soc − (schedule·τ + Σ bid·hours called)/η_d ≥ floor, in MWh, at both ends of each step, and
    likewise for the ceiling. τ is `energy_reserve_hours`. A relief variable lifts the rule in the
    blocks in which the battery holds none of this reserve.
    """
    portfolio, model, hours = part.portfolio, part.model, part.settings.energy_reserve_hours
    offered = np.flatnonzero(part.layout.offered)
    step = np.flatnonzero(np.isin(part.block, offered))
    if not (step.size and hours):
        return
    # The blocks of a lot all bid or all do not, and so share one relief.
    keys = np.where(part.lot >= 0, -1 - part.lot, np.arange(len(part.lot)))[offered]
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    group_of_step = group[offered.searchsorted(part.block[step])]
    soft = Soft(Priority.RESERVE, portfolio.step_hours, np.tile(step, 2))
    for name in (name for name in portfolio.batteries if name in part.shares):
        variables, share_mw = portfolio.batteries[name], part.shares[name].by_block_mw
        battery, label = variables.settings, f"{part.shares[name].family}_robust"
        span_mw = battery.max_charge_mw + battery.max_discharge_mw
        all_hours = hours + sum(max(hours, r.settings.energy_reserve_hours) for r in reserves)
        most_mwh = all_hours * span_mw / battery.efficiency_out
        relief_mwh = model.variables(label, len(first), high=most_mwh, flexible=True)
        held_mw = share_mw[offered[first]]
        if len(first) < len(offered) and len(part.shares) > 1:
            # A battery's share may differ between a lot's blocks, and any of them binds it.
            most_mw = part.settings.rating_mw(battery) + part.largest_mw
            held_mw = model.variables(f"{label}_held", len(first), high=most_mw, flexible=True)
            model.require(f"{label}_held", held_mw[group] - share_mw[offered], low=0)
        model.exclude(held_mw, relief_mwh, branch_first=True)
        soc_mwh = np.concatenate([variables.before_mwh[step], variables.soc_mwh[step]])
        for way in part.settings.ways:
            moved_mwh = _moved_mwh(name, reserves, way, hours, step)
            if way == UP:
                used_mwh = moved_mwh * (1 / battery.efficiency_out) - relief_mwh[group_of_step]
                left_mwh = soc_mwh - np.tile(used_mwh, 2)
                model.require(f"{label}_up", left_mwh, low=battery.floor_mwh, soft=soft)
            else:
                used_mwh = moved_mwh * battery.efficiency_in - relief_mwh[group_of_step]
                full_mwh = soc_mwh + np.tile(used_mwh, 2)
                model.require(f"{label}_down", full_mwh, high=battery.ceiling_mwh, soft=soft)


def _moved_mwh(
    battery: str, reserves: list[ReservePlan], way: int, hours: float, step: Ints
) -> Expressions:
    """The energy at the terminals in that direction within `hours`, if every reserve is called."""
    moved_mwh = way * hours * reserves[0].portfolio.batteries[battery].power_mw[step]
    for other in (other for other in reserves if battery in other.shares):
        reserve, share = other.settings, other.shares[battery]
        called_hours = reserve.energy_reserve_hours
        # A longer robust call has its own rule for the remaining hours. An ordinary call has not.
        if reserve.robust or reserve.window_penalty_per_mwh is not None:
            called_hours = min(hours, called_hours)
        per_mw = (way in reserve.ways) * called_hours - way * hours * share.expected_call
        moved_mwh = moved_mwh + per_mw * share.mw[step]
    return np.asarray(moved_mwh)


def add_one_service(reserves: list[ReservePlan]) -> None:
    """In each block, the portfolio bids for at most one of the services that exclude each other."""
    services: dict[str, list[ReservePlan]] = {}
    for part in reserves:
        if part.layout.exclusive_steps:
            services.setdefault(part.settings.service or f".{part.name}", []).append(part)
    if len(services) < 2:
        return
    parts = [part for members in services.values() for part in members]
    model, portfolio = parts[0].model, parts[0].portfolio
    step = np.unique(np.concatenate([part.first_step for part in parts]))
    most_mw, sizes_mw = max(part.largest_mw for part in parts), []
    for members in services.values():
        size_mw = model.variables(
            members[0].label("service"), len(step), high=most_mw, flexible=True
        )
        sizes_mw.append(size_mw)
        for part in members:
            own = step < part.layout.exclusive_steps
            soft = Soft(Priority.RESERVE, portfolio.step_hours, step[own])
            above_mw = part.bid_mw[part.block[step[own]]] - size_mw[own]
            model.require(part.label("one_service"), above_mw, high=0, soft=soft)
    model.require(parts[0].label("services"), np.asarray(sum(sizes_mw)), high=most_mw)
    # Look-ahead bids are never submitted, so the limit on their sum is enough.
    kept = step < portfolio.kept_steps
    for one_mw, other_mw in combinations(sizes_mw, 2):
        model.exclude(one_mw[kept], other_mw[kept], branch_first=True)


def add_whole_sums(reserves: list[ReservePlan]) -> None:
    """Name the sum of the bids that take the same power per increment, in one direction and block.

    Where one of them is rounded down, the LP only moves the fraction to another. The search
    therefore rounds their sum first.
    """
    for way in (UP, DOWN):
        alike: dict[tuple[range, float], list[Any]] = {}
        for part in (part for part in reserves if way in part.settings.ways):
            power_mw = part.settings.headroom_per_mw * part.settings.increment_mw
            for steps, increments in part.increments.items():
                alike.setdefault((steps, power_mw), []).append(increments)
        if sums := [sum(each) for each in alike.values() if len(each) > 1]:
            # `np.array` would unpack PuLP 4's expressions into their terms.
            whole = np.fromiter(sums, dtype=object)
            reserves[0].model.add_whole_sums(f"increments_held_{way > 0:d}", whole)


def give_up_later_income(reserves: list[ReservePlan]) -> None:
    """Each MW that a battery keeps free loses what it would earn in the later energy markets.

    Trading needs room both ways, so the direction in which more is kept free counts.
    """
    portfolio, model = reserves[0].portfolio, reserves[0].model
    first_step = np.unique(np.concatenate([part.first_step for part in reserves]))
    block = first_step.searchsorted(np.arange(portfolio.steps), "right") - 1

    def lost(day: DayInputs) -> Floats:
        return np.minimum(-portfolio.step_hours * day.outlook.get(*LATER_INCOME, 0.0), 0)

    for index, name in enumerate(portfolio.batteries):
        own = [part for part in reserves if name in part.shares]
        label = f"kept_free_{index}"
        kept_mw = model.variables(label, len(first_step), flexible=True)
        for way in (UP, DOWN) if own else ():
            free_mw = sum(
                part.shares[name].mw
                * part.settings.free_power_by_step(
                    way, part.layout.steps_before_opposite, len(block)
                )
                for part in own
            )
            model.require(f"{label}_{way > 0:d}", kept_mw - np.asarray(free_mw)[first_step], low=0)
        model.earn(kept_mw[block], lost)
