"""A whole study in memory: no Dagster, no home, the same stages."""

import pandas as pd

from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.outcomes import run_stages
from wattstack.engine.summary import summarise
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import PUBLIC_TABLES, read_frame, table_query


class Result:
    """A study's tables as DataFrames, by their names: `result.kpis`, `result.ledger`, …"""

    def __init__(self, warehouse: Warehouse) -> None:
        self._warehouse = warehouse

    def __getattr__(self, table: str) -> pd.DataFrame:
        if table not in PUBLIC_TABLES:
            raise AttributeError(f"No table '{table}'. There are: {', '.join(PUBLIC_TABLES)}.")
        frame = vars(self)[table] = read_frame(self._warehouse, table_query(table))
        return frame

    def __dir__(self) -> list[str]:
        return list(PUBLIC_TABLES)

    def __reduce__(self) -> tuple[object, ...]:
        # A database connection cannot be pickled, so every table is read first.
        return Result, (None,), {table: getattr(self, table) for table in PUBLIC_TABLES}


def simulate(study: Study) -> Result:
    """Run every day of the study. Raises InputError if its data is wrong."""
    if not isinstance(study, Study):
        raise TypeError("simulate takes a Study: try simulate(load_study(path)).")
    warehouse = Warehouse()
    load_inputs(study, warehouse)
    run_stages(study, warehouse)
    summarise(study, warehouse)
    return Result(warehouse)
