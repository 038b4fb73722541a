"""A forecast's own files in a stored study: what a new issue makes stale, live and in sweeps."""

import pandas as pd
import pytest
from commands import CHEAP_THEN_DEAR, in_process, stored_table, write_study
from issued import issue, issued
from live import Park, at
from stored import assert_same_tables, run_days, stored, tables
from studies import LOSSLESS, series, study

import wattstack
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.freshness.watch import Watch
from wattstack.engine.summary import summarise
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame

RIGHT = [price + 1 for price in CHEAP_THEN_DEAR]
WRONG = RIGHT[::-1]


def for_day(day, values, at):
    return issue(f"2024-01-{at}", series(values, f"2024-01-{day:02}"))


DAILY = [for_day(day, RIGHT, f"{day - 1:02} 09:00") for day in range(8, 12)]


def park(prices=(), signal=()):
    """8 to 11 January, with a forecast of day-ahead prices and one of imbalance prices."""
    actual = series(CHEAP_THEN_DEAR * 4)
    return study(
        end="2024-01-11",
        step_minutes=60,
        series={
            "spot": {"data": actual, "forecast": issued(*DAILY, *prices)},
            "system": {"data": actual + 1, "forecast": issued(*DAILY, *signal)},
        },
        assets={"bess": LOSSLESS | {"soc_start": 0}},
        markets={"day_ahead": {"price": "spot"}, "imbalance": {"price": "system"}},
        scenarios={"count": 1},
        delivery={"policy": "redispatch"},
    )


@pytest.mark.slow
def test_an_issue_makes_only_the_days_stale_that_would_have_used_it():
    warehouse = stored(park())

    def stale_days(changed):
        load_inputs(changed, warehouse)
        return [day.day for day in summarise(changed, warehouse).stale]

    assert stale_days(park([for_day(10, WRONG, "09 12:01")])) == []
    assert stale_days(park([for_day(10, WRONG, "09 08:00")])) == []
    assert stale_days(park([for_day(10, RIGHT, "09 11:00")])) == []
    assert stale_days(park([for_day(10, WRONG, "09 11:00")])) == [10]
    assert stale_days(park(signal=[for_day(9, WRONG, "09 23:01")])) == []
    changed = park(signal=[for_day(9, WRONG, "09 06:00")])
    assert stale_days(changed) == [9]
    run_days(changed, warehouse, changed.days)
    summarise(changed, warehouse)
    assert_same_tables(tables(warehouse), tables(stored(changed)))


@pytest.mark.slow
def test_dagster_and_a_sweep_on_dask_read_each_variants_own_files(tmp_path):
    for name, values in (("good", RIGHT), ("bad", WRONG)):
        (tmp_path / name).mkdir()
        for day in (8, 9, 10):
            for_day(day, values, f"{day - 1:02} 09:00").to_csv(tmp_path / name / f"{day}.csv")
    forecast = {"file": "good/*.csv", "issue_column": "issued"}
    path = write_study(
        tmp_path,
        series={"spot": {"file": "prices.csv", "forecast": forecast}},
        scenarios={"count": 1},
        variants={"bad": {"series.spot.forecast.file": "bad/*.csv"}},
    )
    watch, query = Watch(), "SELECT sum(amount) AS income FROM ledger"
    before = watch.fingerprint(wattstack.load_study(path))

    in_process("run", path, cwd=tmp_path)
    in_process("sweep", path, "--workers", 2, cwd=tmp_path)

    # The wrong forecast falls through the day, so the empty battery finds nothing to do.
    swept = stored_table("export", path, "variants", cwd=tmp_path).set_index("variant")["income"]
    assert stored_table("sql", path, query, cwd=tmp_path)["income"][0] == pytest.approx(3 * 80)
    assert swept.to_dict() == pytest.approx({"base": 3 * 80, "bad": 0})

    for_day(9, WRONG, "08 11:00").to_csv(tmp_path / "good" / "revised.csv")
    assert watch.fingerprint(wattstack.load_study(path)) != before


def test_a_live_study_bids_on_the_issue_that_has_just_come(tmp_path):
    live = Park(tmp_path, "2024-01-08", markets={"day_ahead": {"price": "spot"}})
    forecast = {"file": "vendor.csv", "issue_column": "issued"}
    live.change(
        series={"spot": {"file": "spot.csv", "forecast": forecast}},
        assets={"bess": LOSSLESS},
        scenarios={"count": 1, "forecaster": "rolling_mean"},
    )
    warehouse = Warehouse()

    def bids_with(*issues):
        pd.concat(issues).to_csv(tmp_path / "vendor.csv")
        with at("2024-01-07 10:00"):
            live.publish("2024-01-07 10:00", ["spot"])
            built = wattstack.load_study(live.path)
            run_days(built, warehouse, built.days)
        return read_frame(warehouse, "SELECT DISTINCT expected_price, late_data FROM bids")

    yesterdays = for_day(7, RIGHT, "06 09:00")

    assert set(bids_with(yesterdays)["late_data"]) == {"spot"}
    [(price, late)] = bids_with(yesterdays, for_day(8, [33] * 24, "07 09:55")).to_numpy()
    assert price == 33
    assert pd.isna(late)
