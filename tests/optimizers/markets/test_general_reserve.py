"""One-way products, windows, curves, triggers, the treatments of energy, and the presets."""

import pickle

import numpy as np
import pytest
from days import bess, hours, one_day, solar
from pytest import approx
from studies import column, kpi, run, series, study

from wattstack import InputError

FREE = {"type": "reserve", "min_mw": 0, "increment_mw": 0, "headroom_per_mw": 1}
BRITISH = {"timezone": "Europe/London", "day_start": "23:00", "currency": "GBP", "step_minutes": 30}
EVENING = [{"from": "16:00", "to": "19:00"}]


def preset(name, **settings):
    extra = {"energy_price": 1} if name.startswith("ffr") else {}
    markets = {name: {"price": 1, **extra, **settings}}
    return study(**BRITISH, assets=bess(), markets=markets).markets[name]


@pytest.mark.parametrize(
    ("name", "deviations_hz", "shares"),
    [
        ("dc", [0.015, 0.1075, 0.2, 0.35, 0.5, 0.8], [0, 0.025, 0.05, 0.525, 1, 1]),
        ("dm", [0.01, 0.015, 0.1, 0.15, 0.2], [0, 0, 0.05, 0.525, 1]),
        ("dr", [0.015, 0.1075, 0.2, 0.3], [0, 0.5, 1, 1]),
    ],
)
def test_each_dynamic_curve_at_its_breakpoints(name, deviations_hz, shares):
    low, high, deviation = preset(f"{name}l"), preset(f"{name}h"), np.array(deviations_hz)

    assert low.response(50 - deviation) == approx(shares, abs=1e-9)
    assert high.response(50 + deviation) == approx(-np.array(shares), abs=1e-9)
    assert not low.response(50 + deviation).any()
    assert not high.response(50 - deviation).any()


def test_dynamic_ffr_answers_both_ways_and_a_stress_widens_the_swing():
    hertz = np.array([49.5, 49.99, 50.2575])

    assert preset("ffr_dynamic").response(hertz) == approx([1, 0, -0.5])
    wider = preset("ffr_dynamic", frequency=50, frequency_swing=2)
    assert wider.response(np.array([49.87125])) == approx([0.5])


def test_a_study_with_a_preset_can_be_sent_to_another_process():
    built = study(**BRITISH, assets=bess(), markets={"drh": {"price": 1}})

    assert pickle.loads(pickle.dumps(built)).markets == built.markets


def test_a_static_call_holds_over_midnight_and_its_energy_is_paid():
    hertz = np.full(2 * 1440, 50.0)
    hertz[1430] = 49.7
    static = {
        "price": 0,
        "bid_mw": 1,
        "frequency": "hertz",
        "energy_price": 100,
        "blocks_from": None,
    }
    result = run(
        end="2024-01-09",
        series={"hertz": series(hertz, step="min")},
        assets=bess(power_mw=2),
        markets={"ffr_static": static},
    )

    # From 23:50 to 00:20.
    assert column(result.calls, "delivered_mwh")[95:99] * 60 == approx([10, 15, 5, 0])
    assert kpi(result, "income", "ffr_static") == approx(0.5 * 1.25 * 100)


@pytest.mark.parametrize(
    ("energy", "reserve", "imbalance"),
    [
        ({"energy": "imbalance"}, 0, -40),
        ({"energy": "corrected"}, 0, 0),
        ({"energy": "paid", "energy_price": 60}, -22.5, 0),
    ],
)
def test_the_three_treatments_of_energy(energy, reserve, imbalance):
    market = {**FREE, "direction": "down", "price": 0, "bid_mw": 1, "frequency": "hertz", **energy}
    result = run(
        step_minutes=60,
        series={"hertz": series(hours(50, {23: 50.1}))},
        assets=bess(),
        markets={"imbalance": {"price": 80}, "high": market},
    )

    # Half the bid for an hour: 0.5 MWh at 80, for nothing, or at 0.75 · 60.
    assert (kpi(result, "income", "high"), kpi(result, "income", "imbalance")) == approx(
        (reserve, imbalance)
    )


@pytest.mark.parametrize(
    ("missed", "forfeited"), [(0.05, 0), (0.06, 0.25), (0.4, 0.25), (0.5, 0.5), (0.95, 1)]
)
def test_ffr_deductions(missed, forfeited):
    assert preset("ffr_static").forfeited_share(np.array([missed])) == approx([forfeited])


