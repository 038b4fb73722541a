"""One day's settlement."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats
from wattstack.core.positions import Trades
from wattstack.core.records import Delivery, LedgerRows, Plan
from wattstack.core.values import Key, Values
from wattstack.study.data import Input
from wattstack.study.markets.traded import LARGE_TRADE_SHARE, TradedMarket
from wattstack.study.model import Study
from wattstack.study.parts import kind_of


@dataclass(frozen=True)
class SettlementInputs:
    """All that is known of a day once it is over."""

    study: Study
    plan: Plan
    delivery: Delivery
    actual: Values
    two_way_mw: dict[str, Floats] = field(default_factory=dict)
    """By connection, what its meter counted in both directions, besides a step's net flow."""

    @cached_property
    def trades(self) -> dict[str, Trades]:
        """What cleared in each energy market. A price maker's own volume has moved the price."""
        trades, bids = {}, self.plan.bids | self.delivery.bids
        for name, market in self.study.parts_of(TradedMarket).items():
            cleared = market.cleared(name, bids[name], self.plan.awarded_mw.get(name), self.actual)
            mw = cleared.mw_by_step(self.plan.steps)
            price = market.moved(self.actual[name, "price"], mw)
            trades[name] = Trades(cleared.first_step, mw, price)
        return trades

    def counts(self) -> dict[Key, float]:
        """By market, the hours that had no price, and those in which a trade was large."""
        counts, steps = {}, self.plan.steps
        for name, market in self.study.parts_of(TradedMarket).items():
            mw, price = self.trades[name].mw, self.trades[name].price
            if market.is_intraday:
                offered = auction.offered(steps) if (auction := market.auction()) else True
                counts[name, "hours_without_price"] = np.isnan(price) & offered
            if market.volume_mw is not None:
                most_mw = LARGE_TRADE_SHARE * self.actual[name, "volume_mw"]
                counts[name, "large_trade_hours"] = np.abs(mw) > most_mw + TOLERANCE
        return {key: float(where.sum() * steps.step_hours) for key, where in counts.items()}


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
