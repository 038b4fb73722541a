"""The public tables, and how to read them."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from wattstack.core.errors import InputError, suggest
from wattstack.warehouse.database import Warehouse

PUBLIC_TABLES = {
    "series": "name, time",
    "scenarios": "day, name, scenario, time",
    "plans": "time, asset",
    "bids": "day, market, time",
    "recorded_bids": "day, market, made, replaced, time",
    "orders": "day, market, time, price",
    "recorded_orders": "day, market, made, replaced, time, price",
    "energy_bids": "day, market, asset, time",
    "schedule": "time, asset",
    "trades": "day, market, time",
    "contracts": "market, first_day, slot",
    "deliveries": "time, asset",
    "flows": "time, connection",
    "meters": "time, part",
    "calls": "time, market",
    "ledger": "time, market, scope, item",
    "days": "day",
    "kpis": "year, scope != 'portfolio', scope, kpi",
    "caveats": "caveat, scope",
    "valuation": "rowid",
    "cash_flows": "year",
    "statements": "rowid",
    "case_valuation": "rowid",
    "sensitivities": "rowid",
    "thresholds": "earliest_years, price_factor",
    "future_kpis": "case_name, backtest_year, calendar_year, scope != 'portfolio', scope, kpi",
    "variants": "rowid",
}
"""Each table's sort order, which does not depend on the order in which days were run."""


def table_query(table: str) -> str:
    if table not in PUBLIC_TABLES:
        raise InputError(f"There is no table '{table}'. {suggest(table, PUBLIC_TABLES)}")
    return f"FROM {table} ORDER BY {PUBLIC_TABLES[table]}"


def read_frame(
    warehouse: Warehouse, query: str, parameters: Sequence[Any] | Mapping[str, Any] = ()
) -> pd.DataFrame:
    with warehouse.transaction() as connection:
        return connection.execute(query, parameters).df()
