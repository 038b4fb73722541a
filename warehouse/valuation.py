"""Stores a study's valuation, and its last sweep."""

import numpy as np
import pyarrow as pa

from wattstack.valuation.measures import discount_factors
from wattstack.valuation.value import Valuation
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.rows import insert

_NOT_CASH = ("produced_mwh", "by_market")


def store_valuation(warehouse: Warehouse, valuation: Valuation, discount_rate: float) -> None:
    """Replace the valuation, and add its yearly figures to KPIs that were just made."""
    with warehouse.transaction(write=True) as connection:
        connection.execute("DELETE FROM valuation; DELETE FROM cash_flows; DELETE FROM thresholds")
        insert(connection, "kpis", (row._asdict() for row in valuation.kpis))
        insert(connection, "valuation", (measure._asdict() for measure in valuation.measures))
        insert(connection, "thresholds", valuation.thresholds)
        if flows := valuation.flows:
            columns = {name: v for name, v in vars(flows).items() if name not in _NOT_CASH}
            columns |= {
                "year": np.arange(len(flows.net)),
                "cash_flow": flows.net,
                "discounted": flows.net * discount_factors(discount_rate, len(flows.net)),
            }
            insert(connection, "cash_flows", [columns])


def store_variants(warehouse: Warehouse, rows: pa.Table) -> None:
    with warehouse.transaction(write=True) as connection:
        connection.register("_incoming", rows)
        connection.execute("CREATE OR REPLACE TABLE variants AS FROM _incoming")
        connection.unregister("_incoming")
