"""A battery that leaves its schedule in each scenario, at a worse price (Ledro eq. 36, 44–49)."""

from collections.abc import Callable

import numpy as np

from wattstack.optimizers.flows import Flow
from wattstack.optimizers.model import Day, Expressions, Priority, Soft, total
from wattstack.optimizers.portfolio import Portfolio
from wattstack.study.arrays import Floats
from wattstack.study.day_ahead import DayAhead
from wattstack.study.methods import Adjustments
from wattstack.study.parts import PORTFOLIO


class Adjusted:
    """Each scenario's own power and stored energy. The schedule must stand without them."""

    def __init__(self, portfolio: Portfolio, name: str, label: str, factors: Adjustments) -> None:
        self._portfolio, self._model, self._label = portfolio, portfolio.model, label
        self._name, self._store = name, portfolio.stores[name]
        battery, model, hours = self._store.settings, self._model, portfolio.step_hours
        span_mw = battery.max_charge_mw + battery.max_discharge_mw
        self._charge_mw = self._power("charge", battery.max_charge_mw)
        self._discharge_mw = self._power("discharge", battery.max_discharge_mw)
        model.exclude(self._charge_mw, self._discharge_mw)
        more_mw, less_mw = self._power("more", span_mw), self._power("less", span_mw)
        self._power_mw = self._discharge_mw - self._charge_mw
        model.equate(label, self._power_mw - self._store.power_mw - more_mw + less_mw)
        model.earn(more_mw, lambda day: hours * self._price(day, factors.discharge_factor))
        model.earn(less_mw, lambda day: -hours * self._price(day, factors.charge_factor))
        further_mw = self._discharge_mw - (self._store.power_mw + self._store.charge_mw)
        model.earn(further_mw, -battery.wear_cost_per_mwh * hours)
        if battery.cycles_per_week is not None:
            kept_mw = [total(row[: portfolio.kept_steps]) for row in further_mw]
            model.require(f"{label}_cycles", np.concatenate(kept_mw), high=0)
        self._add_energy_balance()
        reach = [lambda day: np.full(portfolio.steps, span_mw)]
        portfolio.adjustments[name] = Flow(more_mw - less_mw, [], reach, reach)

    def _power(self, what: str, rating_mw: float) -> Expressions:
        return self._model.variables(
            f"{self._label}_{what}",
            self._portfolio.by_branch,
            high=lambda day: rating_mw * self._store.availability(day),
            flexible=True,
        )

    def _price(self, day: Day, factor: float) -> Floats:
        """From the mean price, as a scenario's own would be foresight. Worse when negative too."""
        [auction] = self._portfolio.study.parts_of(DayAhead)
        price = np.nan_to_num(day.outlook.mean_of(day.outlook[auction, "price"]))
        blind_cost = np.sign(factor - 1) * self._portfolio.blind_cost(day)
        return np.asarray(price + (factor - 1) * np.abs(price) + blind_cost)

    def _add_energy_balance(self) -> None:
        """It starts where the schedule does, and ends no emptier."""
        battery, store, hours = self._store.settings, self._store, self._portfolio.step_hours
        model, label, (branches, _) = self._model, self._label, self._portfolio.by_branch
        self._soc_mwh = model.variables(
            f"{label}_soc", self._portfolio.by_branch, high=battery.ceiling_mwh, flexible=True
        )
        start_mwh = np.broadcast_to(store.before_mwh[:1], (branches, 1))
        before_mwh = np.hstack([start_mwh, self._soc_mwh[:, :-1]])
        model.equate(
            f"{label}_energy_balance",
            self._soc_mwh
            - battery.kept_share(hours) * before_mwh
            - hours * battery.efficiency_in * self._charge_mw
            + hours / battery.efficiency_out * self._discharge_mw,
        )
        model.require(f"{label}_end", self._soc_mwh[:, -1] - store.soc_mwh[-1:], low=0)

    def close(self) -> None:
        """It keeps the window, what reserves claim, and any ban on grid charging."""
        portfolio, store, battery = self._portfolio, self._store, self._store.settings
        require, label = self._model.require, self._label
        soft = Soft(Priority.RESERVE, portfolio.step_hours)
        up_mwh = store.up.energy_mwh * (1 / battery.efficiency_out)
        require(f"{label}_floor", self._soc_mwh - up_mwh, low=battery.floor_mwh, soft=soft)
        if store.claims_change.any():
            down_mwh = store.down.energy_mwh * battery.efficiency_in
            full_mwh = self._soc_mwh + down_mwh
            require(f"{label}_ceiling", full_mwh, high=battery.ceiling_mwh, soft=soft)
            store.require_headroom(self._model, label, self._power_mw, soft)
        if not battery.grid_charging:
            own = portfolio.flow(portfolio.study.tree.location[self._name], renewables_only=True)
            spare_mw = own.decided_mw - self._charge_mw
            require(f"{label}_own", spare_mw, low=lambda day: -own.given_mw(day), soft=soft)


def deliverable_mw(portfolio: Portfolio, net: Flow) -> Callable[[Day, int], Floats]:
    """By step, the most that the connections carry out (1) or in (−1) in any scenario."""
    connections = portfolio.study.connections
    flows = {n: portfolio.flow(n, adjusted=False) for n, c in connections.items() if c.limited}

    def reach_mw(day: Day, flow: Flow, way: int) -> Floats:
        return flow.most_mw(day) if way > 0 else -flow.least_mw(day)

    def lost_mw(day: Day, node: str, way: int) -> Floats:
        below = (lost_mw(day, child, way) for child in portfolio.study.tree.children(node))
        mw = sum(below, np.zeros(portfolio.steps))
        if node not in flows:
            return mw
        limit_mw = day.outlook.get(node, "export_mw" if way > 0 else "import_mw", np.inf)
        return np.maximum(mw, reach_mw(day, flows[node], way) - limit_mw)

    def most_mw(day: Day, way: int) -> Floats:
        carried_mw = reach_mw(day, net, way) - lost_mw(day, PORTFOLIO, way)
        # What nothing can hold back is an overload, and is traded all the same.
        mw = np.atleast_2d(np.maximum(carried_mw, -reach_mw(day, net, -way))).max(axis=0)
        return np.asarray(mw.clip(0))

    return most_mw
