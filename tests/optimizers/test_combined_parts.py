"""Parts that each work alone, and meet in one plan."""

import numpy as np
import pytest
from days import bess, data_of, hourly, hours, megawatts, one_day, outlook_of, solar
from pytest import approx
from studies import LOSSLESS, series, study

from wattstack.core.part_records import State
from wattstack.core.positions import NO_POSITIONS
from wattstack.optimizers.contracts import choose_volumes
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.solver.fast import solve_fast
from wattstack.optimizers.solver.optimise import Optimiser
from wattstack.scenarios.paths import Scenarios

UP = {"type": "reserve", "direction": "up", "headroom_per_mw": 1, "price": 30}
# Each MW is called for an eighth of the time.
BUSY = {**UP, "throughput_hours_per_day": 3, "energy": "corrected", "bid_mw": 1}


def known(built, last_day):
    steps, data = built.calendar.steps(built.start, last_day), data_of(built)
    paths = {name: data.series[name].actual(steps)[np.newaxis] for name in built.uncertain_series}
    return outlook_of(built, Scenarios(steps, np.ones(1), paths))


def test_averaged_scenarios_keep_a_bid_that_one_of_them_would_not_clear():
    day = one_day(
        hours(50),
        series={"fee": series(hours(30))},
        assets=bess(),
        markets={"r": {**UP, "price": "fee", "bid_price": 20}},
        believed={"fee": [hours(10), hours(50)]},
        weights=(0.5, 0.5),
        plan={"method": "scenario_average"},
    )

    assert day.income("r") == approx(24 * 30)


def test_one_twin_may_trade_while_the_other_holds_a_robust_reserve():
    small = {**LOSSLESS, "energy_mwh": 1, "soc_start": 1, "soc_end": 0}
    window = {"windows": [{"from": "20:00", "to": "21:00"}], "energy_reserve_hours": 1}
    day = one_day(
        hours(0, {20: 100}),
        assets={"a": small, "b": small},
        markets={"r": {**UP, **window, "robust": True, "price": 120, "max_mw": 1}},
    )

    assert day.income() == approx(100 + 120)


def test_a_short_robust_call_comes_on_top_of_a_whole_long_one():
    any_size = {**UP, "min_mw": 0, "increment_mw": 0}
    day = one_day(
        hours(0),
        assets=bess(power_mw=10, soc_start=1, trade=False),
        markets={
            "long": {**UP, "bid_mw": 1, "energy_reserve_hours": 1.5},
            "short": {**any_size, "energy_reserve_hours": 0.25, "robust": True},
        },
    )

    # The long call takes 1.5 of 2 MWh. The rest lasts 2 MW a quarter of an hour.
    assert day.bids("short") == approx(2)


def test_a_robust_contract_binds_each_battery_in_every_block():
    windows = [{"from": "10:00", "to": "11:00"}]
    reserve = {**UP, "robust": True, "energy_reserve_hours": 1, "windows": windows}
    small = {**LOSSLESS, "power_mw": 2, "energy_mwh": 1, "soc_start": 1, "trade": False}
    down_on_monday = [{"days": "mon", "value": 0}, {"value": 1}]
    down_on_tuesday = [{"days": "tue", "value": 0}, {"value": 1}]
    built = hourly(
        hours(0) * 2,
        assets={
            "large": {**small, "energy_mwh": 2, "availability": down_on_tuesday},
            "small": {**small, "availability": down_on_monday},
        },
        markets={"r": {**reserve, "contract": {"seasons": "monthly"}}},
    )
    season = known(built, built.end)
    lots = {"r": built.markets["r"].slots(season.steps)}

    # On Tuesday there is only the small one's 1 MWh.
    assert choose_volumes(built, season, NO_POSITIONS, lots).mw["r"][[10, 34]] == approx(1)


def test_a_season_pays_for_the_peak_of_each_of_its_months():
    built = study(
        start="2024-01-31",
        end="2024-03-01",
        step_minutes=60,
        assets={"shop": {"type": "load", "profile": 2}},
        markets={"tariff": {"buy_price": 0}, "grid_fee": {"per_peak_mw_month": 1000}},
    )
    optimum = Optimiser(built, solve_fast).optimise(DayInputs(known(built, built.end), State()))

    assert optimum.income == approx(-3 * 2 * 1000)


def test_without_grid_charging_calls_are_not_made_up_for_at_night():
    day = one_day(
        hours(50),
        series={"sun": series(hours(0, dict.fromkeys(range(8, 16), 1)))},
        assets={**bess(power_mw=2, energy_mwh=4, grid_charging=False), **solar(2)},
        markets={"r": BUSY},
    )

    assert day.did("bess") == approx(day.plan.power_mw["bess"], abs=1e-6)
    assert day.did("bess")[16:].min() >= 0.125 - 1e-6


@pytest.mark.parametrize(("direction", "soc"), [("up", 1), ("down", 0)])
def test_a_full_or_empty_battery_makes_up_for_a_steady_call(direction, soc):
    day = one_day(
        hours(50),
        assets=bess(power_mw=2, soc_start=soc, trade=False),
        markets={"r": {**BUSY, "direction": direction}},
    )

    assert day.did("bess", "soc_mwh") == approx(2 * soc)
    assert day.income("imbalance") == approx(0)


def test_curtailing_for_a_tariff_counts_the_expected_call():
    day = one_day(
        hours(0),
        series={"sun": series(hours(1)), "meter": megawatts(hours(1))},
        assets={
            **bess(power_mw=2, trade=False),
            **solar(3),
            "shop": {"type": "load", "profile": "meter"},
        },
        markets={"tariff": {"buy_price": 200, "sell_price": -200}, "r": BUSY},
    )

    # The battery's schedule and its call cancel, so the roof covers the shop alone.
    assert day.did("pv") == approx(1)
