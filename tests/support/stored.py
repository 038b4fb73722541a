"""Runs the stages into a warehouse as the assets do, without Dagster."""

import pandas as pd

from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.stages.run import run_stage
from wattstack.engine.stages.sequence import STAGES
from wattstack.engine.summary import summarise
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import PUBLIC_TABLES, read_frame, table_query


def run_days(study, warehouse, days, **options):
    load_inputs(study, warehouse)
    return {stage: run_stage(stage, study, warehouse, days, **options) for stage in STAGES}


def stored(study):
    warehouse = Warehouse()
    run_days(study, warehouse, study.days)
    summarise(study, warehouse)
    return warehouse


def tables(warehouse):
    """Every public table, timings aside."""
    found = {name: read_frame(warehouse, table_query(name)) for name in PUBLIC_TABLES}
    del found["days"]["solve_seconds"]
    return found


def assert_same_tables(found, expected):
    for name, rows in expected.items():
        pd.testing.assert_frame_equal(found[name], rows, check_exact=True, obj=name)
