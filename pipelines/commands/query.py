"""`wattstack export` and `wattstack sql`."""

import sys
from pathlib import Path

import pyarrow as pa

from wattstack.engine.connect import staleness_warnings
from wattstack.engine.home import Home
from wattstack.pipelines.commands import results, screen
from wattstack.study.loader import load_study
from wattstack.warehouse.tables import table_query
from wattstack.warehouse.user_query import read_only_query

_MAX_ROWS_AS_TABLE = 2000


def export(home: Path | None, path: Path, table: str, output: str) -> None:
    results.write(_query(home, path, table_query(table)), output)


def sql(home: Path | None, path: Path, query: str, output: str) -> None:
    rows = _query(home, path, query)
    if output == "-" and sys.stdout.isatty() and rows.num_rows <= _MAX_ROWS_AS_TABLE:
        frame = rows.to_pandas()
        screen.show_table(frame, right=frame.select_dtypes("number").columns)
    else:
        results.write(rows, output)


def _query(home: Path | None, path: Path, query: str) -> pa.Table:
    study = load_study(path)
    warehouse = Home.at(home).results(study)
    for warning in staleness_warnings(study, warehouse):
        screen.warn(warning)
    return read_only_query(warehouse, query)
