"""A live study with aFRR, from the morning's bids to the settlement of late activation data.

A lossless 5 MW / 20 MWh battery trades at a flat 50, with a wear of 4 per MWh. It offers
5 / 1.25 = 4 MW upwards at an asking price of 10. The marginal price is 12 until noon, and then 8.
"""

import io
import json

import numpy as np
import pandas as pd
import pytest
from commands import in_process
from live import at, rows, write_series
from studies import ZONE

EVE, DAY, NEXT = "2024-01-07", "2024-01-08", "2024-01-09"
HOURS = pd.date_range("2024-01-01", "2024-01-11 23:00", freq="h", tz=ZONE)
TRUTH = {
    "spot": 50.0,
    "index": 50.0,
    "fee": 11.0,
    "marginal": np.where(HOURS.hour < 12, 12.0, 8.0),
    "share": np.where(HOURS.hour == 5, 0.25, 0.0),
    "call_price": 200.0,
}
BATTERY = {"power_mw": 5, "energy_mwh": 20, "round_trip_efficiency": 1, "wear_cost_per_mwh": 4}
STUDY = {
    "timezone": ZONE,
    "start": DAY,
    "step_minutes": 60,
    "series": {name: {"file": f"{name}.csv"} for name in TRUTH},
    "assets": {"bess": {"type": "battery", **BATTERY}},
    "markets": {
        "day_ahead": {"price": "spot"},
        "intraday": {"price": "index", "cost_per_mwh": 2},
        "afrr_up": {
            "price": "fee",
            "marginal_price": "marginal",
            "bid_price": 10,
            "activation": "share",
            "energy_price": "call_price",
            "energy_bid": "optimise",
        },
    },
    "scenarios": {"count": 1},
    "plan": {"look_ahead_hours": 0},
}


def publish(folder, last_day, *names):
    for name in names:
        write_series(folder / f"{name}.csv", pd.Series(TRUTH[name], HOURS)[:last_day])


@pytest.mark.slow
def test_afrr_is_bid_recorded_scheduled_and_settled(tmp_path):
    path = tmp_path / "desk.yaml"
    path.write_text(json.dumps(STUDY))

    def wattstack(command, *arguments):
        return in_process(command, path, *arguments, cwd=tmp_path)

    def bids(market):
        return pd.read_csv(io.StringIO(wattstack("bids", "--market", market).stdout))

    publish(tmp_path, EVE, "spot", "fee", "marginal")
    publish(tmp_path, "2024-01-06", "index", "share", "call_price")
    with at(f"{EVE} 08:00"):
        wattstack("run")
        capacity, everything = bids("afrr_up"), wattstack("bids")
    assert capacity[["mw", "price", "status"]].to_numpy().tolist() == [[4, 10, "recorded"]] * 6
    assert "afrr_up.energy: the first gate closes at 2024-01-07 23:35" in everything.stderr
    assert everything.stdout == (tmp_path / f".wattstack/bids/desk/{DAY}.csv").read_text()

    # The afternoon's blocks are lost, and their energy bids go with them.
    publish(tmp_path, DAY, "fee", "marginal")
    with at(f"{EVE} 10:00"):
        wattstack("run")
        assert bids("afrr_up")["mw"].tolist() == [4] * 6
        energy = bids("afrr_up.energy")
    assert energy["time"].str[11:16].tolist() == [f"{hour:02}:00" for hour in range(12)]
    # A call costs the price, the trade that restores the charge, and the wear: 50 + 2 + 4.
    own = energy[["asset", "mw", "limit", "limit_unit"]].drop_duplicates()
    assert own.to_numpy().tolist() == [["bess", 4, 56, "EUR/MWh"]]

    publish(tmp_path, DAY, "spot")
    with at(f"{DAY} 06:10"):
        assert f"The schedule for the rest of {DAY}" in wattstack("run").stdout
    held = rows(path, "FROM schedule WHERE asset = 'bess' ORDER BY time").head(12)
    assert held["soc_mwh"].min() >= 4 - 1e-6

    publish(tmp_path, NEXT, "spot", "fee", "marginal")
    publish(tmp_path, DAY, "index", "call_price")
    with at(f"{NEXT} 06:10"):
        wattstack("run")
        assert rows(path, "FROM ledger").empty
        publish(tmp_path, DAY, "share")
        wattstack("run")
    booked = rows(path, "FROM ledger WHERE market = 'afrr_up'").groupby("item")["amount"].sum()
    # 4 MW for 12 hours at 10, and a quarter of them for an hour at 200.
    assert booked.to_dict() == pytest.approx({"capacity": 480, "delivered": 200})
