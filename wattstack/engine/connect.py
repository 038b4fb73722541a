"""A study's stored tables, for notebooks and other readers."""

import os
import warnings
from collections.abc import Iterator

from wattstack.core.calendar import describe_days
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.experiments.sweep import stored_sweep
from wattstack.engine.freshness.inputs import results_are_current
from wattstack.engine.home import Home
from wattstack.study.loader import load_study
from wattstack.study.model import Study
from wattstack.warehouse.copy import copy_tables
from wattstack.warehouse.database import Connection, Warehouse
from wattstack.warehouse.days import stale_days
from wattstack.warehouse.tables import read_frame


def connect(
    study: Study | str | os.PathLike[str], home: str | os.PathLike[str] | None = None
) -> Connection:
    """Return a DuckDB connection to an in-memory copy of a study's stored tables.

    study: a `Study`, or the path of its YAML file.
    home: the folder that the study was run in. The default is $WATTSTACK_HOME, or else
        ./.wattstack.

    The tables and units are those of `simulate`. The copy holds no lock, so runs go on while it is
    open. Connect again to see their results. Warns if the results are out of date, and raises
    InputError if there are none.
    """
    study = study if isinstance(study, Study) else load_study(study)
    warehouse = Home.at(home).results(study)
    for warning in staleness_warnings(study, warehouse):
        warnings.warn(warning, stacklevel=2)
    return copy_tables(warehouse)


def staleness_warnings(study: Study, warehouse: Warehouse) -> Iterator[str]:
    """A warning for each way in which the stored tables are out of date."""
    if read_frame(warehouse, "FROM days LIMIT 1").empty:
        yield f"no day of the study is stored yet. `wattstack run {study.origin.shown}` runs them."
    elif not results_are_current(study, warehouse):
        yield (
            "the study, its data or its days have changed since the KPIs were made, or wattstack "
            f"was upgraded. `wattstack run {study.origin.shown}` brings the results up to date."
        )
    if stored_sweep(study, Executor(warehouse)) == {}:
        yield (
            "the table `variants` is from before the study or its data changed, or wattstack "
            f"was upgraded. `wattstack sweep {study.origin.shown}` makes it again."
        )
    if stale := stale_days(warehouse):
        yield (
            "the tables hold days that are stale or outside the period, which the KPIs "
            f"leave out: {describe_days(stale)}. The column `days.stale` marks them."
        )
