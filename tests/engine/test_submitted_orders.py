"""`wattstack bids`: limits with their units, and curve orders for Nord Pool."""

import io
import json

import pandas as pd
import pytest
from commands import typing, write_study
from stored import run_days

import wattstack
from wattstack.engine.bids import standing_bids
from wattstack.engine.home import Home
from wattstack.engine.nord_pool import Identifiers, curve_order
from wattstack.warehouse.database import Warehouse

IDS = ["--auction-id", "DA-20240107", "--portfolio", "Park", "--area-code", "NL"]
IDS += ["--first-contract", "DA-20240108-01"]
BATTERY = {"type": "battery", "power_mw": 1, "energy_mwh": 2, "round_trip_efficiency": 1}


def points(curve):
    return [(point["price"], point["volume"]) for point in curve["curvePoints"]]


def test_a_reserves_limit_is_in_its_auctions_own_unit(tmp_path):
    asking = {"price": 12, "bid_price": 2.5, "bid_mw": 1}
    days = {"start": "2024-03-31", "end": "2024-03-31", "series": {}}
    markets = {"fcr": asking, "other": {"type": "reserve", **asking}}
    assets = {"bess": BATTERY | {"power_mw": 4, "energy_mwh": 8}}
    study = wattstack.load_study(write_study(tmp_path, markets=markets, assets=assets, **days))
    run_days(study, warehouse := Warehouse(), study.days)
    fcr, other = (
        rows for _, rows in standing_bids(study, warehouse, {study.start}, set()).groupby("market")
    )

    # The clocks go forward, so the first block has three hours.
    assert fcr["limit"].tolist() == [3 * 2.5] + [4 * 2.5] * 5
    assert set(fcr["limit_unit"]) == {"EUR/MW per block"}
    assert set(fcr["price"]) == set(other["limit"]) == {2.5}
    assert set(fcr["price_unit"]) == set(other["limit_unit"]) == {"EUR/MW/h"}


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ((-500, 5000), [(-500, 1), (19.99, 1), (20, 0), (59.99, 0), (60, -0.5), (5000, -0.5)]),
        ((-9999, 40), [(-9999, 1), (19.99, 1), (20, 0), (40, 0)]),
        ((20, 60), [(20, 0), (59.99, 0), (60, -0.5)]),
    ],
)
def test_a_curve_runs_from_limit_to_limit_and_a_purchase_is_positive(limits, expected):
    curve = [[-600, -1], [19.99, -1], [20, 0], [59.99, 0], [60, 0.5], [4000, 0.5]]
    bids = pd.DataFrame({"mw": [0, 0.3], "curve": [json.dumps(curve), None]})
    limited, any_price = curve_order(bids, Identifiers("a", "p", "NL", "c-099"), limits)["curves"]

    assert points(limited) == expected
    assert points(any_price) == [(limits[0], -0.3), (limits[1], -0.3)]
    assert any_price["contractId"] == "c-100"


@pytest.mark.slow
def test_the_command_writes_an_order_and_rounds_nothing(tmp_path, monkeypatch, capfd):
    typed, sun = typing(monkeypatch, capfd), {"type": "solar", "capacity_mw": 1, "profile": 0.675}
    markets = {"day_ahead": {"price": "spot", "orders": "curves"}, "fcr": {"price": 1}}
    path = write_study(tmp_path, assets={"sun": sun}, markets=markets, end="2024-01-08")
    monkeypatch.chdir(tmp_path)
    study = wattstack.load_study(path)
    run_days(study, Home.at(None).warehouse(study), study.days)

    def bids(*flags, code=0):
        return typed("bids", path, "--day", "2024-01-08", *flags, code=code)

    table = bids("--market", "day_ahead")
    curve = json.loads(pd.read_csv(io.StringIO(table.out))["curve"][0])
    assert [mw for _, mw in curve] == [0, 0, 0.675, 0.675]
    written = bids(*IDS, "--min-price", "-500", "-o", "order.json")
    for printed in (table, written):
        assert "such as 0.675 MW" in printed.err and "`tick_mw: 0.1`" in printed.err
    order = json.loads((tmp_path / "order.json").read_text())
    assert [order[key] for key in ("auctionId", "portfolio", "areaCode")] == IDS[1:6:2]
    assert [c["contractId"] for c in order["curves"]] == [
        f"DA-20240108-{hour:02}" for hour in range(1, 25)
    ]
    assert points(order["curves"][0]) == [
        (-500, 0),
        (curve[1][0], 0),
        (curve[2][0], -0.675),
        (4000, -0.675),
    ]

    for flags, message in [
        (["-o", "order.json"], "needs --auction-id, --portfolio, --area-code, --first-contract"),
        ([*IDS, "-o", "order.csv"], "end an order's name in .json"),
        ([*IDS, "--market", "fcr"], "Choose from day_ahead"),
        ([*IDS, "--max-price", "10.005"], "no multiple of 0.01"),
        ([*IDS, "--max-price", "nan"], "no multiple of 0.01"),
        ([*IDS, "--min-price", "4000"], "must lie below"),
        ([*IDS[:-1], "DA-20240108"], "does not end in a product's number"),
    ]:
        assert message in bids(*flags, code=2).err
