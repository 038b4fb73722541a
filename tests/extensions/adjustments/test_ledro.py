"""Ledro's overplanted farm. benchmarks/ledro.py prints the whole table."""

import runpy
from pathlib import Path

import pytest

pytestmark = pytest.mark.real_data

LEDRO = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "ledro.py"))


def test_a_connection_for_both_clips_nothing(test_data):
    britain = test_data / "data" / "gb"
    tight, ample = (
        LEDRO["figures"](britain, LEDRO["THREE_DAYS"], plan="with adjustments", export_mw=mw)
        for mw in (1300, 1600)
    )

    assert tight["clipped_mwh"] > ample["clipped_mwh"] == 0
    assert tight["income"] < ample["income"]
