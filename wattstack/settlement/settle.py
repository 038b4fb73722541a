"""One day's settlement."""

from dataclasses import dataclass
from functools import cached_property

from wattstack.core.positions import Trades
from wattstack.core.records import Delivery, LedgerRows, Plan
from wattstack.core.values import Values
from wattstack.study.data import Input
from wattstack.study.markets.energy_market import EnergyMarket
from wattstack.study.model import Study
from wattstack.study.parts import kind_of


@dataclass(frozen=True)
class SettlementInputs:
    """All that is known of a day once it is over."""

    study: Study
    plan: Plan
    delivery: Delivery
    actual: Values

    @cached_property
    def trades(self) -> dict[str, Trades]:
        """What cleared in each energy market. A price maker's own volume has moved the price."""
        trades = {}
        for name, market in self.study.parts_of(EnergyMarket).items():
            if market.trades_energy:
                cleared = self.plan.after_awards(name)
                mw = cleared.mw_by_step(self.plan.steps)
                price = market.moved(self.actual[name, "price"], mw)
                trades[name] = Trades(cleared.first_step, mw, price)
        return trades


def settlement_inputs(study: Study) -> list[Input]:
    """What must have arrived before a day can be settled."""
    read = {asset for market in study.markets.values() for asset in market.settles_on(study)}
    return [given for given in study.inputs if given.section != "assets" or given.part in read]


def settle(inputs: SettlementInputs) -> dict[str, list[LedgerRows]]:
    """The ledger's rows, by market."""
    return {
        name: list(kind_of(market).settle(name, market, inputs))
        for name, market in inputs.study.settled_markets.items()
    }
