"""A battery that leaves its schedule in each scenario, at a worse price (Ledro eq. 36, 44–49)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.values import PORTFOLIO
from wattstack.extensions.adjustments.settings import AdjustablePlan, Adjustments
from wattstack.optimizers.assets.battery import BatteryPlan
from wattstack.optimizers.assets.connection import ConnectionPlan
from wattstack.optimizers.markets.auction import AuctionPlan
from wattstack.optimizers.model.energy import add_stored_energy
from wattstack.optimizers.model.flows import Flow
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Expressions, Priority, Soft, total
from wattstack.optimizers.model.part import PlanPart, PlanRules
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.study.markets.day_ahead import DayAhead


class AdjustmentRules(PlanRules):
    """Adds adjustments to each battery that trades, and keeps what is sold deliverable."""

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._adjusted: dict[str, AdjustedBattery] = {}

    def after_add(self, part: PlanPart[Any]) -> None:
        portfolio, plan = self.portfolio, self.study.plan
        factors = plan.adjustments if isinstance(plan, AdjustablePlan) else None
        day_ahead = portfolio.shape.market in self.study.parts_of(DayAhead)
        if not (factors and day_ahead) or portfolio.shape.branches == 1:
            return
        if isinstance(part, BatteryPlan) and part.settings.trade:
            label = part.label("adjusted")
            self._adjusted[part.name] = AdjustedBattery(portfolio, part.name, label, factors)
        elif isinstance(part, AuctionPlan) and part.is_traded and self._adjusted:
            self._keep_deliverable(part)

    def before_close(self, part: PlanPart[Any]) -> None:
        if part.name in self._adjusted:
            self._adjusted[part.name].close()

    def after_close(self, part: PlanPart[Any]) -> None:
        """What is sold must fit without any adjustment, in the mean scenario (Ledro eq. 39)."""
        if not (isinstance(part, ConnectionPlan) and part.settings.limited):
            return
        if self._adjusted.keys() & set(self.study.tree.assets_behind(part.name)):
            scheduled = self.portfolio.flow(part.name, with_recourse=False)
            part.add_limits(
                "scheduled_limit",
                np.array(self.portfolio.shape.weights) @ scheduled.decided_mw,
                lambda day: day.outlook.mean_of(scheduled.given_mw(day)),
                lambda day, limit: day.outlook.get(part.name, limit, np.inf),
            )

    def _keep_deliverable(self, auction: AuctionPlan) -> None:
        """Limit bids to what the connections can carry, which an adjusted schedule may exceed."""
        most_mw = deliverable_mw(self.portfolio, auction.net)
        free = np.setdiff1d(np.arange(len(auction.units)), auction.committed)

        def most_units(day: DayInputs, way: int) -> Floats:
            by_product_mw = np.maximum.reduceat(most_mw(day, way), auction.first_step)
            return by_product_mw[free] / auction.unit_mw

        self.model.require(
            auction.label("deliverable"),
            auction.units[free],
            low=lambda day: -most_units(day, -1),
            high=lambda day: most_units(day, 1),
        )


class AdjustedBattery:
    """A battery's power and energy in each scenario. Its schedule must be feasible alone."""

    def __init__(self, portfolio: Portfolio, name: str, label: str, factors: Adjustments) -> None:
        self._portfolio, self._model, self._label = portfolio, portfolio.model, label
        self._name, self._variables = name, portfolio.batteries[name]
        battery, model, hours = self._variables.settings, self._model, portfolio.step_hours
        span_mw = battery.max_charge_mw + battery.max_discharge_mw
        self._charge_mw = self._power("charge", battery.max_charge_mw)
        self._discharge_mw = self._power("discharge", battery.max_discharge_mw)
        model.exclude(self._charge_mw, self._discharge_mw)
        more_mw, less_mw = self._power("more", span_mw), self._power("less", span_mw)
        self._scheduled_charge_mw = self._charge_mw
        if calls := self._variables.calls:
            self._charge_mw = self._charge_mw + calls.down_mw
            self._discharge_mw = self._discharge_mw + calls.up_mw
        self._power_mw = self._discharge_mw - self._charge_mw
        model.equate(label, self._power_mw - self._variables.power_mw - more_mw + less_mw)
        model.earn(more_mw, lambda day: hours * self._price(day, factors.discharge_factor))
        model.earn(less_mw, lambda day: -hours * self._price(day, factors.charge_factor))
        extra_discharge_mw = self._discharge_mw - (
            self._variables.power_mw + self._variables.charge_mw
        )
        model.earn(extra_discharge_mw, -battery.wear_cost_per_mwh * hours)
        if battery.cycle_limits:
            kept_mw = [total(row[: portfolio.kept_steps]) for row in extra_discharge_mw]
            model.require(f"{label}_cycles", np.concatenate(kept_mw), high=0)
        self._add_energy_balance()
        reach = [lambda day: np.full(portfolio.steps, span_mw)]
        portfolio.recourse[name] = Flow(more_mw - less_mw, [], reach, reach)

    def _power(self, what: str, rating_mw: float) -> Expressions:
        return self._model.variables(
            f"{self._label}_{what}",
            self._portfolio.by_branch,
            high=lambda day: rating_mw * self._variables.availability(day),
            flexible=True,
        )

    def _price(self, day: DayInputs, factor: float) -> Floats:
        """mean + (factor − 1)·|mean| of the day-ahead price. A scenario's own is foresight."""
        [auction] = self._portfolio.study.parts_of(DayAhead)
        price = np.nan_to_num(day.outlook.mean_of(day.outlook[auction, "price"]))
        unpriced_cost = np.sign(factor - 1) * self._portfolio.unpriced_cost(day)
        return np.asarray(price + (factor - 1) * np.abs(price) + unpriced_cost)

    def _add_energy_balance(self) -> None:
        """Each scenario starts with the schedule's energy, and ends with at least as much."""
        battery = self._variables.settings
        variables = self._variables
        hours = self._portfolio.step_hours
        model, label, (branches, _) = self._model, self._label, self._portfolio.by_branch
        self._soc_mwh = model.variables(
            f"{label}_soc", self._portfolio.by_branch, high=battery.ceiling_mwh, flexible=True
        )
        start_mwh = np.broadcast_to(variables.before_mwh[:1], (branches, 1))
        before_mwh = np.hstack([start_mwh, self._soc_mwh[:, :-1]])
        add_stored_energy(
            model,
            f"{label}_energy_balance",
            battery,
            hours,
            charge_mw=self._charge_mw,
            discharge_mw=self._discharge_mw,
            before_mwh=before_mwh,
            after_mwh=self._soc_mwh,
        )
        model.require(f"{label}_end", self._soc_mwh[:, -1] - variables.soc_mwh[-1:], low=0)

    def close(self) -> None:
        """Keep the energy limits, the reserves' headroom and any ban on grid charging."""
        portfolio, variables, battery = self._portfolio, self._variables, self._variables.settings
        require, label = self._model.require, self._label
        soft = Soft(Priority.RESERVE, portfolio.step_hours)
        require(
            f"{label}_floor", self._soc_mwh - variables.up_mwh, low=battery.floor_mwh, soft=soft
        )
        if variables.headroom_changes.any():
            full_mwh = self._soc_mwh + variables.down_mwh
            require(f"{label}_ceiling", full_mwh, high=battery.ceiling_mwh, soft=soft)
            variables.require_headroom(self._model, label, self._power_mw, soft)
        if not battery.grid_charging:
            own = portfolio.flow(portfolio.study.tree.location[self._name], renewables_only=True)
            spare_mw = own.decided_mw - self._scheduled_charge_mw
            require(f"{label}_own", spare_mw, low=lambda day: -own.given_mw(day), soft=soft)


