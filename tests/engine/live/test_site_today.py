"""A live depot under `replan`, whose battery lies behind an inverter."""

import json

import numpy as np
import pandas as pd
import pytest
from commands import in_process
from live import at, rows, write_series
from pytest import approx
from studies import LOSSLESS, ZONE

DAY = "2024-01-08"
HOURS = pd.date_range("2023-12-01", f"{DAY} 23:00", freq="h", tz=ZONE)
STUDY = {
    "timezone": ZONE,
    "start": DAY,
    "step_minutes": 60,
    "series": {
        "spot": {"file": "spot.csv"},
        "index": {"file": "index.csv"},
        "meter": {"file": "meter.csv", "unit": "MW"},
    },
    "connections": {"grid": {"import_mw": 2}, "inverter": {"parent": "grid", "efficiency": 0.9}},
    "assets": {
        "bess": {**LOSSLESS, "at": "inverter", "energy_mwh": 1, "soc_end": 0},
        "depot": {"type": "load", "at": "grid", "profile": "meter"},
    },
    "markets": {"day_ahead": {"price": "spot"}, "intraday": {"price": "index"}},
    "plan": {"look_ahead_hours": 0},
    "delivery": {"policy": "replan"},
}


@pytest.mark.slow
def test_todays_schedule_keeps_energy_for_the_limit_and_counts_the_losses(tmp_path):
    # The load at 18:00 has been anywhere from 1.5 to 2.1 MW, and 17:00 always pays best.
    evening_mw = np.random.default_rng(0).uniform(1.5, 2.1, len(HOURS))
    meter = pd.Series(np.where(HOURS.hour == 18, evening_mw, 1.0), HOURS)
    price = pd.Series(np.where(HOURS.hour == 17, 300.0, 50.0), HOURS)
    write_series(tmp_path / "spot.csv", price)
    write_series(tmp_path / "index.csv", price[:"2024-01-06"])
    write_series(tmp_path / "meter.csv", meter[:"2024-01-07"])
    (path := tmp_path / "depot.yaml").write_text(json.dumps(STUDY))

    with at(f"{DAY} 06:10"):
        in_process("run", path, cwd=tmp_path)
    schedule = rows(path, "FROM schedule").pivot(index="time", columns="asset")
    power_mw = schedule["power_mw"]

    assert schedule["soc_mwh", "bess"].iloc[17] >= (2.1 - 2) / 0.9
    assert power_mw["bess"].iloc[17] > 0
    assert power_mw["portfolio"].iloc[17] == approx(
        (power_mw["depot"] + 0.9 * power_mw["bess"]).iloc[17]
    )
