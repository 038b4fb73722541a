"""Runs a whole study in memory, with the same stages as Dagster but without a home folder."""

from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.result import Result
from wattstack.engine.stages.run import run_stages
from wattstack.engine.summary import summarise
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse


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
    return Result(warehouse, study)
