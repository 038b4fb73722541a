"""The public tables, and users' own queries on them."""

from collections.abc import Mapping, Sequence
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from wattstack.core.errors import InputError, suggest
from wattstack.warehouse.database import Warehouse

PUBLIC_TABLES = {
    "series": "name, time",
    "scenarios": "day, name, scenario, time",
    "plans": "time, asset",
    "bids": "day, market, time",
    "recorded_bids": "day, market, made, replaced, time",
    "trades": "day, market, time",
    "contracts": "market, first_day, slot",
    "deliveries": "time, asset",
    "flows": "time, connection",
    "calls": "time, market",
    "ledger": "time, market, scope, item",
    "days": "day",
    "kpis": "year, scope != 'portfolio', scope, kpi",
    "caveats": "caveat, scope",
    "valuation": "rowid",
    "cash_flows": "year",
    "thresholds": "earliest_years, price_factor",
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


def read_only_query(warehouse: Warehouse, query: str) -> pa.Table:
    """Run a query that the user wrote."""
    with warehouse.transaction() as connection:
        try:
            return connection.sql(
                _single_select(connection.extract_statements(query))
            ).to_arrow_table()
        except duckdb.Error as error:
            raise InputError(
                f"The query failed. {error}\nThe tables are: {', '.join(PUBLIC_TABLES)}."
            ) from None


def _single_select(statements: list[duckdb.Statement]) -> str:
    if not statements:
        raise InputError('The query is empty. Try "SELECT * FROM kpis".')
    kinds, query = [statement.type.name for statement in statements], statements[0].query
    if kinds == ["SELECT"]:
        return query
    # Any statement with a PIVOT in it has this type. Only one that reads can be a subquery.
    if kinds == ["MULTI"]:
        return f"FROM (\n{query.rstrip().removesuffix(';')}\n)"
    raise InputError("Queries can only read: write one SELECT. To save the result, use `-o`.")