def deliverable_mw(portfolio: Portfolio, net: Flow) -> Callable[[DayInputs, int], Floats]:
    """By step, the most that the connections carry out (1) or in (−1) in any scenario."""
    connections = portfolio.study.connections
    flows = {n: portfolio.flow(n, with_recourse=False) for n, c in connections.items() if c.limited}

    def reach_mw(day: DayInputs, flow: Flow, way: int) -> Floats:
        return flow.most_mw(day) if way > 0 else -flow.least_mw(day)

    def lost_mw(day: DayInputs, node: str, way: int) -> Floats:
        below = (lost_mw(day, child, way) for child in portfolio.study.tree.children(node))
        mw = sum(below, np.zeros(portfolio.steps))
        if node not in flows:
            return mw
        limit_mw = day.outlook.get(node, "export_mw" if way > 0 else "import_mw", np.inf)
        return np.maximum(mw, reach_mw(day, flows[node], way) - limit_mw)

    def most_mw(day: DayInputs, way: int) -> Floats:
        carried_mw = reach_mw(day, net, way) - lost_mw(day, PORTFOLIO, way)
        # Power that cannot be curtailed overloads the connection, but is still traded.
        mw = np.atleast_2d(np.maximum(carried_mw, -reach_mw(day, net, -way))).max(axis=0)
        return np.asarray(mw.clip(0))

    return most_mw
