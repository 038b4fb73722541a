"""`plan.decisions: each_gate`: the plan is made again at every gate, around what has cleared."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from days import hours
from live import Park, at
from pytest import approx
from stored import assert_same_tables, run_days, stored, tables
from studies import LOSSLESS, MONDAY, ZONE, column, kpi, run, series, study

import wattstack
from wattstack.engine.summary import summarise
from wattstack.pipelines.commands.run import run as run_command
from wattstack.warehouse.database import Warehouse

FIRST = "2024-01-01"
SPREAD = hours(50, {2: 10, 20: 90})
"""A battery of 1 MW and 1 MWh earns 80 from it."""
BATTERY = {**LOSSLESS, "energy_mwh": 1, "soc_start": 0.5, "wear_cost_per_mwh": 0.1}
FCR = {"price": "fee", "headroom_per_mw": 1, "block_hours": 24}


def fcr_day(decisions, fee_today, fcr=(), day_ahead=(), **settings):
    """A week of FCR at 10, which beats trading, and then a day with another result."""
    return run(
        step_minutes=60,
        series={
            "spot": series(SPREAD * 8, FIRST),
            "fee": series([10] * 24 * 7 + [fee_today] * 24 + [10] * 24, FIRST),
            **settings.pop("series", {}),
        },
        assets={"bess": BATTERY},
        markets={"fcr": FCR | dict(fcr), "day_ahead": {"price": "spot", **dict(day_ahead)}},
        scenarios={"forecaster": "rolling_mean", "window_days": 3},
        plan={"decisions": decisions},
        **settings,
    )


# Half full, it sells 0.5 at 50, buys 1 at 10, sells 1 at 90, and buys 0.5 back at 50.
@pytest.mark.parametrize(("decisions", "traded"), [("first_gate", 0), ("each_gate", 80)])
@pytest.mark.parametrize(("fee", "fcr"), [(2, {"bid_price": 5}), (np.nan, {})])
def test_a_lost_reserve_bid_frees_the_battery_for_day_ahead(decisions, traded, fee, fcr):
    result = fcr_day(decisions, fee, fcr)

    assert column(result.bids, "mw", market="fcr") == approx([1])
    assert kpi(result, "income", "fcr") == 0
    assert kpi(result, "income", "day_ahead") == approx(traded)
    assert kpi(result, "imbalance_mwh") == approx(0)


def test_an_accepted_bid_stands_however_little_it_pays():
    result = fcr_day("each_gate", 0.5)

    assert column(result.bids, "expected_price", market="fcr") == approx([10])
    assert kpi(result, "income") == approx(24 * 0.5)
    assert column(result.calls, "held_mw") == approx([1] * 24)


def test_a_result_that_comes_after_the_next_gate_is_not_known_there():
    result = fcr_day("each_gate", 2, {"bid_price": 5, "gate": "11:45"})

    assert kpi(result, "income") == 0


@pytest.mark.slow
def test_an_award_is_known_from_its_result_on():
    won = {"series": {"won": {"data": series([0] * 24), "unit": "MW"}}}
    result = fcr_day("each_gate", 10, {"awarded_mw": "won"}, **won)

    assert result.bids.query("market == 'fcr'")[["mw", "awarded_mw"]].to_numpy().tolist() == [
        [1, 0]
    ]
    assert kpi(result, "income") == approx(80)


@pytest.mark.slow
def test_later_awards_leave_earlier_bids_alone_and_the_schedule_fits_them():
    sold = {"series": {"sold": {"data": series(hours(0, {2: -0.2, 20: 0.2})), "unit": "MW"}}}
    fcr = {"min_mw": 0, "increment_mw": 0, "max_mw": 0.8}
    result = fcr_day("each_gate", 10, fcr, {"awarded_mw": "sold"}, **sold)
    without = fcr_day("each_gate", 10, fcr)

    assert result.bids["mw"].tolist() == without.bids["mw"].tolist()
    assert result.plans["power_mw"].tolist() == approx(hours(0, {2: -0.2, 20: 0.2}))
    assert result.trades["mw"].tolist() == approx(hours(0, {2: -0.2, 20: 0.2}))
    assert "sees_awards" not in column(result.caveats, "caveat")


@pytest.mark.parametrize(("decisions", "bought_mwh"), [("first_gate", 0), ("each_gate", 0.4)])
def test_a_reading_between_the_gates_counts_at_the_second(decisions, bought_mwh):
    reading = pd.Series([0.1], [pd.Timestamp("2024-01-07 11:00", tz=ZONE)])
    result = run(
        step_minutes=60,
        series={"gauge": reading},
        assets={"bess": {**BATTERY, "measured_soc": "gauge"}},
        markets={"fcr": {"price": 0}, "day_ahead": {"price": 50}},
        plan={"decisions": decisions},
    )

    assert -result.trades["mw"].sum() == approx(bought_mwh)


def reserve_after_day_ahead(fcr, day_ahead=(), **settings):
    """Energy is sold at noon on the usual spread. Then the prices turn out the other way round."""
    turned = hours(50, {2: 400, 20: -100})
    return run(
        step_minutes=60,
        series={"spot": series(SPREAD * 7 + turned + SPREAD, FIRST), **settings.pop("series", {})},
        assets={"bess": BATTERY},
        markets={
            "day_ahead": {"price": "spot", **dict(day_ahead)},
            "fcr": FCR | {"gate": "14:00", "min_mw": 0, "increment_mw": 0} | fcr,
        },
        scenarios={"forecaster": "rolling_mean", "window_days": 3},
        plan={"decisions": "each_gate"},
        **settings,
    )


def test_published_prices_are_not_traded_again_as_imbalance():
    result = reserve_after_day_ahead({"price": 0})

    # It bought 1 MWh at 400 and sold it at −100, and has to live with that.
    assert kpi(result, "income") == approx(-500)
    assert kpi(result, "imbalance_mwh") == approx(0)


@pytest.mark.slow
def test_a_later_reserve_gets_only_the_power_that_energy_has_left():
    # A day of FCR earns 24 · 3 = 72, a little less than the 80 that trading was expected to.
    # At the published prices, leaving the trades undelivered would pay too.
    result = reserve_after_day_ahead({"price": 3, "min_mw": 1, "increment_mw": 1})

    assert column(result.bids, "mw", market="fcr") == approx([0])
    assert kpi(result, "imbalance_mwh") == approx(0)


def test_the_schedule_gives_way_to_a_reserve_award():
    won = {"series": {"won": {"data": series([0.25] * 24), "unit": "MW"}}}
    result = reserve_after_day_ahead({"price": 0, "awarded_mw": "won"}, **won)

    assert result.plans["power_mw"].abs().max() <= 0.75 + 1e-6
    assert result.days["slack_mwh"].tolist() == [0]


@pytest.mark.parametrize("key", ["price", "awarded_mw"])
def test_a_morning_day_does_not_know_the_reserve_results_of_its_last_hours(key):
    def day_ahead_bids(after_midnight):
        late = series([1.0] * 24 * 8 + [after_midnight] * 24, FIRST)
        fcr = {"price": 1, "bid_price": 0.5, "bid_mw": 1, "headroom_per_mw": 1, "block_hours": 2}
        result = run(
            day_start="06:00",
            step_minutes=60,
            series={
                "spot": series(hours(50, {1: 10, 3: 90}) * 10, FIRST),
                "late": {"data": late, "unit": "MW" if key == "awarded_mw" else None},
            },
            assets={"bess": BATTERY},
            markets={"day_ahead": {"price": "spot"}, "fcr": fcr | {key: "late"}},
            scenarios={"forecaster": "rolling_mean", "window_days": 3},
            plan={"decisions": "each_gate", "look_ahead_hours": 0},
        )
        return column(result.bids, "mw", market="day_ahead")

    # FCR takes the whole battery. That it is lost after midnight is only known a day later.
    assert day_ahead_bids(after_midnight=0.0) == approx([0] * 24)


def test_an_imbalance_price_comes_no_sooner_when_it_also_pays_a_reserve():
    # Saturday's is published on Sunday at noon, after FCR's gate for Monday.
    result = run(
        step_minutes=60,
        series={"system": series([40] * 24 * 5 + [500] * 24 * 4, FIRST)},
        assets={"bess": BATTERY},
        markets={
            "day_ahead": {"price": 50},
            "imbalance": {"price": "system"},
            "fcr": {"price": 10, "energy": "paid", "energy_price": "system"},
        },
        scenarios={"forecaster": "rolling_mean", "window_days": 3},
    )

    assert result.scenarios["value"].to_numpy() == approx(40)


DAY = date(2024, 1, 15)
RANGES = {"spot": (-20, 150), "fee": (5, 25), "sun": (0, 1), "meter": (0, 2), "price": (-50, 200)}


def published(name, times, gates):
    """When each hour's value is known, worked out here from the markets' rules."""
    if name in ("sun", "meter"):
        return times + pd.Timedelta(hours=1)
    if name == "price":
        return times.normalize() + pd.Timedelta(hours=36)
    gate = pd.Timedelta(f"{gates[name]}:00") + pd.Timedelta(minutes=60 if name == "spot" else 30)
    return times.normalize() - pd.Timedelta(days=1) + gate


def bids_with(spoilt, gates, day_start):
    """The day's bids by market. `spoilt` picks values by their series and publication time."""
    given = {}
    for seed, (name, (low, high)) in enumerate(RANGES.items()):
        true, other = np.random.default_rng(seed).uniform(low, high, (2, 24 * 18))
        data = series(true, FIRST)
        data = data.mask(spoilt(name, published(name, data.index, gates)), 1.4 * other)
        given[name] = {"data": data, "unit": "MW" if name == "meter" else None}
    any_size = {"min_mw": 0, "increment_mw": 0, "block_hours": 2, "bid_price": 12}
    bids = wattstack.simulate(
        study(
            start=DAY - timedelta(1),
            end=DAY + timedelta(1),
            day_start=day_start,
            step_minutes=60,
            series=given,
            scenarios={"count": 2, "window_days": 3},
            plan={"decisions": "each_gate", "look_ahead_hours": 4},
            connections={"site": {"import_mw": 3, "export_mw": 2}},
            assets={
                "bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4},
                "pv": {"type": "solar", "capacity_mw": 2, "profile": "sun"},
                "shop": {"type": "load", "profile": "meter"},
            },
            markets={
                "day_ahead": {"price": "spot", "gate": gates["spot"]},
                "fcr": {"price": "fee", "gate": gates["fee"], **any_size},
                "imbalance": {"price": "price"},
            },
        )
    ).bids
    bids = bids[bids["day"] == pd.Timestamp(DAY)]
    return {m: rows[["mw", "expected_price"]].to_numpy() for m, rows in bids.groupby("market")}


