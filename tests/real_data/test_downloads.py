"""Real downloads, against readings that were worked out apart from this code."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from studies import study
from typer.testing import CliRunner

from wattstack.pipelines.cli import app
from wattstack.sources.ingest import ingest

pytestmark = pytest.mark.real_data
CASES = 29


@pytest.fixture(scope="module")
def cases(test_data):
    found = json.loads((test_data / "files" / "cases.json").read_text(encoding="utf-8"))
    assert len(found) == CASES
    return {case["file"]: case | {"path": test_data / "files" / case["file"]} for case in found}


def tidy(case):
    flags = [f"--{key}={case[key]}" for key in ("column", "timezone", "stamps") if case[key]]
    flags += [f"--where={name}={value}" for name, value in case.get("where", {}).items()]
    done = CliRunner().invoke(
        app, ["read", str(case["path"]), *flags, "-o", "-"], catch_exceptions=False
    )
    assert "gaps     none" in done.stderr
    return pd.read_csv(io.StringIO(done.stdout), index_col="time", parse_dates=True)["value"]


@pytest.mark.parametrize("number", range(CASES))
def test_read_writes_each_download_tidy(cases, number):
    case = list(cases.values())[number]
    values, expected = tidy(case), case["expect"]

    assert len(values) == expected["rows"]
    assert values.index[0] == pd.Timestamp(expected["first"])
    assert values.index[-1] == pd.Timestamp(expected["last"])
    assert values.sum() == pytest.approx(expected["sum"], abs=1e-6)


@pytest.mark.parametrize("number", range(CASES))
def test_each_download_is_a_series_in_its_own_unit(cases, number):
    case = list(cases.values())[number]
    settings = {key: case[key] for key in ("column", "timezone", "where") if case.get(key)}
    if case["file"] in ("pandas_offsets.csv", "tennet_old_export.csv", "neso_frequency.csv"):
        settings["unit"] = case["unit"]
    built = study(
        start=case["expect"]["first"][:10],
        end=case["expect"]["last"][:10],
        step_minutes=5,
        currency="GBP" if case["unit"].startswith(("£", "GBP")) else "EUR",
        series={"x": {"file": str(case["path"]), **settings}},
        assets={"site": {"type": "load", "profile": 1}},
        markets={"day_ahead": {"price": 1}},
    )
    series = ingest(built, "x").series

    if case["kind"] == "frequency":  # Three minutes, all within one step or two.
        assert 48.787 < np.nanmean(series.value) < 50.1
        return
    factor = {"kWh": 1e3, "kW": 1e3, "W": 1e6}.get(case["unit"], 1)
    factor *= 3.6 if series.dimension == "m/s" else 1  # from km/h
    per_row = case["unit"] in ("kWh", "MWh", "EUR/MW")
    weights = 5 / 60 if per_row else 5 / series.source_minutes
    assert factor * np.nansum(series.value * weights) == pytest.approx(case["expect"]["sum"])


@pytest.mark.parametrize(
    ("file", "first", "expected"),
    [
        ("smard_prices.csv", "2024-10-26 23:00Z", [84.0, 82.23, 80.43, 79.41]),
        ("meter_end_stamps.csv", "2023-10-28 23:30Z", [0.537, 0.2715, 0.646, 0.426, 0.078]),
        ("entsoe_new_day_ahead_autumn.csv", "2025-10-25 23:45Z", [36.24, -8.72, 17.81, 52.11]),
    ],
)
def test_the_repeated_hour_by_value(cases, file, first, expected):
    assert tidy(cases[file])[pd.Timestamp(first) :].tolist()[: len(expected)] == expected


def test_an_interleaved_hour_follows_its_period_numbers(cases):
    case = cases["tennet_settlement_prices.csv"]
    rows = pd.read_csv(case["path"], sep=";")
    day = rows[rows["Timeinterval Start Loc"].str.startswith("2021-10-31")].sort_values("Isp")

    assert tidy(case).tolist()[-100:] == day["Price Shortage"].tolist()
