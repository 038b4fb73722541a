"""Biggins's curtailed farm. benchmarks/biggins.py prints the whole table."""

import runpy
from pathlib import Path

import pytest

pytestmark = [pytest.mark.real_data, pytest.mark.needs("ordered_curtailment")]

BIGGINS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "biggins.py"))


def test_table_11_2_rises_from_no_storage_to_both(test_data):
    britain = test_data / "data" / "gb"
    rows = [
        BIGGINS["curtailed_farm"](britain, case, BIGGINS["CURTAILED_MONTHS"][0], "perfect")
        for case in ("no storage", "battery", "electrolyser", "both")
    ]

    for name in ("income a day", "used %"):
        figures = [row[name] for row in rows]
        assert figures == sorted(set(figures)), name