def test_a_one_way_product_needs_energy_and_power_on_its_own_side_only():
    def bid_mw(direction, soc_start):
        markets = {"r": {**FREE, "direction": direction, "price": 10, "energy_reserve_hours": 4}}
        assets = bess(soc_start=soc_start, trade=False)
        return one_day(hours(0), assets=assets, markets=markets).bids("r")[0]

    # 1.5 MWh stored and 0.5 MWh of room, over four hours.
    assert (bid_mw("up", 0.75), bid_mw("down", 0.75)) == approx((0.375, 0.125))


def test_opposite_power_is_kept_free():
    one_way = {**FREE, "price": 10, "opposite_share": 0.25, "energy_reserve_hours": 0}
    markets = {"low": {**one_way, "direction": "up"}, "high": {**one_way, "direction": "down"}}
    day = one_day(hours(0), assets=bess(trade=False), markets=markets)

    # low + 0.25·high ≤ 1, and the mirror image.
    assert [*day.bids("low"), *day.bids("high")] == approx([0.8] * 12)


def test_expected_throughput_is_bought_back_and_delivered_as_planned():
    low = {**FREE, "direction": "up", "price": 10, "bid_mw": 0.5, "energy": "corrected"}
    markets = {"low": {**low, "throughput_hours_per_day": 3}}
    result = run(assets=bess(), markets={"day_ahead": {"price": 40}, **markets})

    # 0.5 MW · 3 hours are given away, and bought at 40.
    assert column(result.calls, "delivered_mwh").sum() == approx(1.5)
    assert kpi(result, "income", "day_ahead") == approx(-60)
    assert kpi(result, "imbalance_mwh") == approx(0, abs=1e-6)
    assert result.deliveries["soc_mwh"].to_numpy() == approx(result.plans["soc_mwh"].to_numpy())


def test_curtailing_to_the_position_counts_a_call_that_stays_in_it():
    low = {**FREE, "direction": "up", "price": 10, "bid_mw": 1, "throughput_hours_per_day": 3}
    day = one_day(
        hours(-50),
        series={"sun": series(hours(1))},
        assets={**bess(power_mw=2, trade=False), **solar()},
        markets={"low": low},
    )

    # At a negative price the plan curtails everything, and nothing surprises it.
    assert day.did("pv") == approx(0)


def test_free_energy_is_worth_a_negative_price():
    def bid_mw(price):
        high = {**FREE, "direction": "down", "price": price, "max_mw": 0.5, "energy": "corrected"}
        markets = {"high": {**high, "throughput_hours_per_day": 2.4}}
        return one_day(hours(50), assets=bess(), markets=markets).bids("high")

    # Each MW takes in 0.1 MWh an hour, which sells for 5.
    assert (bid_mw(-4).min(), bid_mw(-6).max()) == approx((0.5, 0))


def test_windows_by_weekday_hold_one_volume_each():
    windows = [{"days": "weekdays", **EVENING[0]}, {"days": "weekends", "to": "09:30"}]
    result = run(
        start="2024-01-12",
        end="2024-01-13",
        assets=bess(),
        markets={"r": {**FREE, "direction": "up", "price": 6, "windows": windows}},
    )

    assert column(result.bids, "hours").tolist() == [16, 3, 5, 9.5, 14.5]
    assert column(result.bids, "mw") == approx([0, 1, 0, 1, 0])
    assert kpi(result, "income") == approx(6 * 12.5)


@pytest.mark.parametrize("solver", ["auto", "HiGHS"])
def test_a_robust_call_fits_on_top_of_the_schedule(solver):
    def sold_mw(robust, price=1000):
        reserve = {**FREE, "direction": "up", "price": price, "max_mw": 0.25, "robust": robust}
        markets = {
            "r": {
                **reserve,
                "energy_reserve_hours": 4,
                "windows": [{"from": "16:00", "to": "17:00"}],
            }
        }
        assets = bess(power_mw=2, soc_start=1, soc_end=0)
        day = one_day(hours(0, {16: 100}), assets=assets, markets=markets, plan={"solver": solver})
        return day.bids("day_ahead")[16], day.bids("r")[1]

    # Plain: 2 − P ≥ 1. Robust, from the hour's end: 2 − P − 4·(P + 0.25) ≥ 0. No bid, no rule.
    assert sold_mw(False) == approx((1, 0.25))
    assert sold_mw(True) == approx((0.2, 0.25))
    assert sold_mw(True, price=1) == approx((2, 0))


