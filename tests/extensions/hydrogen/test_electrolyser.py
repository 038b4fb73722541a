"""At 50 kWh per kg and 3 a kg, a MWh makes 20 kg, which sell for 60."""

import numpy as np
import pytest
from days import bess, hourly, hours, megawatts, one_day, run_days, solar
from policies import DAY, redispatched
from pytest import approx
from studies import column, kpi, run, series, study

import wattstack

HYDROGEN = {"hydrogen": {"price_per_kg": 3}}


def stack(**settings):
    return {"stack": {"type": "electrolyser", "capacity_mw": 2, "kwh_per_kg": 50, **settings}}


def test_it_runs_exactly_when_hydrogen_beats_the_price():
    prices = hours(100, {1: 59.99, 2: 60.01, 3: 60, 4: -5})
    day = one_day(prices, assets=stack(), markets=HYDROGEN)

    assert day.did("stack") == approx(hours(0, {1: -2, 4: -2}))
    assert day.income("hydrogen") == approx(2 * 2 * 60)
    assert day.income("day_ahead") == approx(-2 * 59.99 + 2 * 5)


def test_own_power_is_worth_its_sale_and_grid_power_its_tariff_too():
    day = one_day(
        hours(50, {12: 70}),
        series={"sun": series(hours(0, {11: 1, 12: 1}))},
        assets=stack() | solar(1.5),
        markets=HYDROGEN | {"tariff": {"buy_price": 20}},
    )

    assert day.did("stack") == approx(hours(0, {11: -1.5}))


def test_what_the_connection_cannot_carry_has_no_other_use():
    day = one_day(
        hours(100),
        series={"sun": series(hours(0, {10: 0.3, 11: 0.5, 12: 1}))},
        connections={"park": {"export_mw": 1.5}},
        assets=stack() | solar(5),
        markets=HYDROGEN,
    )

    assert day.did("stack") == approx(hours(0, {11: -1, 12: -2}))
    assert day.did("pv", "curtailed_mwh") == approx(hours(0, {12: 1.5}))


@pytest.mark.parametrize(("spare_mw", "taken_mw"), [(0.3, 0), (0.5, 1)])
def test_below_its_minimum_load_it_tops_up_only_if_that_pays(spare_mw, taken_mw):
    # 1 MW makes 60, and forgoes the sale of 0.7 or of 0.5 MW at 100.
    day = one_day(
        hours(100),
        series={"sun": megawatts(hours(0, {12: 1 + spare_mw}))},
        connections={"park": {"export_mw": 1}},
        assets=stack(min_load=0.5) | solar(5),
        markets=HYDROGEN,
    )

    assert day.did("stack") == approx(hours(0, {12: -taken_mw}))


def test_held_on_it_imports_at_any_price_and_yields_only_to_a_limit():
    day = one_day(
        hours(500, {3: 10}),
        series={"meter": megawatts(hours(0, {7: 2.8}))},
        connections={"park": {"import_mw": 3}},
        assets=stack(min_load=0.25, must_run=True) | {"shop": {"type": "load", "profile": "meter"}},
        markets=HYDROGEN,
    )

    assert day.did("stack") == approx(hours(-0.5, {3: -2, 7: 0}))
    assert day.plan.slack_mwh == approx(0.5)
    assert not day.delivery.overload_mwh["park"].any()


def test_a_surprise_goes_to_it_only_where_hydrogen_beats_the_imbalance():
    # A surplus is worth three quarters of the price, and a shortage costs five quarters.
    day = one_day(
        hours(100, {9: 70, 10: 90, 11: 50, 12: 40}),
        series={"sun": megawatts(hours(0, {9: 2, 10: 2, 11: 0.5, 12: 0.5}))},
        believed={"sun": hours(0, {9: 1, 10: 1, 11: 1, 12: 1})},
        assets=stack() | solar(5),
        markets=HYDROGEN,
    )

    assert day.did("stack")[9:13] == approx([-1, 0, -1.5, -2])


def test_over_an_import_limit_it_yields_before_the_battery():
    day = one_day(
        hours(10),
        series={"meter": megawatts(hours(1, {5: 2.5, 6: 3.5}))},
        believed={"meter": hours(1)},
        connections={"park": {"import_mw": 3}},
        assets=stack() | bess(trade=False) | {"shop": {"type": "load", "profile": "meter"}},
        markets=HYDROGEN,
    )

    assert day.did("stack")[4:7] == approx([-2, -0.5, 0])
    assert day.did("bess")[4:7] == approx([0, 0, 0.5])


def test_with_no_price_known_it_rests():
    blind = hourly(hours(10), assets=stack(), markets=HYDROGEN, scenarios={"method": "history"})

    assert not run_days(blind)[0].did("stack").any()


def test_hydrogen_is_in_the_ledger_and_the_kpis():
    per_kg = {"data": series(hours(300, {0: 100})), "unit": "ct/kg"}
    result = run(
        step_minutes=60,
        series={"offtake": per_kg},
        assets=stack(),
        markets={"day_ahead": {"price": 40}, "hydrogen": {"price_per_kg": "offtake"}},
    )

    assert column(result.ledger, "quantity", market="hydrogen") == approx(hours(40, {0: 0}))
    assert kpi(result, "hydrogen_kg") == kpi(result, "hydrogen_kg", "stack") == approx(23 * 40)
    assert set(column(result.kpis, "unit", kpi="hydrogen_kg")) == {"kg"}
    assert kpi(result, "income") == approx(23 * 2 * (60 - 40))
    assert np.isclose(kpi(result, "consumed_mwh", "stack"), 46)


@pytest.mark.parametrize(
    ("settings", "markets", "message"),
    [
        ({}, {}, "nothing buys its hydrogen"),
        ({"must_run": True}, HYDROGEN, "min_load"),
        ({"kwh_per_kg": 0.055}, HYDROGEN, "kwh_per_kg"),
    ],
)
def test_mistakes_are_named(settings, markets, message):
    with pytest.raises(wattstack.InputError, match=message):
        study(assets=stack(**settings), markets={"day_ahead": {"price": 1}, **markets})


def test_results_say_that_it_cannot_follow_imbalance_prices():
    result = run(assets=stack(), markets=HYDROGEN | {"imbalance": {"price": 500}})

    assert "electrolyser_ignores_imbalance" in column(result.caveats, "caveat")


def test_an_electrolyser_does_not_take_the_surplus_that_the_battery_has_stored():
    day = redispatched(
        hours(50),
        {"sun": hours(1, {12: 2})},
        series={"sun": megawatts(hours(1, {12: 2.5}), start=DAY)},
        connections={"park": {"export_mw": 2}},
        assets=bess() | solar(3) | stack(),
        markets={"hydrogen": {"price_per_kg": 2}},
    )

    # Hydrogen makes 40 of a MWh, and a shortage costs 50.
    assert day.did("bess")[12] == approx(-0.5)
    assert day.did("stack") == approx(hours(0))
