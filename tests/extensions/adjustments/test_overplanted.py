"""Wind and a battery behind a connection that cannot carry both."""

import pytest
from days import bess, hours, megawatts, one_day, solar
from pytest import approx
from studies import LOSSLESS, kpi, run, series, study

import wattstack


def test_the_energy_and_the_steps_lost_to_the_connection_are_counted():
    result = run(
        step_minutes=60,
        series={"sun": megawatts(hours(5, {3: 11, 4: 12.5, 5: 10}))},
        connections={"park": {"export_mw": 10}},
        assets=solar(13),
        markets={
            "day_ahead": {"price": [{"from": "20:00", "to": "21:00", "value": -50}, {"value": 50}]}
        },
    )

    for scope in ("park", "portfolio"):
        assert kpi(result, "clipped_mwh", scope) == approx(1 + 2.5)
        assert kpi(result, "clipped_steps", scope) == 2
    assert kpi(result, "curtailed_mwh") == approx(1 + 2.5 + 5)


def windy_peak(plan, **battery):
    """The battery must buy at 70 to sell at 100, and the wind is then 8 or 10 MW of 10."""
    return one_day(
        hours(70, {18: 100}),
        series={"sun": megawatts(hours(0, {18: 9}))},
        believed={"sun": [hours(0, {18: 8}), hours(0, {18: 10})]},
        weights=(0.5, 0.5),
        connections={"park": {"export_mw": 10}},
        assets=solar(10) | bess(**battery),
        plan=plan,
    )


def test_two_stage_leaves_room_for_the_windy_scenario():
    assert windy_peak({"method": "deterministic"}).plan.power_mw["bess"][18] == approx(1)
    # Half the time it would displace wind, and so it earns at most 125 / 2.
    assert windy_peak({}).plan.power_mw["bess"][18] == approx(0)


def test_with_adjustments_it_sells_and_buys_back_where_the_wind_is_high():
    # It gains 30, and half the time pays 120 to hold the MWh and gets 56 for it: a loss of 2.
    assert windy_peak({"adjustments": {}}).plan.power_mw["bess"][18] == approx(0)
    # At 110 and 63 it gains 6.5, against −(77 − 90) / 2 = 6.5 for adjusting in the calm scenario.
    mild = {"discharge_factor": 0.9, "charge_factor": 1.1}
    without, adjusted = (windy_peak({"adjustments": a}).plan.objective for a in (None, mild))
    assert adjusted - without == approx(6.5)


def test_a_scenario_keeps_the_cycle_limit():
    mild = {"discharge_factor": 0.99, "charge_factor": 1.01}
    without, adjusted = (
        windy_peak({"adjustments": a}, cycles_per_week=0).plan.objective for a in (None, mild)
    )

    assert adjusted == approx(without)


@pytest.mark.parametrize(
    ("plan", "markets", "message"),
    [
        ({"method": "deterministic"}, {"day_ahead": {"price": 1}}, "Use `two_stage`"),
        ({}, {"tariff": {"buy_price": 1}}, "day-ahead price"),
    ],
)
def test_adjustments_that_could_not_act_are_refused(plan, markets, message):
    with pytest.raises(wattstack.InputError, match=message):
        study(assets=bess(), markets=markets, plan={"adjustments": {}, **plan})


def test_a_battery_that_does_not_trade_is_not_adjusted():
    day = one_day(
        hours(100),
        series={"sun": megawatts(hours(0))},
        believed={"sun": [hours(0, {5: 7}), hours(0, {5: 11})]},
        weights=(0.6, 0.4),
        connections={"park": {"export_mw": 10}},
        assets=solar(11) | bess(trade=False),
        plan={"adjustments": {}},
    )

    assert day.plan.objective == approx(7 * 100 + 0.4 * 3 * 75)


def test_adjustments_sell_no_more_than_the_connection_carries():
    day = one_day(
        hours(100, {5: 300}),
        series={"sun": megawatts(hours(0))},
        believed={"sun": [hours(0, {5: 7}), hours(0, {5: 11})]},
        weights=(0.4, 0.6),
        connections={"park": {"export_mw": 10}},
        assets=solar(11) | bess(),
        plan={"adjustments": {"discharge_factor": 0.9, "charge_factor": 1.01}},
    )

    assert day.bids("day_ahead").max() == approx(10)


def test_the_schedule_shaves_a_peak_because_adjustments_are_not_delivered():
    day = one_day(
        hours(50),
        series={"meter": megawatts(hours(1, {18: 2}))},
        believed={"meter": [hours(1), hours(1, {18: 2})]},
        weights=(0.9, 0.1),
        assets=bess(round_trip_efficiency=0.64) | {"shop": {"type": "load", "profile": "meter"}},
        markets={"grid_fee": {"per_peak_mw_month": 1000}},
        plan={"adjustments": {}},
    )

    # What it gives in that hour, 1 − x, comes back as x in each of the other 23.
    assert -day.delivery.flow_mw["portfolio"].min() == approx(1 + 1 / (1 + 23 * 0.64), abs=0.01)


def test_adjustments_are_no_way_around_the_slope():
    day = one_day(
        hours(50, {18: 150}),
        series={"sun": megawatts(hours(0))},
        believed={"sun": [hours(0), hours(0)]},
        weights=(0.5, 0.5),
        assets=bess(power_mw=100, energy_mwh=200) | solar(),
        markets={"day_ahead": {"price": "spot", "price_slope_per_mw": 1}},
        plan={"adjustments": {}},
    )

    # 100q − q²·(1 + 1/23), as without them.
    assert day.income() == approx(2500 * 23 / 24, rel=0.005)


@pytest.mark.slow
def test_adjustments_cannot_get_around_a_constraint():
    @wattstack.api.constraint("idle")
    def idle(model):
        for mw in (*model.charge_mw["bess"], *model.discharge_mw["bess"]):
            model += mw == 0

    def objective(assets, constraints):
        return run(
            step_minutes=60,
            series={
                "spot": series([10] * 12 + [50] * 12),
                "sun": {"data": series([0.5] * 24), "unit": "pu"},
            },
            assets={"roof": {"type": "solar", "capacity_mw": 1, "profile": "sun"}, **assets},
            markets={"day_ahead": {"price": "spot"}},
            scenarios={"method": "noise", "count": 2},
            plan={"adjustments": {}, "constraints": constraints},
        ).days["objective"][0]

    empty = LOSSLESS | {"soc_start": 0}
    assert objective({"bess": empty}, ["idle"]) == approx(objective({}, []))
