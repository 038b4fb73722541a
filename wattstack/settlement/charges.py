"""Settles tariffs, grid fees, fixed fees and overload. A charge has a negative quantity."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.arrays import tidy
from wattstack.core.calendar import days_in_year
from wattstack.core.records import LedgerRows
from wattstack.core.values import PORTFOLIO
from wattstack.settlement.settle import SettlementInputs
from wattstack.study.connections.connection import Overload
from wattstack.study.markets.charges import Fee, GridFee, PeakState, Tariff


def settle_tariff(name: str, tariff: Tariff, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    """amount = net MWh at the meter · the sell price for export, or the buy price for import."""
    steps, assets = inputs.plan.steps, inputs.delivery.assets
    powers_mw = (assets[asset].power_mw for asset in tariff.metered_assets(inputs.study))
    # The connection's own reading may differ from the sum of its assets.
    node = tariff.node(inputs.study)
    behind_mw = sum(assets[asset].power_mw for asset in inputs.study.tree.assets_behind(node))
    sold_mwh = sum(powers_mw, tidy(inputs.delivery.flow_mw[node] - behind_mw)) * steps.step_hours
    sell, buy = inputs.actual[name, "sell_price"], inputs.actual[name, "buy_price"]
    exports = sold_mwh > 0
    if node in inputs.two_way_mw:
        # Each register is billed in full, so a step in which both ran has a row for each.
        other_mwh = inputs.two_way_mw[node] * steps.step_hours * np.where(exports, -1, 1)
        price = np.where(exports, buy, sell)
        yield LedgerRows.of("tariff", node, "MWh", other_mwh, price, where=other_mwh != 0)
        sold_mwh = sold_mwh - other_mwh
    yield LedgerRows.of("tariff", node, "MWh", sold_mwh, np.where(exports, sell, buy))


def settle_grid_fee(name: str, fee: GridFee, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    """Book a day's share of the contracted power, and each rise of the month's weighted peak."""
    node = fee.node(inputs.study)
    if fee.per_contracted_mw_year:
        contract_mw = fee.contract_mw(inputs.study) or 0.0
        yield _yearly(inputs, "contract", node, "MW·year", -contract_mw, fee.per_contracted_mw_year)
    if fee.per_peak_mw_month:
        before_mw = inputs.delivery.start_state.get(name, PeakState).peak_mw
        import_mw = fee.weighted_import_mw(name, inputs.actual, inputs.delivery.flow_mw[node])
        peaks_mw = np.maximum.accumulate([before_mw, *import_mw])
        rise_mw = np.diff(peaks_mw)
        price = np.full(len(rise_mw), fee.per_peak_mw_month)
        yield LedgerRows.of("peak", node, "MW·month", -rise_mw, price, where=rise_mw > 0)


def settle_fee(name: str, fee: Fee, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    yield _yearly(inputs, "fee", PORTFOLIO, "year", 1.0, fee.income_per_year)


def settle_overload(name: str, market: Overload, inputs: SettlementInputs) -> Iterator[LedgerRows]:
    for node, connection in inputs.study.connections.items():
        if connection.overload_price is not None:
            over_mwh = inputs.delivery.overload_mwh[node]
            price = inputs.actual[node, "overload_price"]
            yield LedgerRows.of("overload", node, "MWh", -over_mwh, price, where=over_mwh > 0)


def _yearly(
    inputs: SettlementInputs, item: str, scope: str, unit: str, amount: float, price: float
) -> LedgerRows:
    """One row with a day's share of `amount`. It is not rounded, so that the year adds up."""
    days = days_in_year(inputs.plan.steps.day.year)
    return LedgerRows(
        item, scope, unit, np.zeros(1, int), np.array([amount / days]), np.array([price])
    )
