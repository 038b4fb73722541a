import numpy as np
import pytest
from days import bess, hours, megawatts, one_day, run_days, solar
from pytest import approx
from studies import series, study

SUNNY_NOON = {"sun": series(hours(0, {12: 1}))}


@pytest.mark.parametrize(("curtailable", "output_mw"), [(True, 0), (False, 2)])
def test_negative_prices_curtail_what_can_be(curtailable, output_mw):
    day = one_day(hours(-30), series=SUNNY_NOON, assets=solar(2, curtailable=curtailable))

    assert day.did("pv")[12] == approx(output_mw)
    assert day.income() == approx(-30 * output_mw)


def test_a_constant_profile_is_curtailed_by_scenario_too():
    day = one_day(
        hours(0), assets=solar(profile=1), believed={"spot": [[100], [-100]]}, weights=[0.5, 0.5]
    )

    # Sell 1 MW, worth 0 on average. At −100 curtail, and be paid 100 − 25 for the shortage.
    assert day.plan.objective == approx(24 * 0.5 * 75)


def test_every_connection_above_an_asset_limits_it():
    day = one_day(
        hours(50),
        connections={
            "park": {"export_mw": [{"from": "16:00", "to": "19:00", "value": 0.25}, {"value": 5}]},
            "roof": {"parent": "park", "export_mw": 2},
        },
        assets=solar(3, profile=1, at="roof")
        | {"shop": {"type": "load", "profile": 0.5, "at": "park"}},
    )

    # The roof allows 2 MW; in the band, the park allows 0.25 + the shop's 0.5.
    assert day.did("pv") == approx(hours(2, {16: 0.75, 17: 0.75, 18: 0.75}))
    assert day.income() == approx(50 * (21 * 1.5 + 3 * 0.25))


def test_an_hourly_product_is_one_position():
    [day] = run_days(
        study(
            series={"spot": series(hours(100)), "sun": series([1, 1, 1, 0] * 24, step="15min")},
            assets=solar(),
            markets={"day_ahead": {"price": "spot"}},
        )
    )

    # The median, 1 MW, leaves the least imbalance: a quarter of an hour short, each hour.
    assert day.bids("day_ahead") == approx([1] * 24)
    assert day.income("imbalance") == approx(-24 * 0.25 * 100)


@pytest.mark.parametrize(("minutes", "count", "income"), [(None, 96, 48 * 25), (60, 24, 0)])
def test_only_short_products_trade_within_the_hour(minutes, count, income):
    [day] = run_days(
        study(
            series={"spot": series([0, 100] * 48, step="15min")},
            assets=bess(soc_start=0),
            markets={"day_ahead": {"price": "spot", "product_minutes": minutes}},
        )
    )

    assert len(day.bids("day_ahead")) == count
    assert day.income() == approx(income)


def test_positions_are_whole_ticks():
    markets = {"day_ahead": {"price": "spot", "tick_mw": 0.1}}

    day = one_day(hours(100), assets=solar(profile=0.37), markets=markets)

    # 0.03 MW short is cheaper than 0.07 MW long.
    assert day.bids("day_ahead") == approx([0.4] * 24)
    assert day.income("imbalance") == approx(-24 * 0.03 * 100)


@pytest.mark.parametrize(
    ("method", "position_mw"),
    [
        ("two_stage", 0.2),  # The weighted median: errors cost the same either way.
        ("deterministic", 0.6 * 0.2 + 0.4 * 1),
        ("scenario_average", 0.6 * 0.2 + 0.4 * 1),
    ],
)
def test_each_method_sells_an_uncertain_output(method, position_mw):
    day = one_day(
        hours(100),
        series=SUNNY_NOON,
        assets=solar(),
        plan={"method": method},
        believed={"sun": [[0.2], [1]]},
        weights=[0.6, 0.4],
    )

    assert day.bids("day_ahead") == approx([position_mw] * 24)


@pytest.mark.parametrize(
    ("method", "power_mw"), [("two_stage", 1), ("deterministic", 1), ("scenario_average", 0.5)]
)
def test_each_method_trades_an_uncertain_price(method, power_mw):
    day = one_day(
        hours(50),
        assets=bess(),
        plan={"method": method},
        believed={"spot": [hours(50, {0: 90}), hours(50, {0: 10})]},
        weights=[0.75, 0.25],
    )

    # The mean price, 70, says sell. Alone, the scenarios average 0.75 · 1 + 0.25 · −1.
    assert day.plan.power_mw["bess"][0] == approx(power_mw)


def test_an_infeasible_average_becomes_the_nearest_feasible_plan():
    day = one_day(
        hours(50),
        assets=bess(round_trip_efficiency=0.64, soc_start=1),
        plan={"method": "scenario_average"},
        believed={"spot": [hours(50, {0: 500, 1: -9}), hours(50, {1: 500, 2: -9})]},
        weights=[0.5, 0.5],
    )

    # Netting one scenario's charge against another's discharge saves losses, and would overfill.
    power_mw = day.plan.power_mw["bess"]
    soc_mwh = 2 + np.cumsum(np.where(power_mw > 0, -power_mw / 0.8, -power_mw * 0.8))
    assert day.plan.soc_mwh["bess"] == approx(soc_mwh)
    assert soc_mwh.max() <= 2 + 1e-6
    assert day.plan.slack_mwh == 0


@pytest.mark.parametrize("price", [-1e5, 50, 1e5])
@pytest.mark.parametrize(("load_mw", "slack_mwh"), [(2, 0), (2.5, 0.5)])
def test_no_price_buys_a_slack(price, load_mw, slack_mwh):
    day = one_day(
        hours(50, {5: price}),
        series={"meter": megawatts(hours(0, {5: load_mw}))},
        connections={"site": {"import_mw": 1}},
        assets=bess() | {"shop": {"type": "load", "profile": "meter"}},
    )

    # The grid gives 1 MW and the battery 1 MW.
    assert day.plan.power_mw["bess"][5] == approx(1, abs=1e-5)
    assert day.plan.slack_mwh == approx(slack_mwh, abs=1e-5)
    assert day.delivery.overload_mwh["site"].sum() == approx(slack_mwh, abs=1e-5)


def test_an_unreachable_end_state_is_approached_and_reported():
    day = one_day(hours(1e4), assets=bess(power_mw=0.05, soc_start=0, soc_end=1))

    assert day.plan.slack_mwh == approx(2 - 24 * 0.05, abs=1e-5)
