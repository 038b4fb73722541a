"""All of 2025 on real data, through Dagster, with a decision at each gate."""

from datetime import date, timedelta

import dagster as dg
import numpy as np
import pandas as pd
import pytest
from commands import command, stored_table, write_study
from studies import ZONE, study

import wattstack
from wattstack.warehouse.checks import all_checks

pytestmark = pytest.mark.real_data


def dutch_park(test_data):
    folder = test_data / "data" / "nl"

    def source(name, **settings):
        return {"file": str(folder / f"{name}.parquet"), **settings}

    return {
        "series": {
            "spot": source("day_ahead"),
            "long": source("imbalance", column="long_eur_mwh"),
            "short": source("imbalance", column="short_eur_mwh"),
            "fcr_price": source("fcr"),
            "hertz": source("frequency_15min"),
            "sun": source("solar", column="actual_pu", forecast_column="forecast_pu"),
        },
        "connections": {"park": {"import_mw": 2.5, "export_mw": 2}},
        "assets": {
            "bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4, "cycles_per_week": 7},
            "roof": {"type": "solar", "capacity_mw": 1.924, "profile": "sun"},
        },
        "markets": {
            "day_ahead": {"price": "spot"},
            "imbalance": {"long_price": "long", "short_price": "short"},
            "fcr": {"price": "fcr_price", "frequency": "hertz"},
        },
        "scenarios": {"method": "history"},
        "plan": {"decisions": "each_gate"},
    }


def test_2025_with_every_market_passes_every_check(test_data, tmp_path):
    folder = test_data / "data" / "nl"
    write_study(tmp_path, start="2025-01-01", end="2025-12-31", **dutch_park(test_data))
    command("run", "park.yaml", cwd=tmp_path)

    with dg.DagsterInstance.from_config(str(tmp_path / ".wattstack" / "dagster")) as instance:
        (run,) = instance.get_runs()
        events = instance.all_logs(run.run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    passed = [event.dagster_event.event_specific_data.passed for event in events]
    # Those in SQL, one for stale days, two for the chains of days, and seven `up_to_date`.
    assert passed == [True] * (len(all_checks()) + 10)

    kpis = stored_table("export", "park.yaml", "kpis", cwd=tmp_path).set_index(["scope", "kpi"])[
        "value"
    ]
    assert kpis["portfolio", "days"] == 365

    # The money again, from the original files and the exported power.
    def by_step(query):
        rows = stored_table("sql", "park.yaml", query, cwd=tmp_path)
        return rows.set_index(pd.to_datetime(rows["time"]))["mw"].sort_index()

    def published(name):
        rows = pd.read_parquet(folder / f"{name}.parquet").set_index("time")
        return rows.reindex(metered.index, method="ffill")

    metered = by_step("SELECT time, sum(power_mw) AS mw FROM deliveries GROUP BY time")
    sold, held = (
        by_step(query).reindex(metered.index, method="ffill")
        for query in ("FROM trades", "FROM bids WHERE market = 'fcr'")
    )
    surplus, prices = metered - sold, published("imbalance")
    price = prices["long_eur_mwh"].where(surplus > 0, prices["short_eur_mwh"])
    query = "SELECT coalesce(sum(amount), 0) AS amount FROM ledger WHERE item = 'penalty'"
    penalty = stored_table("sql", "park.yaml", query, cwd=tmp_path)["amount"][0]
    incomes = {
        "day_ahead": (sold * published("day_ahead")["price_eur_mwh"]).sum() / 4,
        "imbalance": (surplus * price).sum() / 4,
        "fcr": (held * published("fcr")["price_eur_mw_h"]).sum() / 4 + penalty,
    }
    assert len(metered) == 365 * 96
    for scope, income in (*incomes.items(), ("portfolio", sum(incomes.values()))):
        assert kpis[scope, "income"] == pytest.approx(income, abs=0.05), scope


def bids_of(day, settings, spoilt):
    """`spoilt` marks values by when they were published, as the markets' rules give that."""
    series = {}
    for name, given in settings["series"].items():
        frame = pd.read_parquet(given["file"]).set_index("time").tz_convert(ZONE)
        frame = frame.loc[str(day - timedelta(60)) : str(day + timedelta(3))].astype(float)
        wall = frame.index.tz_localize(None)
        metered = wall + pd.Timedelta(minutes=15)
        published = {
            "spot": wall.normalize() - pd.Timedelta(hours=11),
            "fcr_price": wall.normalize() - pd.Timedelta(hours=15.5),
            "sun": metered,
            "hertz": metered,
        }.get(name, wall.normalize() + pd.Timedelta(hours=36))
        for column in frame:
            at = wall.normalize() - pd.Timedelta(hours=16) if column == "forecast_pu" else published
            other = frame[column] + 0.05 if name == "hertz" else frame[column] * 0.4
            frame[column] = frame[column].mask(spoilt(at), other)
        series[name] = {k: v for k, v in given.items() if k != "file"} | {"data": frame}
    built = study(**settings | {"series": series}, start=day, end=day + timedelta(1))
    bids = wattstack.simulate(built).bids
    bids = bids[bids["day"] == pd.Timestamp(day)]
    return {market: rows["mw"].tolist() for market, rows in bids.groupby("market")}


@pytest.mark.parametrize("day", [date(2025, 3, 30), date(2025, 10, 26)], ids=str)
def test_orders_follow_what_was_published_before_their_gate_and_nothing_after(test_data, day):
    settings = dutch_park(test_data)
    settings["markets"]["fcr"] |= {"min_mw": 0, "increment_mw": 0}
    usual = bids_of(day, settings, lambda at: np.zeros(len(at), bool))

    for market, hours_before in (("fcr", 16), ("day_ahead", 12)):
        gate = pd.Timestamp(day) - pd.Timedelta(hours=hours_before)
        assert bids_of(day, settings, lambda at, gate=gate: at > gate)[market] == usual[market]
        assert bids_of(day, settings, lambda at, gate=gate: at <= gate)[market] != usual[market]