def test_robust_services_can_be_called_together():
    up = {**FREE, "direction": "up", "robust": True, "windows": EVENING}
    markets = {
        "slow": {**up, "price": 6, "energy_reserve_hours": 2},
        "fast": {**up, "price": 7, "energy_reserve_hours": 0.5, "max_mw": 2},
    }
    day = one_day(hours(0), assets=bess(power_mw=6, soc_start=1, trade=False), markets=markets)

    # 2·slow + 0.5·fast ≤ 2 MWh.
    assert (day.bids("fast")[1], day.bids("slow")[1]) == approx((2, 0.5))


def test_a_soft_window_is_used_where_the_spread_beats_its_penalty():
    def sold_mw(penalty):
        market = {**FREE, "direction": "up", "price": 0, "bid_mw": 1, "energy_reserve_hours": 1}
        markets = {"r": {**market, "window_penalty_per_mwh": penalty}}
        assets = bess(power_mw=3, soc_start=1, soc_end=0)
        return one_day(hours(0, {23: 100}), assets=assets, markets=markets).bids("day_ahead")[23]

    assert (sold_mw(90), sold_mw(110)) == approx((2, 1))


def dynamic_bids(day, solver="auto", **prices):
    result = run(
        **BRITISH,
        start=day,
        assets=bess(power_mw=10, energy_mwh=40),
        markets={name: {"price": p, "cleared_mw": 20} for name, p in prices.items()},
        plan={"solver": solver},
    )
    return result.bids.groupby("market")["mw"].mean().to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "HiGHS"])
def test_one_service_per_block_before_november_2023(solver):
    prices = {"dcl": 5, "dch": 5, "dml": 9}

    # A fifth of the market is 4 MW. Both sides of Containment beat Moderation Low.
    assert dynamic_bids("2023-11-02", solver, **prices) == {"dcl": 4, "dch": 4, "dml": 0}
    assert dynamic_bids("2023-11-03", solver, **prices) == {"dcl": 4, "dch": 4, "dml": 4}


@pytest.mark.slow
def test_containment_high_began_a_year_after_low():
    assert dynamic_bids("2021-10-31", dcl=5, dch=5) == {"dcl": 4, "dch": 0}
    assert dynamic_bids("2021-11-01", dcl=5, dch=5) == {"dcl": 4, "dch": 4}


@pytest.mark.parametrize(
    ("given", "first_mw"),
    [({}, 14), ({"opposite_share": 0.4}, 10), ({"opposite_from": None}, 10)],
)
def test_opposite_power_binds_from_november_2024(given, first_mw):
    product = {"price": 10, "throughput_hours_per_day": 0, **given}
    result = run(
        **BRITISH,
        start="2024-11-14",
        end="2024-11-15",
        assets=bess(power_mw=14, energy_mwh=100, trade=False),
        markets={"drl": product, "drh": product},
        plan={"look_ahead_hours": 12},
    )

    # Once it binds, low + 0.4·high ≤ 14, and the mirror image.
    assert result.bids.groupby("day")["mw"].mean().tolist() == [first_mw, 10]


@pytest.mark.slow
def test_no_bid_before_a_product_existed():
    assert (dynamic_bids("2022-05-05", dml=9), dynamic_bids("2022-05-06", dml=9)) == (
        {"dml": 0},
        {"dml": 4},
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"type": "dcl"}, 'day_start: "23:00"'),
        ({"opposite_share": 0.1}, "only a one-way product"),
        ({"opposite_from": "2024-11-15"}, "only acts with `opposite_share`"),
        ({"curve": [[0.2, 1], [0.1, 0]]}, "rising deviation"),
        ({"direction": "up", "trigger_hz": 50.2}, "below 50 Hz"),
        ({"hold_minutes": 5}, "only acts with a `trigger_hz`"),
        ({"energy": "paid"}, "r.energy_price"),
        ({"energy_price": 3}, "only acts with `energy: paid`"),
        ({"windows": EVENING, "block_hours": 2}, "not both"),
        ({"windows": [{"from": "16:10"}]}, r"windows\[0\].from"),
        ({"contract": {"seasons": ["02-29"]}}, "names no seasons"),
        ({"contract": {"seasons": "monthly"}, "bid_mw": 0.5}, "not both"),
    ],
)
def test_mistakes(settings, words):
    with pytest.raises(InputError, match=words):
        study(assets=bess(), markets={"r": {"type": "reserve", "price": 1, **settings}})
