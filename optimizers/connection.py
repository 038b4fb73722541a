"""A connection in the plan (Garrood eq. 23–25)."""

from collections.abc import Callable

import numpy as np

from wattstack.optimizers.flows import Daily
from wattstack.optimizers.model import Day, Expressions, Priority, Soft, Solved
from wattstack.optimizers.network import Ratings
from wattstack.optimizers.part import PLAN_PARTS, PlanPart
from wattstack.study.arrays import Floats
from wattstack.study.network import rated_connections
from wattstack.study.orders import OrderedCurtailment, export_cap_mw
from wattstack.study.parts import Connection
from wattstack.study.records import Plan
from wattstack.study.values import Outlook


@PLAN_PARTS.handles(Connection)
class ConnectionPlan(PlanPart[Connection]):
    @classmethod
    def lay_out(cls, name: str, settings: Connection, outlook: Outlook) -> tuple[float, ...]:
        return tuple(outlook.weights.tolist())

    def watch(self) -> None:
        if self.settings.limited:
            self.portfolio.watched.add(self.name)

    def close(self) -> None:
        portfolio = self.portfolio
        if rated_connections(portfolio.study)[:1] == [self.name]:
            Ratings(portfolio).add()
        ordered = (
            o.node(portfolio.study) for o in portfolio.study.parts_of(OrderedCurtailment).values()
        )
        only_rated = self.settings.import_mw == self.settings.export_mw == self.settings.rating_mva
        if self.name in ordered or not only_rated:
            net = portfolio.flow(self.name)
            self._add_limits("limit", net.decided_mw, net.given_mw, self._limit_mw)
        behind = portfolio.study.tree.assets_behind(self.name)
        if self.settings.limited and portfolio.adjustments.keys() & set(behind):
            # What is sold must fit without any adjustment, in the mean scenario (Ledro eq. 39).
            scheduled = portfolio.flow(self.name, adjusted=False)
            self._add_limits(
                "scheduled_limit",
                np.array(self.layout) @ scheduled.decided_mw,
                lambda day: day.outlook.mean_of(scheduled.given_mw(day)),
                lambda day, limit: day.outlook.get(self.name, limit, np.inf),
            )

    def _limit_mw(self, day: Day, limit: str) -> Floats:
        limit_mw = self.settings.active_limit_mw(self.name, limit, day.outlook)
        if limit == "import_mw":
            return limit_mw
        return np.minimum(limit_mw, export_cap_mw(self.portfolio.study, self.name, day.outlook))

    def _add_limits(
        self,
        label: str,
        decided_mw: Expressions,
        given_mw: Daily,
        limit_mw: Callable[[Day, str], Floats],
    ) -> None:
        """−import + room for downward reserve ≤ net power ≤ export − room for upward reserve."""
        portfolio, require = self.portfolio, self.model.require
        behind = portfolio.study.tree.assets_behind(self.name)
        stores = [portfolio.stores[name] for name in behind if name in portfolio.stores]
        stores = [store for store in stores if store.claims_change.any()]

        def least_mw(day: Day) -> Floats:
            return -limit_mw(day, "import_mw") - given_mw(day)

        def most_mw(day: Day) -> Floats:
            return limit_mw(day, "export_mw") - given_mw(day)

        def overload_price(day: Day) -> Floats:
            return portfolio.step_hours * day.outlook.get(self.name, "overload_price", 0.0)

        soft = Soft(Priority.PHYSICAL, portfolio.step_hours, price=overload_price)
        if not stores:
            require(self.label(label), decided_mw, low=least_mw, high=most_mw, soft=soft)
            return
        if self.settings.export_mw is not None:
            called_mw = decided_mw + sum(store.up.connection_mw for store in stores)
            require(self.label(f"export_{label}"), called_mw, high=most_mw, soft=soft)
        if self.settings.import_mw is not None:
            called_mw = decided_mw - sum(store.down.connection_mw for store in stores)
            require(self.label(f"import_{label}"), called_mw, low=least_mw, soft=soft)

    def read(self, solved: Solved, plan: Plan) -> None:
        for given in self.settings.inputs(self.name):
            plan.setpoints[given.key] = solved.kept(solved.day.outlook[given.key])
