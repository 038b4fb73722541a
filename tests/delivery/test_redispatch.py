"""The `redispatch` policy, and its forecast of imbalance prices."""

from datetime import date

import numpy as np
import pytest
from days import bess, data_of, hours, maker_for, megawatts, outlook_of, solar
from policies import BRITAIN, DAY, FIRST, redispatched
from pytest import approx
from studies import column, kpi, run, series, study

import wattstack
from wattstack.scenarios.on_the_day import expected_imbalance
from wattstack.study.publication import information_of


def test_it_trades_a_spread_that_the_plan_missed_and_ends_as_planned():
    day = redispatched(hours(50, {4: 20, 18: 90}))

    assert day.did("bess") == approx(hours(0, {4: -1, 18: 1}))
    assert day.income("imbalance") == approx(70)


@pytest.mark.parametrize(("gap", "income"), [(34, 2), (36, 0)])
def test_with_two_prices_a_round_trip_pays_the_gap_twice(gap, income):
    assert redispatched(hours(50, {4: 20, 18: 90}), gap=gap).income() == approx(income)


def test_wear_and_the_cycle_limit_hold_it_back():
    prices = hours(50, {4: 20, 18: 90})

    assert not redispatched(prices, assets=bess(wear_cost_per_mwh=71)).did("bess").any()
    assert not redispatched(prices, assets=bess(trade=False)).did("bess").any()
    limited = redispatched(prices, assets=bess(cycles_per_week=0.7))
    assert limited.did("bess") == approx(hours(0, {4: -0.2, 18: 0.2}))


def test_it_leaves_a_reserve_its_power_and_energy():
    fcr = {"price": 10, "bid_mw": 0.4, "min_mw": 0, "increment_mw": 0, "energy_reserve_hours": 1}
    day = redispatched(hours(50, {4: 20, 5: 21, 18: 90, 19: 89, 20: 88}), markets={"fcr": fcr})

    # Of 1 MW and 2 MWh, 0.5 MW and the 1.2 MWh in the middle are free.
    assert day.did("bess")[[4, 5, 18, 19, 20]] == approx([-0.5, -0.5, 0.5, 0.5, 0.2])
    assert day.did("bess", "soc_mwh")[[17, 20]] == approx([1.6, 0.4])


def test_it_keeps_the_connection_and_displaces_no_sun():
    day = redispatched(
        hours(50, {4: 20, 18: 90}),
        series={"sun": megawatts(hours(0, {18: 1.7}), start=DAY)},
        connections={"park": {"import_mw": 0.3, "export_mw": 2}},
        assets=bess() | solar(2),
    )

    assert day.did("bess") == approx(hours(0, {4: -0.3, 18: 0.3}))
    assert not day.did("pv", "curtailed_mwh").any()


def test_it_stores_what_the_connection_would_clip_as_it_comes():
    day = redispatched(
        hours(50),
        {"sun": hours(0)},
        series={"sun": megawatts(hours(0, {12: 2.5}), start=DAY)},
        connections={"park": {"export_mw": 2}},
        assets=bess() | solar(3),
    )

    assert day.did("bess")[:13] == approx([0] * 12 + [-0.5])


def test_a_tariff_counts_against_the_trade():
    day = redispatched(hours(50, {4: 20, 18: 90}), markets={"tariff": {"buy_price": 71}})

    assert not day.did("bess").any()


def test_a_price_maker_trades_less():
    imbalance = {"long_price": "long", "short_price": "short", "price_slope_per_mw": 40}
    day = redispatched(hours(50, {4: 10, 18: 90}), markets={"imbalance": imbalance})

    # Twice 40q − 40q², at q = 0.5.
    assert day.income() == approx(20, rel=0.03)


def expected(imbalance, step="h", step_minutes=60, **delivery):
    built = study(
        start=DAY,
        step_minutes=step_minutes,
        series={"system": series(imbalance, FIRST, step)},
        assets=bess(),
        markets={"day_ahead": {"price": 50}, "imbalance": {"price": "system"}},
        delivery={"policy": "redispatch", **delivery},
    )
    day = outlook_of(built, maker_for(built).scenarios(date.fromisoformat(DAY)))
    return expected_imbalance(built, information_of(built, data_of(built)), day)[0]


def spells(days=15):
    return np.repeat(np.random.default_rng(0).normal(50, 20, 4 * days), 6)


@pytest.mark.parametrize(
    ("step_minutes", "minutes", "first_step"),
    [(60, 0, 11), (60, 20, 12), (60, 61, 13), (15, 0, 44), (15, 20, 46)],
)
def test_a_price_counts_from_its_publication_and_no_sooner(step_minutes, minutes, first_step):
    usual = spells()
    changed = usual.copy()
    changed[14 * 24 + 10 :] += 7
    before, after = (
        expected(prices, step_minutes=step_minutes, published_after_minutes=minutes)
        for prices in (usual, changed)
    )

    assert np.flatnonzero((before != after).any(axis=1))[0] == first_step


def test_by_default_nothing_of_the_day_is_known_nor_of_yesterday_before_noon():
    usual = spells()
    today, yesterday = usual.copy(), usual.copy()
    today[14 * 24 :] += 30
    yesterday[13 * 24 :] += 30

    assert (expected(today) == expected(usual)).all()
    assert (expected(yesterday)[:12] == expected(usual)[:12]).all()


def test_the_forecast_learns_how_long_a_surprise_lasts():
    # In spells of six hours, five sixths of a surprise are left after one, and none after six.
    prices = 50 + np.repeat(np.resize([10, 10, -10, -10], 60), 6)
    row = expected(prices, published_after_minutes=0)[3] - 50

    assert row[[3, 5, 9]] == approx([10 * 5 / 6, 10 * 3 / 6, 0], abs=0.3)


@pytest.mark.needs("ordered_curtailment")
def test_later_weather_and_orders_are_not_known():
    def early(later):
        day = redispatched(
            hours(50, {4: 45, 15: 60}),
            {"sun": hours(1), "orders": hours(0)},
            series={
                "sun": megawatts([1] * 12 + [1 + 2 * later] * 12, start=DAY),
                "orders": series([0] * 12 + [later] * 12, DAY),
            },
            connections={"park": {"export_mw": 2}},
            assets=bess() | solar(3),
            markets={"ordered_curtailment": {"order": "orders", "use_price": 5}},
        )
        return day.did("bess")[:12]

    assert early(0).any()
    assert early(1) == approx(early(0))


@pytest.mark.slow
def test_a_whole_run_keeps_the_weekly_cycle_limit_and_says_what_it_did():
    prices = series(spells(21), FIRST)
    result = run(
        start=DAY,
        end="2024-01-21",
        step_minutes=60,
        series={"system": prices, "spot": series(hours(50, {4: 30, 18: 70}) * 21, FIRST)},
        assets=bess(cycles_per_week=3),
        markets={"day_ahead": {"price": "spot"}, "imbalance": {"price": "system"}},
        delivery=BRITAIN,
    )

    assert kpi(result, "imbalance_mwh") > 1
    assert kpi(result, "cycles") <= 3 + 1e-6
    assert "deliberate_imbalance" in column(result.caveats, "caveat")


def test_it_needs_imbalance_prices():
    with pytest.raises(wattstack.InputError, match="Add that market"):
        study(assets=bess(), markets={"day_ahead": {"price": 50}}, delivery=BRITAIN)


def test_a_stated_imbalance_price_is_known_and_not_forecast():
    stated = {"imbalance": {"long_price": 45, "short_price": 55}}

    assert not redispatched(hours(50, {4: 20, 18: 90}), markets=stated).did("bess").any()
