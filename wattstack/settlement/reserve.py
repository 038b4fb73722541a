"""Settles a reserve: held MW · Δ · price · acceptance, less penalties, plus any paid energy."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.arrays import TOLERANCE, ratio
from wattstack.core.records import LedgerRows
from wattstack.core.values import PORTFOLIO
from wattstack.settlement.settle import SettlementInputs
from wattstack.study.markets.reserve.reserve import Reserve


def settle_reserve(name: str, market: Reserve, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    steps, calls = inputs.plan.steps, inputs.delivery.calls[name]
    price = market.block_prices(inputs.actual[name, "price"], steps)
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

    if market.energy != "imbalance":
        # Unpaid energy gets its rows too, so that every metered MWh is somewhere in the ledger.
        reference = inputs.actual.get(name, "energy_price", 0.0)
        for item, mwh, factor in (
            ("delivered", calls.delivered_mwh, market.delivered_factor),
            ("absorbed", -calls.absorbed_mwh, market.absorbed_factor),
        ):
            yield LedgerRows.of(item, PORTFOLIO, "MWh", mwh, factor * reference, where=mwh != 0)
