"""Settles the homes' bills and the aggregator's payback, as a row per home and day."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.arrays import Floats, ratio
from wattstack.core.records import LedgerRows
from wattstack.core.values import PORTFOLIO
from wattstack.extensions.community.delivery import run_homes
from wattstack.extensions.community.settings import Aggregator, Community
from wattstack.settlement.settle import SettlementInputs
from wattstack.study.parts import kind_of


def settle_bills(name: str, community: Community, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    """Each meter is netted within a step. A row's price is the mean over its energy."""
    day = run_homes(name, community, inputs.study, inputs.actual, inputs.delivery.start_state)
    for item, sign, mwh, price in (
        ("import", -1, day.imported_mwh, inputs.actual[name, "buy_price"]),
        ("export", 1, day.exported_mwh, inputs.actual[name, "sell_price"]),
    ):
        total_mwh = mwh.sum(axis=0)
        mean_price = ratio((price[:, np.newaxis] * mwh).sum(axis=0), total_mwh)
        yield _daily(item, community.scopes(name), "MWh", sign * total_mwh, mean_price)


def settle_aggregator(
    name: str, market: Aggregator, inputs: SettlementInputs
) -> Iterator[LedgerRows]:
    """Take all that the traded share earned, and pay homes back by their batteries' size.

    A day's loss is shared too, so that the days add up to a share of the whole profit.
    """
    study = inputs.study
    [(own, community)] = study.parts_of(Community).items()
    profit = sum(
        float((lines.quantity * lines.price).sum())
        for other, traded in study.settled_markets.items()
        if other not in (name, own)
        for lines in kind_of(traded).settle(other, traded, inputs)
    )
    lent_kwh = np.array([home.battery_kwh for home in community.homes.rows])
    shares = community.paid_back_share(study.assets) * ratio(lent_kwh, np.array(lent_kwh.sum()))
    if profit:
        yield _daily("profit", [PORTFOLIO], "share", np.array([-1.0]), np.array([profit]))
        price = np.full(len(shares), profit)
        yield _daily("payback", community.scopes(own), "share", shares, price)


def _daily(item: str, scopes: list[str], unit: str, quantity: Floats, price: Floats) -> LedgerRows:
    """Ledger rows at the day's first step. They are too small to be rounded like other rows."""
    kept = np.abs(quantity) > 1e-12
    own = np.array(scopes, dtype=object)[kept]
    return LedgerRows(item, own, unit, np.zeros(len(own), int), quantity[kept], price[kept])
