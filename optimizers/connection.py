"""A connection in the plan (Garrood eq. 23–25)."""

from functools import partial

from wattstack.optimizers.model import Day, Priority, Soft
from wattstack.optimizers.network import Ratings
from wattstack.optimizers.portfolio import PLAN_PARTS, PlanPart, Solved
from wattstack.study.arrays import Floats
from wattstack.study.network import rated_connections
from wattstack.study.parts import Connection
from wattstack.study.records import Plan


@PLAN_PARTS.handles(Connection)
class ConnectionPlan(PlanPart[Connection]):
    def watch(self) -> None:
        if self.settings.limited:
            self.portfolio.watched.add(self.name)

    def close(self) -> None:
        """−import + room for downward reserve ≤ net power ≤ export − room for upward reserve."""
        if rated_connections(self.portfolio.study)[:1] == [self.name]:
            Ratings(self.portfolio).add()
        if self.settings.import_mw == self.settings.export_mw == self.settings.rating_mva:
            return
        portfolio, net = self.portfolio, self.portfolio.flow(self.name)
        behind = portfolio.study.tree.assets_behind(self.name)
        stores = [portfolio.stores[name] for name in behind if name in portfolio.stores]
        stores = [store for store in stores if store.claims_change.any()]
        limit_mw = partial(self.settings.active_limit_mw, self.name)

        def least_mw(day: Day) -> Floats:
            return -limit_mw("import_mw", day.outlook) - net.given_mw(day)

        def most_mw(day: Day) -> Floats:
            return limit_mw("export_mw", day.outlook) - net.given_mw(day)

        def overload_price(day: Day) -> Floats:
            return portfolio.step_hours * day.outlook.get(self.name, "overload_price", 0.0)

        require = self.model.require
        soft = Soft(Priority.PHYSICAL, portfolio.step_hours, price=overload_price)
        if not stores:
            require(self.label("limits"), net.decided_mw, low=least_mw, high=most_mw, soft=soft)
            return
        if self.settings.export_mw is not None:
            called_mw = net.decided_mw + sum(store.up.connection_mw for store in stores)
            require(self.label("export_limit"), called_mw, high=most_mw, soft=soft)
        if self.settings.import_mw is not None:
            called_mw = net.decided_mw - sum(store.down.connection_mw for store in stores)
            require(self.label("import_limit"), called_mw, low=least_mw, soft=soft)

    def read(self, solved: Solved, plan: Plan) -> None:
        for given in self.settings.inputs(self.name):
            plan.setpoints[given.key] = solved.kept(solved.day.outlook[given.key])
