"""Settles energy: each market's trades, and the imbalance that they leave."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.records import LedgerRows
from wattstack.core.values import PORTFOLIO
from wattstack.settlement.settle import SettlementInputs
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.traded import TradedMarket

# An imbalance smaller than this comes from rounding the assets' powers and the position.
_ROUNDING_MW = 1e-7


def settle_trades(
    name: str, market: TradedMarket, inputs: SettlementInputs
) -> Iterator[LedgerRows]:
    """amount = trade · Δ · price − |trade| · Δ · cost, with the trade in MW (Garrood eq. 28)."""
    mwh, price = inputs.trades[name].mw * inputs.plan.steps.step_hours, inputs.trades[name].price
    yield LedgerRows.of("energy", PORTFOLIO, "MWh", mwh, price, where=np.isfinite(price))
    if market.cost_per_mwh:
        cost = np.full(len(mwh), market.cost_per_mwh)
        yield LedgerRows.of("cost", PORTFOLIO, "MWh", -np.abs(mwh), cost, where=mwh != 0)


def settle_imbalance(
    name: str, market: Imbalance, inputs: SettlementInputs
) -> Iterator[LedgerRows]:
    """amount = (metered − Σ trades − corrected calls) · Δ · price, with the powers in MW.

    A surplus gets the long price per MWh, and a shortage the short price.
    """
    steps = inputs.plan.steps
    surplus_mw = inputs.delivery.flow_mw[PORTFOLIO]
    for trades in inputs.trades.values():
        surplus_mw = surplus_mw - trades.mw
    for service, reserve in inputs.study.parts_of(Reserve).items():
        if reserve.energy != "imbalance":
            delivered_mwh, absorbed_mwh = reserve.settled_mwh(inputs.delivery.calls[service])
            surplus_mw = surplus_mw - (delivered_mwh - absorbed_mwh) / steps.step_hours
    surplus_mw = np.where(np.abs(surplus_mw) < _ROUNDING_MW, 0, surplus_mw)
    long, short = market.sides
    price = np.where(surplus_mw >= 0, inputs.actual[name, long], inputs.actual[name, short])
    price = market.moved(price, surplus_mw)
    yield LedgerRows.of("imbalance", PORTFOLIO, "MWh", surplus_mw * steps.step_hours, price)
