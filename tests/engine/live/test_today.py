"""A live study that trades at every gate, and its schedule for the rest of today.

A lossless 1 MW / 2 MWh battery starts and ends each day empty. Day-ahead has it buy from 02:00 to
04:00 at 10, and sell from 18:00 to 20:00 at 50. Every price comes with its own forecast.
"""

import io
import json

import numpy as np
import pandas as pd
import pytest
from commands import typing
from live import at, rows, write_series
from stored import run_days
from studies import LOSSLESS, ZONE

import wattstack
from wattstack.engine.bids import standing_bids
from wattstack.engine.live.arrivals import describe_late, late_series
from wattstack.engine.summary import summarise
from wattstack.engine.today import run as today
from wattstack.warehouse.checks import all_checks
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.series import series_reach
from wattstack.warehouse.tables import read_frame

EVE, DAY, NEXT = "2024-01-07", "2024-01-08", "2024-01-09"
HOURS = pd.date_range("2024-01-01", "2024-01-12 23:00", freq="h", tz=ZONE)


def by_hour(values, others=0.0):
    return np.array([values.get(hour, others) for hour in range(24)], dtype=float)


PRICES = {
    "spot": by_hour({2: 10, 3: 11, 18: 50, 19: 51}, 30),
    "ida1": by_hour({2: 10, 3: 11, 16: 70, 19: 71}, 30),
    "ida2": by_hour({2: 10, 3: 11, 15: 80, 19: 81}, 30),
    "ida3": by_hour({21: 90, 22: 91}, 30),
    "index": by_hour({13: 200, 14: 201}, 30),
}
PUBLISHED_HOURS = {"spot": -11, "ida1": -8.6, "ida2": -1.6, "ida3": 10.4, "index": 72}
"""From the start of the delivery day. The index comes two days after its end."""


class Trader:
    def __init__(self, folder, *markets, battery=None, **settings):
        self.folder, self.warehouse, self.cancelled = folder, Warehouse(), set()
        self.markets = {"day_ahead": {"price": "spot"}}
        for name in markets:
            self.markets[name] = {"price": "index" if name == "intraday" else name}
        self.battery = {**LOSSLESS, "soc_start": 0, "measured_soc": "gauge", **(battery or {})}
        self.settings, self.prices = settings, dict(PRICES)
        (folder / "gauge.csv").write_text("time,value\n")

    def report(self, name, values):
        times = pd.DatetimeIndex(list(values), tz=ZONE)
        write_series(self.folder / f"{name}.csv", pd.Series(list(values.values()), times))

    def award(self, market, values):
        self.markets[market]["awarded_mw"] = f"won_{market}"
        self.report(f"won_{market}", {f"{DAY} {hour}:00": mw for hour, mw in values.items()})

    def publish(self, moment):
        series = {"gauge": {"file": "gauge.csv"}}
        for market in self.markets.values():
            if awards := market.get("awarded_mw"):
                series[awards] = {"file": f"{awards}.csv", "unit": "MW"}
            if (name := market.get("price")) in PRICES:
                known = HOURS.normalize() + pd.Timedelta(hours=PUBLISHED_HOURS[name])
                known = known <= pd.Timestamp(moment, tz=ZONE)
                known &= (HOURS.normalize() != DAY) | (name not in self.cancelled)
                price = self.prices[name][HOURS.hour]
                frame = pd.DataFrame({"value": np.where(known, price, np.nan), "guess": price})
                frame.set_index(HOURS.rename("time")).to_csv(self.folder / f"{name}.csv")
                series[name] = {"file": f"{name}.csv", "column": "value"}
                series[name]["forecast_column"] = "guess"
        settings = {
            "timezone": ZONE,
            "start": DAY,
            "step_minutes": 60,
            "series": series,
            "assets": {"bess": self.battery},
            "markets": self.markets,
            "scenarios": {"count": 2, "window_days": 3},
            "plan": {"look_ahead_hours": 0},
        }
        (path := self.folder / "desk.yaml").write_text(json.dumps(settings | self.settings))
        self.study = wattstack.load_study(path)
        return path

    def run(self, moment):
        with at(moment):
            self.publish(moment)
            study, warehouse = self.study, self.warehouse
            run_days(study, warehouse, study.days, keep_fresh=True)
            today.run_today(study, warehouse, study.days)

    def check(self, moment):
        with at(moment):
            summarise(self.study, self.warehouse)
        fingerprint = self.warehouse.note("fingerprint")
        assert not [c.name for c in all_checks() if len(c.breaches(self.warehouse, fingerprint, 1))]

    def rows(self, table, where="true"):
        query = f"FROM {table} WHERE day = '{DAY}' AND {where} ORDER BY ALL"
        return read_frame(self.warehouse, query)

    def recorded(self, market):
        return self.rows("recorded_orders", f"market = '{market}' AND replaced IS NULL")

    def schedule(self, column="power_mw", asset="bess"):
        """The hours in which it is not zero."""
        values = self.rows("schedule", f"asset = '{asset}'")[column].round(6)
        return values[values != 0].to_dict()


