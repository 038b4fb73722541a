"""Stores a study's valuation, and its last sweep."""

import pyarrow as pa

from wattstack.valuation.financing.sensitivities import sensitivities
from wattstack.valuation.financing.statements import Statements
from wattstack.valuation.financing.tables import case_rows, mean_cash_flows, statement_rows
from wattstack.valuation.value import Valuation
from wattstack.warehouse.database import Connection, Warehouse
from wattstack.warehouse.rows import insert

_TABLES = (
    "valuation",
    "thresholds",
    "cash_flows",
    "statements",
    "case_valuation",
    "sensitivities",
    "future_kpis",
)


def store_valuation(warehouse: Warehouse, valuation: Valuation) -> None:
    """Replace the valuation, and add its yearly figures to KPIs that were just made."""
    with warehouse.transaction(write=True) as connection:
        connection.execute("; ".join(f"DELETE FROM {table}" for table in _TABLES))
        insert(connection, "kpis", (row._asdict() for row in valuation.kpis))
        insert(connection, "valuation", (measure._asdict() for measure in valuation.measures))
        insert(connection, "thresholds", valuation.thresholds)
        insert(connection, "future_kpis", valuation.future_kpis)
        if books := valuation.statements:
            _store_statements(connection, books)


def _store_statements(connection: Connection, books: Statements) -> None:
    insert(connection, "cash_flows", [mean_cash_flows(books.operations)])
    if books.project.finance.has_statements:
        insert(connection, "statements", statement_rows(books))
        insert(connection, "case_valuation", case_rows(books))
        insert(connection, "sensitivities", (row._asdict() for row in sensitivities(books)))


def store_variants(warehouse: Warehouse, rows: pa.Table) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.register("_incoming", rows)
        connection.execute("CREATE OR REPLACE TABLE variants AS FROM _incoming")
        connection.unregister("_incoming")
