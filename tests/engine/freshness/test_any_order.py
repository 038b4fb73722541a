"""However the days are grouped into runs, the tables are the same."""

from itertools import groupby

import numpy as np
import pytest
from stored import assert_same_tables, run_days, tables
from studies import series, study

import wattstack
from wattstack.engine.stages import batch
from wattstack.engine.summary import summarise
from wattstack.warehouse.database import Warehouse

pytestmark = pytest.mark.slow

HISTORY = "2024-03-10"


@pytest.fixture(scope="module")
def park():
    """Monday 25 March to 3 April: a clock change, a new week and a new month."""
    random, hours = np.random.default_rng(0), np.arange(26 * 24)
    # Round hourly prices give many equally good plans.
    spot = np.round(6 + 7 * np.sin(hours * np.pi / 6) + random.normal(0, 1, hours.size)) * 10
    sun = np.clip(-np.cos(hours * np.pi / 12), 0, 1) * random.uniform(0.3, 1, hours.size)
    hertz = random.normal(50, 0.03, hours.size * 12)
    return study(
        start="2024-03-25",
        end="2024-04-03",
        series={
            "spot": series(spot, HISTORY),
            "sun": series(sun, HISTORY),
            "hertz": series(hertz, HISTORY, "5min"),
        },
        connections={"grid": {"export_mw": 2.5}},
        assets={
            "bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4, "cycles_per_week": 3},
            "roof": {"type": "solar", "capacity_mw": 1, "profile": "sun"},
        },
        markets={"day_ahead": {"price": "spot"}, "fcr": {"price": 8, "frequency": "hertz"}},
        scenarios={"method": "history", "count": 2},
        plan={"look_ahead_hours": 12},
    )


@pytest.fixture(scope="module")
def simulated(park):
    return tables(wattstack.simulate(park)._warehouse)


def test_the_cycle_limit_binds(simulated):
    week = simulated["plans"].query("asset == 'bess' and day <= '2024-03-31'")

    assert week["power_mw"].clip(lower=0).sum() / 4 == pytest.approx(3 * 4, abs=1e-4)


@pytest.mark.parametrize("unit", ["day", "month", "year"])
def test_runs_of_any_length_give_what_simulate_gives(park, simulated, tmp_path, unit):
    for _, days in groupby(park.days, lambda day: getattr(day, unit)):
        warehouse = Warehouse(tmp_path / "park.duckdb")
        run_days(park, warehouse, list(days))
    summarise(park, warehouse)

    assert_same_tables(tables(warehouse), simulated)


def test_the_size_of_a_batch_changes_nothing(park, simulated, monkeypatch):
    monkeypatch.setattr(batch, "BATCH_DAYS", 3)

    assert_same_tables(tables(wattstack.simulate(park)._warehouse), simulated)