def traded(orders):
    hours = orders["time"].dt.tz_convert(ZONE).dt.hour
    return {hour: mw for hour, mw in zip(hours, orders["mw"], strict=True) if mw}


@pytest.mark.slow
def test_each_auction_trades_around_the_last_and_what_was_sent_is_settled(tmp_path):
    trader, sent = Trader(tmp_path, "ida1", "ida2", "ida3"), {}
    runs = {"day_ahead": "11:00", "ida1": "14:00", "ida2": "21:00", "ida3": "09:00"}
    for market, clock in runs.items():
        trader.run(moment := f"{DAY if market == 'ida3' else EVE} {clock}")
        sent[market] = trader.recorded(market)
    trader.check(moment)

    assert {market: traded(orders) for market, orders in sent.items()} == {
        "day_ahead": {2: -1, 3: -1, 18: 1, 19: 1},
        "ida1": {16: 1, 18: -1},
        "ida2": {15: 1, 16: -1},
        "ida3": {15: -1, 19: -1, 21: 1, 22: 1},
    }
    assert trader.schedule() == {2: -1, 3: -1, 21: 1, 22: 1}
    assert trader.rows("recorded_bids")["late_data"].isna().all()

    # After its gate nothing changes an order: neither other prices nor a smaller battery.
    trader.prices["ida3"], trader.battery["power_mw"] = by_hour({12: 99}, 30), 0.5
    for moment in (f"{DAY} 10:01", f"{NEXT} 06:00"):
        trader.run(moment)
        trader.check(moment)
        for market, orders in sent.items():
            pd.testing.assert_frame_equal(trader.recorded(market), orders)
    for market, orders in sent.items():
        assert traded(trader.rows("trades", f"market = '{market}'")) == traded(orders)
    assert set(trader.rows("bids")["status"]) == {"recorded"}
    assert trader.rows("_counts", "kpi = 'missed_gate_days'").empty


@pytest.mark.slow
def test_curves_and_asking_prices_stay_on_record_and_awards_are_planned_around(tmp_path):
    trader = Trader(tmp_path, "ida1", battery={"power_mw": 3, "energy_mwh": 6})
    trader.markets["day_ahead"] |= {"orders": "curves", "tick_mw": 0.1}
    trader.markets["fcr"] = {"price": 4, "bid_price": "optimise"}
    trader.run(f"{EVE} 07:00")
    fcr = trader.recorded("fcr")
    trader.run(f"{EVE} 11:00")
    curves = trader.recorded("day_ahead")
    assert curves["time"].duplicated().any() and fcr["price"].notna().any()
    assert curves["mw"].tolist() == curves["mw"].round(1).tolist()

    trader.prices["spot"] = PRICES["spot"][::-1]
    trader.award("day_ahead", dict.fromkeys(range(24), 0))
    trader.run(f"{EVE} 14:00")
    trader.check(f"{EVE} 14:00")

    pd.testing.assert_frame_equal(trader.recorded("fcr"), fcr)
    pd.testing.assert_frame_equal(trader.recorded("day_ahead"), curves)
    # Nothing cleared day-ahead, so the whole schedule is traded in the next auction.
    planned_mw = trader.rows("plans")["power_mw"]
    assert planned_mw.any()
    assert trader.recorded("ida1")["mw"].tolist() == pytest.approx(planned_mw.tolist())


