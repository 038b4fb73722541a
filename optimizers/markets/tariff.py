"""A tariff in the plan: net = export − import, each at its own price (Garrood §4.1)."""

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.instructions import TariffPrices
from wattstack.core.records import Plan
from wattstack.core.values import Outlook
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Solved
from wattstack.optimizers.model.part import PlanPart
from wattstack.optimizers.model.portfolio import TIE_BREAK
from wattstack.study.markets.charges import Tariff


def _prices(name: str, outlook: Outlook) -> tuple[Floats, Floats]:
    return np.nan_to_num(outlook[name, "buy_price"]), np.nan_to_num(outlook[name, "sell_price"])


class TariffPlan(PlanPart[Tariff]):
    @classmethod
    def lay_out(cls, name: str, settings: Tariff, day: DayInputs) -> bool:
        """Whether selling ever pays more than buying costs: only then are binaries needed."""
        buy, sell = _prices(name, day.outlook)
        return bool((sell > buy).any())

    def request_flows(self) -> None:
        self.node = self.settings.node(self.portfolio.study)
        self.portfolio.requested_nodes.add(self.node)

    def add(self) -> None:
        portfolio, model, hours = self.portfolio, self.model, self.portfolio.step_hours
        net = portfolio.flow(self.node, without_batteries=self.settings.exempt_storage)
        export_mw = model.variables(
            self.label("export"), portfolio.by_branch, high=lambda day: net.most_mw(day).clip(0)
        )
        import_mw = model.variables(
            self.label("import"), portfolio.by_branch, high=lambda day: (-net.least_mw(day)).clip(0)
        )
        model.equate(self.label("meter"), export_mw - import_mw - net.decided_mw, net.given_mw)
        if self.layout:
            model.exclude(export_mw, import_mw)
        model.earn(import_mw, lambda day: -hours * _prices(self.name, day.outlook)[0])
        model.earn(export_mw, lambda day: hours * _prices(self.name, day.outlook)[1])
        model.prefer(import_mw, -TIE_BREAK / 4 * hours)
        portfolio.keep_idle_while(self._without_price)
        portfolio.charges_per_mwh.append(
            (lambda d: _prices(self.name, d.outlook)[0], lambda d: _prices(self.name, d.outlook)[1])
        )

    def _without_price(self, day: DayInputs) -> Floats:
        outlook = day.outlook
        either = outlook[self.name, "buy_price"] + outlook[self.name, "sell_price"]
        return np.isnan(outlook.mean_of(either)).astype(np.float64)

    def read(self, solved: Solved, plan: Plan) -> None:
        buy, sell = _prices(self.name, solved.day.outlook)
        plan.instructions.put(self.name, TariffPrices(solved.kept(buy), solved.kept(sell)))
