"""What the benchmarks on real data share."""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

from wattstack.engine.result import Result

BRITAIN: dict[str, Any] = {"timezone": "Europe/London", "currency": "GBP", "step_minutes": 30}


def data_folder(usage: str | None) -> Path:
    """The first argument: a folder of the Parquet files that the `real_data` tests read."""
    if len(sys.argv) < 2 or not Path(sys.argv[1]).is_dir():
        sys.exit(usage)
    return Path(sys.argv[1]).resolve()


def read_data(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_parquet(folder / f"{name}.parquet").set_index("time")


def kpis_of(result: Result) -> "pd.Series[float]":
    """By scope and name, for a study within one calendar year."""
    return result.kpis.set_index(["scope", "kpi"])["value"].sort_index()


def print_table(title: str, rows: dict[Any, dict[str, float]]) -> None:
    print(f"\n{title}\n{pd.DataFrame(rows).T.round(1).to_string()}", flush=True)


def print_rows(title: str, rows: dict[str, dict[str, Any]]) -> None:
    """For cells that are formatted already."""
    print(f"\n{title}\n{pd.DataFrame(rows).T.to_string()}", flush=True)