def test_a_reading_is_carried_forward_and_its_orders_follow_until_the_gate(tmp_path, monkeypatch):
    trader = Trader(tmp_path, "ida3")
    # Half-way through the second hour of charging it holds 1 MWh, not 1.5. It then reaches 1.5.
    trader.report("gauge", {f"{DAY} 01:00": 0.9, f"{DAY} 03:30": 0.5, f"{DAY} 09:30": 0.0})
    trader.markets["ida3"]["cost_per_mwh"] = 35
    trader.run(f"{DAY} 09:00")

    # At a cost of 35 each way, moving a sale from 30 to 90 does not pay. The missing 0.5 is bought.
    orders = trader.recorded("ida3")
    assert trader.schedule("soc_mwh")[9] == 1.5
    assert orders["mw"].sum() == pytest.approx(-0.5)
    assert 23 not in trader.schedule("soc_mwh")

    # The next reading would change the orders, but the gate closes while the solver runs.
    decide = today.RestOfDay.decide
    with at(f"{DAY} 09:45") as clock:
        monkeypatch.setattr(today.RestOfDay, "decide", lambda r: (decide(r), clock.shift(1200))[0])
        today.run_today(trader.study, trader.warehouse, trader.study.days)
    pd.testing.assert_frame_equal(trader.recorded("ida3"), orders)
    assert 10 not in trader.schedule("soc_mwh")


def test_an_award_on_the_day_replaces_the_order(tmp_path):
    trader = Trader(tmp_path, "ida3")
    trader.run(f"{DAY} 09:00")
    trader.award("ida3", dict.fromkeys(range(12, 24), 0) | {18: -1, 22: 1})
    trader.run(f"{DAY} 11:00")

    assert traded(trader.recorded("ida3")) == {18: -1, 19: -1, 21: 1, 22: 1}
    assert trader.schedule() == trader.schedule("auctions_mw", "portfolio")
    assert trader.schedule() == {2: -1, 3: -1, 19: 1, 22: 1}


@pytest.mark.slow
def test_a_missed_gate_adds_nothing_to_the_schedule_and_is_counted(tmp_path):
    trader = Trader(tmp_path, "ida3")
    trader.run(f"{EVE} 11:00")
    trader.run(f"{DAY} 10:30")
    assert trader.schedule() == {2: -1, 3: -1, 18: 1, 19: 1}

    trader.run(f"{NEXT} 06:00")
    missed = trader.rows("_counts", "kpi = 'missed_gate_days'")
    assert missed[["scope", "value"]].to_numpy().tolist() == [["ida3", 1]]


