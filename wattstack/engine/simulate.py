"""Runs a whole study in memory, with the same stages as Dagster but without a home folder."""

import pandas as pd

from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.stages.run import run_stages
from wattstack.engine.summary import summarise
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import PUBLIC_TABLES, read_frame, table_query


class Result:
    """The results of `simulate`. Each table is an attribute that holds a pandas DataFrame.

    For example, `result.kpis` has the figures by year, `result.ledger` every payment, and
    `result.caveats` what qualifies them. `dir(result)` lists all tables.

    Times are in UTC and mark the start of a step. Power is in MW and positive towards the grid.
    Energy is in MWh. Money is in the study's currency, and income is positive.
    """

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
    """Plan, deliver and settle every day of a study in memory, and return its tables.

    study: the study to run, as `load_study` returns it.

    Returns a `Result`, which also states the units. No results are written to disk. Raises
    InputError if the study's data cannot be read or does not fit its settings.
    """
    if not isinstance(study, Study):
        raise TypeError("simulate takes a Study: try simulate(load_study(path)).")
    warehouse = Warehouse()
    load_inputs(study, warehouse)
    run_stages(study, warehouse)
    summarise(study, warehouse)
    return Result(warehouse)