@pytest.mark.slow
@pytest.mark.parametrize("day_start", ["00:00", "06:00"])
@pytest.mark.parametrize("fcr_gate", ["08:00", "14:00"])
def test_each_decision_sees_what_came_before_it_and_nothing_after(fcr_gate, day_start):
    gates = {"spot": "12:00", "fee": fcr_gate}
    usual = bids_with(lambda name, at: np.zeros(len(at), bool), gates, day_start)

    for market, own in (("day_ahead", "spot"), ("fcr", "fee")):
        gate = pd.Timestamp(f"{DAY - timedelta(1)} {gates[own]}", tz=ZONE)
        later = bids_with(lambda name, at, gate=gate: at > gate, gates, day_start)
        just_before = bids_with(
            lambda name, at, gate=gate: (at <= gate) & (at > gate - pd.Timedelta(hours=2)),
            gates,
            day_start,
        )

        assert np.array_equal(later[market], usual[market]), market
        assert not np.array_equal(just_before[market], usual[market]), market


@pytest.mark.slow
def test_day_by_day_gives_the_tables_of_one_run():
    random = np.random.default_rng(1)
    built = study(
        start="2024-03-30",
        end="2024-04-01",
        step_minutes=60,
        series={
            name: series(random.uniform(*RANGES[name], 24 * 20), "2024-03-15")
            for name in ("spot", "fee", "sun")
        },
        assets={"bess": LOSSLESS, "pv": {"type": "solar", "capacity_mw": 1, "profile": "sun"}},
        markets={"day_ahead": {"price": "spot"}, "fcr": FCR | {"block_hours": 4, "bid_price": 15}},
        scenarios={"count": 2},
        plan={"decisions": "each_gate", "look_ahead_hours": 6},
    )
    warehouse = Warehouse()
    for day in built.days:
        run_days(built, warehouse, [day])
    summarise(built, warehouse)

    assert_same_tables(tables(warehouse), tables(stored(built)))


