"""A connection in the plan (Garrood eq. 23–25)."""

from collections.abc import Callable

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.instructions import ConnectionLimits
from wattstack.core.records import Plan
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Daily, Expressions, Priority, Soft, Solved
from wattstack.optimizers.model.part import PlanPart
from wattstack.study.connections.connection import Connection
from wattstack.study.markets.reserve.activation import DOWN, UP


class ConnectionPlan(PlanPart[Connection]):
    def request_flows(self) -> None:
        if self.settings.limited:
            self.portfolio.requested_nodes.add(self.name)

    def close(self) -> None:
        stated = any(map(self.settings.states_limit, ("import_mw", "export_mw")))
        if stated or self.name in self.portfolio.export_caps:
            net = self.portfolio.flow(self.name)
            self.add_limits("limit", net.decided_mw, net.given_mw, self._limit_mw)

    def _limit_mw(self, day: DayInputs, limit: str) -> Floats:
        limit_mw = self.settings.active_limit_mw(self.name, limit, day.outlook)
        cap_mw = self.portfolio.export_caps.get(self.name)
        return np.minimum(limit_mw, cap_mw(day)) if cap_mw and limit == "export_mw" else limit_mw

    def add_limits(
        self,
        label: str,
        decided_mw: Expressions,
        given_mw: Daily,
        limit_mw: Callable[[DayInputs, str], Floats],
    ) -> None:
        """−import limit + downward headroom ≤ net power ≤ export limit − upward headroom, in MW."""
        portfolio, require = self.portfolio, self.model.require
        behind = portfolio.study.tree.assets_behind(self.name)
        batteries = [portfolio.batteries[name] for name in behind if name in portfolio.batteries]
        room_mw = [
            (variables.up.connection_mw, variables.down.connection_mw)
            for variables in batteries
            if variables.headroom_changes.any()
        ]
        others = (held for name, held in portfolio.held_by_assets.items() if name in behind)
        room_mw += [(held[UP].connection_mw, held[DOWN].connection_mw) for held in others]

        def least_mw(day: DayInputs) -> Floats:
            return -limit_mw(day, "import_mw") - given_mw(day)

        def most_mw(day: DayInputs) -> Floats:
            return limit_mw(day, "export_mw") - given_mw(day)

        def overload_price(day: DayInputs) -> Floats:
            return portfolio.step_hours * day.outlook.get(self.name, "overload_price", 0.0)

        soft = Soft(Priority.PHYSICAL, portfolio.step_hours, price=overload_price)
        if not room_mw or self.settings.flexible:
            require(self.label(label), decided_mw, low=least_mw, high=most_mw, soft=soft)
        if not room_mw:
            return
        if self.settings.flexible:
            # A restriction may leave no room for reserve that is already sold. The reserve then
            # gives way, and the flow itself still keeps the limit.
            soft = Soft(Priority.RESERVE, portfolio.step_hours)
        if self.settings.export_mw is not None:
            called_mw = decided_mw + sum(up_mw for up_mw, _ in room_mw)
            require(self.label(f"export_{label}"), called_mw, high=most_mw, soft=soft)
        if self.settings.import_mw is not None:
            called_mw = decided_mw - sum(down_mw for _, down_mw in room_mw)
            require(self.label(f"import_{label}"), called_mw, low=least_mw, soft=soft)

    def read(self, solved: Solved, plan: Plan) -> None:
        stated = (solved.day.outlook.arrays.get((self.name, k)) for k in ConnectionLimits._fields)
        limits_mw = (None if mw is None else solved.kept(mw) for mw in stated)
        plan.instructions.put(self.name, ConnectionLimits(*limits_mw))
