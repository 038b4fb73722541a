"""Files that have only just begun, or that end within a step."""

import pandas as pd
import pytest
from live import Park, at, write_series
from stored import run_days, tables
from studies import ZONE

import wattstack
from wattstack.warehouse.database import Warehouse


def run_at(moment, park):
    warehouse = Warehouse()
    with at(moment):
        study = wattstack.load_study(park.path)
        run_days(study, warehouse, study.days)
    return tables(warehouse)


def reporting(folder, text, **series):
    """On the eve of the clock change, with one file for the part that is given `new`."""
    park = Park(folder, "2024-03-31", step_minutes=30)
    park.publish("2024-03-30 09:00")
    (folder / "new.csv").write_text(text)
    park.settings["series"]["new"] = {"file": "new.csv", **series}
    return park


@pytest.mark.slow
@pytest.mark.parametrize(
    ("market", "text", "stamps", "awarded_hours"),
    [
        ("fcr", "", "start", []),
        ("fcr", "time,value\n", "start", []),
        ("fcr", "time,value\n2024-03-31 00:00,1\n", "start", [3]),
        ("fcr", "time,value\n2024-03-31 04:00,1\n", "start", [4]),
        ("fcr", "time,value\n2024-03-31 04:00,1\n", "end", [3]),
        ("day_ahead", "time,value\n2024-03-31 04:00,1\n", "start", [1]),
    ],
)
def test_the_first_award_stands_for_one_block(tmp_path, market, text, stamps, awarded_hours):
    park = reporting(tmp_path, text, stamps=stamps, unit="MW")
    park.settings["markets"]["day_ahead"]["product_minutes"] = 60
    park.settings["markets"][market]["awarded_mw"] = "new"
    park.change()
    awarded = run_at("2024-03-30 09:00", park)["bids"].query("status == 'awarded'")

    assert awarded["hours"].tolist() == awarded_hours
    assert (awarded["awarded_mw"] == 1).all()


@pytest.mark.parametrize(
    ("text", "shift_mwh"),
    [("", 0), ("time,value\n", 0), ("time,value\n2024-03-30 07:13,0.3\n", -0.8)],
)
def test_readings_may_begin_with_no_row_or_one(tmp_path, text, shift_mwh):
    park = reporting(tmp_path, text)
    park.settings["assets"]["bess"] |= {"measured_soc": "new", "trade": False}
    del park.settings["markets"]["fcr"]
    park.change()
    plans = run_at("2024-03-30 09:00", park)["plans"]

    assert plans["soc_mwh"].dropna().iloc[0] == pytest.approx(2 + shift_mwh)


@pytest.mark.slow
@pytest.mark.parametrize(("last", "status"), [("23:39", "planned"), ("23:59", "settled")])
def test_a_day_waits_for_the_rest_of_its_last_step(tmp_path, last, status):
    park = Park(tmp_path, "2024-01-08")
    park.publish("2024-01-09 06:00")
    minutes = pd.date_range("2024-01-08", f"2024-01-08 {last}", freq="min", tz=ZONE)
    write_series(tmp_path / "hertz.csv", pd.Series(50.01, minutes))

    assert run_at("2024-01-09 06:00", park)["days"]["status"][0] == status