def test_a_live_study_plans_before_each_gate(tmp_path):
    park = Park(tmp_path, MONDAY, plan={"decisions": "each_gate"})
    definitions = wattstack.definitions(park.path, tmp_path / ".wattstack")

    assert definitions.resolve_schedule_def("park_plan").cron_schedule == [
        "30 7 * * *",
        "0 11 * * *",
    ]


@pytest.mark.slow
def test_a_live_study_keeps_its_reserve_bid_and_bids_day_ahead_on_the_result(tmp_path):
    park = Park(tmp_path, MONDAY, plan={"decisions": "each_gate"})
    park.change(
        markets=park.settings["markets"] | {"fcr": {"price": "fee", "bid_mw": 1, "bid_price": 0}}
    )
    in_force = """SELECT mw, late_data FROM recorded_bids
                  WHERE replaced IS NULL AND market = '{}' ORDER BY time"""
    most = "SELECT max(abs(power_mw)) AS mw FROM plans WHERE asset = 'bess'"

    def run_at(moment):
        with at(moment):
            run_command(tmp_path / ".wattstack", park.path, None, None)
        return [park.rows(in_force.format(market)) for market in ("fcr", "day_ahead")]

    park.publish("2024-01-07 07:00")
    fcr, day_ahead = run_at("2024-01-07 07:00")
    # The result is not in yet, so the bid is taken to stand, and claims 1.25 of the 2 MW.
    assert fcr["mw"].tolist() == [1] * 6
    assert park.rows(most)["mw"][0] == approx(0.75)
    assert day_ahead["late_data"].isna().all()

    assert run_at("2024-01-07 10:00")[1]["late_data"].tolist() == ["fee"] * 24

    park.truth.loc[MONDAY:, "fee"] = -1.0
    park.publish("2024-01-08 00:00", ["fee"])
    kept, day_ahead = run_at("2024-01-07 11:00")
    assert kept.equals(fcr)
    assert park.rows(most)["mw"][0] == approx(2)
    assert day_ahead["late_data"].isna().all()
