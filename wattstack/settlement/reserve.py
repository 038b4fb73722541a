"""Settles a reserve: held MW · Δ · price · acceptance, less penalties, plus its called energy.

A step's called energy is booked at the mean of its samples' prices, weighted by the calls.
"""

from collections.abc import Iterator

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats, ratio
from wattstack.core.records import LedgerRows
from wattstack.core.values import PORTFOLIO
from wattstack.settlement.settle import SettlementInputs
from wattstack.study.markets.reserve.holders import energy_bid
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.reserve.response import response


def settle_reserve(name: str, market: Reserve, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    steps, calls = inputs.plan.steps, inputs.delivery.calls[name]
    price = _fee(name, market, inputs)
    paid_share = market.paid_share(name, inputs.actual)
    paid = np.isfinite(price)
    held_mw_h = calls.held_mw * steps.step_hours * paid_share
    yield LedgerRows.of("capacity", PORTFOLIO, "MW·h", held_mw_h, price, where=paid)

    missed_share = np.minimum(ratio(calls.reserve_shortfall_mwh, calls.called_mwh), 1)
    bid_mw_h = inputs.plan.after_awards(name).mw_by_step(steps) * steps.step_hours * paid_share
    forfeited_mw_h = market.forfeited_share(missed_share) * bid_mw_h
    failed = (calls.reserve_shortfall_mwh > TOLERANCE) & (forfeited_mw_h > 0) & paid
    # A penalty is a cost even where the price is negative.
    yield LedgerRows.of("penalty", PORTFOLIO, "MW·h", -forfeited_mw_h, np.abs(price), where=failed)

    if market.energy == "imbalance":
        return
    # Unpaid energy gets its rows too, so that every metered MWh is somewhere in the ledger.
    delivered_mwh, absorbed_mwh = market.settled_mwh(calls)
    if market.in_merit_order:
        up_price = down_price = _call_price(name, market, inputs)
    else:
        reference = inputs.actual.get(name, "energy_price", 0.0)
        up_price = market.delivered_factor * reference
        down_price = market.absorbed_factor * reference
    for item, mwh, per_mwh in (
        ("delivered", delivered_mwh, up_price),
        ("absorbed", -absorbed_mwh, down_price),
    ):
        yield LedgerRows.of(item, PORTFOLIO, "MWh", mwh, per_mwh, where=mwh != 0)
    if market.in_merit_order and market.shortfall_rule == "charged":
        missed_mwh = calls.reserve_shortfall_mwh
        yield LedgerRows.of(
            "penalty", PORTFOLIO, "MWh", -missed_mwh, np.abs(up_price), where=missed_mwh > TOLERANCE
        )


def _fee(name: str, market: Reserve, inputs: SettlementInputs) -> Floats:
    """By step, the price per MW per hour. NaN where there was no auction, or the bid lost it."""
    steps, actual = inputs.plan.steps, inputs.actual
    price = market.block_prices(actual[name, "price"], steps)
    if not market.pays_as_bid:
        return price
    bids = inputs.plan.after_awards(name)
    marginal = market.block_prices(actual[name, "marginal_price"], steps)
    won = bids.accepted(marginal, steps) | market.awarded(name, actual)
    # An award was not won with an ask that is missing or too high, so it is paid the mean.
    asked = bids.price_by_step(steps)
    unknown = np.isnan(asked) | (asked > marginal + 1e-9)
    return np.where(won, np.where(unknown, np.fmin(price, marginal), asked), np.nan)


def _call_price(name: str, market: Reserve, inputs: SettlementInputs) -> Floats:
    """Each step's price per MWh: the mean of its samples' prices, weighted by the calls."""
    plan = inputs.plan
    income, called_mw = np.zeros((2, plan.steps.count))
    for asset, share_mw in plan.held_mw.get(name, {}).items():
        own = response(name, market, inputs.actual, energy_bid(name, asset, plan.instructions))
        income += share_mw * own.income
        called_mw += share_mw * own.each_way.sum(axis=0)
    return market.ways[0] * ratio(income, called_mw)