@pytest.mark.slow
def test_continuous_trades_need_no_index_and_closed_steps_stay(tmp_path):
    trader = Trader(tmp_path, "intraday")
    trader.markets["intraday"]["tick_mw"] = 0.1
    trader.prices["index"] = by_hour({13: 200, 14: 201, 23: 5}, 30)
    trader.report("gauge", {f"{DAY} 12:00": 0.83})
    trader.run(f"{DAY} 12:10")

    # The 1.66 MWh that it has go at 200 and 201, in whole ticks, and the evening is bought back.
    trades_mw = trader.schedule("continuous_mw", "portfolio")
    assert {hour: mw for hour, mw in trades_mw.items() if hour < 15} == {13: 0.7, 14: 1}
    assert sum(trades_mw.values()) == pytest.approx(1.7 - 2)
    assert trader.rows("recorded_bids")["late_data"].isna().all()

    # At 12:40 it is too late for the hour from 13:00, so only the next one takes the news.
    trader.report("gauge", {f"{DAY} 12:35": 0.6})
    trader.run(f"{DAY} 12:40")
    later_mw = trader.schedule("continuous_mw", "portfolio")
    assert (later_mw[13], later_mw[14]) == (0.7, 0.5)

    trader.run(f"{NEXT} 06:00")
    assert trader.rows("days")["status"].tolist() == ["planned"]
    reach, day = series_reach(trader.warehouse), pd.Timestamp(NEXT).date()
    for moment, is_late in ((f"{NEXT} 07:00", False), ("2024-01-12 07:00", True)):
        late = describe_late(trader.study, reach, day, pd.Timestamp(moment, tz=ZONE).value // 1000)
        assert any("'index'" in sentence for sentence in late) == is_late
    trader.run("2024-01-11 06:00")
    assert trader.rows("days")["status"].tolist() == ["settled"]


@pytest.mark.parametrize("market", ["day_ahead", "tariff"])
def test_without_trading_on_the_day_a_reading_bounds_what_can_be_delivered(tmp_path, market):
    trader = Trader(tmp_path)
    if market == "tariff":
        trader.markets = {"tariff": {"price": "spot"}}
        trader.settings["markets"] = {"tariff": {"buy_price": "spot", "sell_price": "spot"}}
    trader.report("gauge", {f"{DAY} 15:00": 0.75})
    trader.run(f"{DAY} 17:30")

    assert trader.schedule() == {2: -1, 3: -1, 18: 0.5, 19: 1}


@pytest.mark.slow
def test_a_cancelled_auction_is_late_only_until_its_awards_or_the_next_day_say_so(tmp_path):
    trader = Trader(tmp_path, "ida1", "ida2")
    trader.cancelled.add("ida1")
    trader.run(f"{EVE} 14:00")
    trader.run(f"{EVE} 21:00")
    with at(f"{EVE} 21:00"):
        bids = standing_bids(trader.study, trader.warehouse, set(trader.study.days), set())
    assert set(bids["late_data"][bids["market"] == "ida2"]) == {"ida1"}
    tomorrow, morning = pd.Timestamp(NEXT).date(), pd.Timestamp(f"{DAY} 11:00", tz=ZONE)
    trader.run(f"{DAY} 11:00")
    reach = series_reach(trader.warehouse)
    assert late_series(trader.study, reach, tomorrow, morning.value // 1000) == []
    trader.run(f"{NEXT} 06:00")
    assert trader.rows("days")["status"].tolist() == ["settled"]
    assert trader.rows("trades", "market = 'ida1'").empty

    trader.warehouse = Warehouse()
    trader.award("ida1", dict.fromkeys(range(24), 0))
    trader.run(f"{EVE} 21:00")
    assert traded(trader.recorded("ida2")) == {15: 1, 18: -1}
    assert trader.rows("recorded_bids")["late_data"].isna().all()


@pytest.mark.slow
def test_run_prints_the_schedule_and_bids_gives_todays_orders(tmp_path, monkeypatch, capfd):
    typed, trader = typing(monkeypatch, capfd), Trader(tmp_path, "ida3")
    monkeypatch.chdir(tmp_path)
    with at(moment := f"{DAY} 09:00"):
        path = trader.publish(moment)
        printed = typed("run", path)
        bids = pd.read_csv(io.StringIO(typed("bids", path, "--market", "ida3").out))
        schedules = {s.name: s.cron_schedule for s in wattstack.definitions([path]).schedules}

    lines = [line.split() for line in printed.out.splitlines()]
    assert ["09:00", "21:00", "0.000", "0.000", "2.000"] in lines
    assert ["21:00", "23:00", "1.000", "1.000", "0.000"] in lines
    assert "ida3: today's orders are ready, and its gate closes at 2024-01-08 10:00" in printed.err
    assert bids["time"][0] == f"{DAY}T12:00:00+01:00"
    assert bids["mw"].tolist() == by_hour({18: -1, 19: -1, 21: 1, 22: 1})[12:].tolist()
    file = pd.read_csv(tmp_path / f".wattstack/bids/desk/{DAY}.csv")
    assert file["mw"][file["market"] == "ida3"].tolist() == bids["mw"].tolist()
    assert len(rows(path, "FROM schedule")) == 2 * 24
    assert schedules["desk_today"] == "0 9 * * *"
