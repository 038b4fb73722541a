"""Output that an export limit would curtail is stored at once, where a load can use it."""

import pytest
from days import bess, hours, megawatts, run_days, solar
from pytest import approx
from studies import study

FORECAST = hours(0, dict.fromkeys(range(8, 18), 10))
CLOUDY_FROM_ONE = hours(0, dict.fromkeys(range(8, 13), 10))


def home(policy="follow_plan", *, buy_price=300, **battery):
    """It takes 1 MW all day, may not export, and starts with an empty battery of 10 MWh."""
    built = study(
        step_minutes=60,
        series={"sun": megawatts(CLOUDY_FROM_ONE)},
        connections={"grid": {"export_mw": 0}},
        assets=solar(10)
        | bess(power_mw=5, energy_mwh=10, soc_start=0, **battery)
        | {"home": {"type": "load", "profile": 1}},
        markets={"tariff": {"buy_price": buy_price}}
        | ({"imbalance": {"price": 0}} if policy == "redispatch" else {}),
        scenarios={"method": "history", "count": 1},
        delivery={"policy": policy},
    )
    [day] = run_days(built, {"sun": FORECAST})
    return day


@pytest.mark.parametrize("policy", ["follow_plan", "balance", "redispatch", "replan"])
def test_only_the_night_before_sunrise_and_the_last_hour_are_bought(policy):
    day = home(policy)

    assert day.did("bess", "soc_mwh")[9] == approx(10)
    assert day.income("tariff") == approx(-300 * (8 + 1))


def test_under_a_weekly_limit_alone_it_takes_only_what_the_plan_would_and_holds_it():
    # The plan stores 6 MWh for the evening. The five cloudy hours are bought.
    day = home(cycles_per_week=7)

    assert day.did("bess", "soc_mwh")[9:18] == approx([6] * 9)
    assert day.income("tariff") == approx(-300 * (8 + 5))


@pytest.mark.parametrize("policy", ["follow_plan", "balance", "replan"])
@pytest.mark.parametrize(("cycles", "bought_mwh"), [(1, 8 + 1), (0.8, 8 + 3)])
def test_it_takes_what_a_daily_limit_has_to_spare(policy, cycles, bought_mwh):
    day = home(policy, cycles_per_day=cycles)

    assert day.income("tariff") == approx(-300 * bought_mwh)
    assert day.did("bess", "discharged_mwh").sum() <= 10 * cycles + 1e-6


def test_nothing_is_stored_that_would_save_less_than_its_wear():
    assert home(buy_price=20, wear_cost_per_mwh=30).did("bess") == approx(hours(0))


def test_room_is_left_for_charging_that_is_paid_for():
    day = home(buy_price=[{"from": "15:00", "to": "17:00", "value": -100}, {"value": 300}])

    assert day.did("bess", "soc_mwh")[14] == 0
    assert day.did("bess")[15:17] == approx([-5, -5])
