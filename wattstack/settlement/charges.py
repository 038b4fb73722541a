"""Settles tariffs, grid fees, fixed fees and overload. A charge has a negative quantity."""

from collections.abc import Iterator

import numpy as np

from wattstack.settlement.settle import SETTLEMENTS, Books
from wattstack.study.calendar import days_in_year
from wattstack.study.charges import Fee, GridFee, Overload, Tariff
from wattstack.study.parts import PORTFOLIO
from wattstack.study.records import Lines, state_key


@SETTLEMENTS.handles(Tariff)
def settle_tariff(name: str, tariff: Tariff, books: Books) -> Iterator[Lines]:
    """Net energy at the meter, at the sell price if positive and else at the buy price."""
    steps, assets = books.plan.steps, books.delivery.assets
    powers_mw = (assets[asset]["power_mw"] for asset in tariff.metered_assets(books.study))
    sold_mwh = sum(powers_mw, np.zeros(steps.count)) * steps.step_hours
    price = np.where(
        sold_mwh > 0, books.actual[name, "sell_price"], books.actual[name, "buy_price"]
    )
    yield Lines.of("tariff", tariff.node(books.study), "MWh", sold_mwh, price)


@SETTLEMENTS.handles(GridFee)
def settle_grid_fee(name: str, fee: GridFee, books: Books) -> Iterator[Lines]:
    """A day's part of the contract, and a row for each step that raises the month's peak."""
    node = fee.node(books.study)
    if fee.per_contracted_mw_year:
        contract_mw = fee.contract_mw(books.study) or 0.0
        yield _yearly(books, "contract", node, "MW·year", -contract_mw, fee.per_contracted_mw_year)
    if fee.per_peak_mw_month:
        before_mw = books.delivery.start_state.get(state_key(name, "peak_mw"), 0.0)
        peaks_mw = np.maximum.accumulate([before_mw, *-books.delivery.flow_mw[node]])
        rise_mw = np.diff(peaks_mw)
        price = np.full(len(rise_mw), fee.per_peak_mw_month)
        yield Lines.of("peak", node, "MW·month", -rise_mw, price, where=rise_mw > 0)


@SETTLEMENTS.handles(Fee)
def settle_fee(name: str, fee: Fee, books: Books) -> Iterator[Lines]:
    yield _yearly(books, "fee", PORTFOLIO, "year", 1.0, fee.income_per_year)


@SETTLEMENTS.handles(Overload)
def settle_overload(name: str, market: Overload, books: Books) -> Iterator[Lines]:
    for node, connection in books.study.connections.items():
        if connection.overload_price is not None:
            over_mwh, price = (
                books.delivery.overload_mwh[node],
                books.actual[node, "overload_price"],
            )
            yield Lines.of("overload", node, "MWh", -over_mwh, price, where=over_mwh > 0)


def _yearly(books: Books, item: str, scope: str, unit: str, amount: float, price: float) -> Lines:
    """One row, at the day's first step. It is not rounded, so that a year adds up to the sum."""
    days = days_in_year(books.plan.steps.day.year)
    return Lines(item, scope, unit, np.zeros(1, int), np.array([amount / days]), np.array([price]))
