import pytest
from days import bess, hourly, hours, one_day, run_days, solar
from pytest import approx
from studies import series

LOSSY = {
    "bess": {
        "type": "battery",
        "power_mw": 1,
        "energy_mwh": 2,
        "charge_efficiency": 0.9,
        "discharge_efficiency": 0.8,
        "soc_start": 0,
    }
}
CHEAP_THEN_DEAR = [10] * 12 + [100] * 12


def test_losses_are_paid_in_both_directions():
    day = one_day(hours(80, {0: 20, 1: 100}), assets=LOSSY)

    # Buy 1 MWh at 20, store 0.9, sell 0.9 · 0.8 = 0.72 MWh at 100.
    assert day.plan.power_mw["bess"] == approx(hours(0, {0: -1, 1: 0.72}))
    assert day.plan.soc_mwh["bess"][:2] == approx([0.9, 0])
    assert day.income() == approx(52)


def test_negative_prices_cannot_be_burnt_within_a_step():
    assets = {"bess": LOSSY["bess"] | {"soc_start": 1}}

    # Full from the start: charging 1 MW while discharging 0.72 MW would earn 28.
    assert one_day(hours(0, {0: -100}), assets=assets).plan.objective == approx(0)


@pytest.mark.parametrize(
    ("settings", "income"),
    [
        ({}, 1 * 90),  # Half full at both ends: 1 MWh from 10 to 100.
        ({"soc_min": 0.2, "soc_max": 0.8}, 0.6 * 90),  # From 1 MWh to 1.6 and back.
        ({"soc_min": 0.2, "soc_max": 0.8, "soc_end": 0.2}, -0.6 * 10 + 1.2 * 100),
        ({"soc_end": 1}, -1 * 10),
        ({"wear_cost_per_mwh": 89}, 90),  # Wear is no cash.
        ({"wear_cost_per_mwh": 91}, 0),
        ({"availability": 0.05}, 12 * 0.05 * 90),
        ({"availability": [{"from": "12:00", "to": "24:00", "value": 0}, {"value": 1}]}, 0),
        ({"charge_mw": 0.025}, 12 * 0.025 * 90),
        ({"discharge_mw": 0.05}, 12 * 0.05 * 90),
        ({"trade": False}, 0),
        ({"cycles_per_week": 1.75}, 1.75 * 2 / 7 * 90),
    ],
)
def test_each_setting_bounds_the_arbitrage(settings, income):
    assert one_day(CHEAP_THEN_DEAR, assets=bess(**settings)).income() == approx(income, abs=1e-6)


def test_wear_enters_the_objective():
    day = one_day(CHEAP_THEN_DEAR, assets=bess(wear_cost_per_mwh=30))

    assert day.plan.objective == approx(1 * (90 - 30))


def test_self_discharge_shrinks_what_is_stored():
    assets = bess(self_discharge_per_hour=0.1, soc_end=0)

    day = one_day(hours(50, {1: 100}), assets=assets)

    # Hour 1 sells 1 MW, so hour 0 must end at 1/0.9 MWh. It starts with 1 · 0.9.
    assert day.plan.power_mw["bess"][:2] == approx([0.9 - 1 / 0.9, 1])
    assert day.did("bess", "soc_mwh")[:2] == approx([1 / 0.9, 0])


def test_without_grid_charging_only_the_sun_is_stored():
    day = one_day(
        CHEAP_THEN_DEAR,
        series={"sun": series(hours(0, {10: 0.3}))},
        assets=bess(grid_charging=False, soc_start=0) | solar(),
    )

    assert day.plan.power_mw["bess"][:12] == approx(hours(0, {10: -0.3})[:12])
    assert day.income() == approx(0.3 * 100)


def discharged_mwh(days):
    return [day.plan.power_mw["bess"].clip(0).sum() for day in days]


@pytest.mark.parametrize(
    ("start", "expected_mwh"),
    [
        ("2024-01-08", [0, 0, 3 * 0.2, 0.2]),  # Monday: two idle days carry over.
        ("2024-01-12", [0, 0, 3 * 0.2, 0.2]),  # Friday: a cold start has one seventh.
        ("2024-01-13", [0, 0, 0.2, 0.2]),  # Saturday: nothing outlasts the Sunday.
    ],
)
def test_cycles_accrue_daily_and_carry_within_the_week(start, expected_mwh):
    # 0.7 cycles · 2 MWh / 7 = 0.2 MWh a day.
    study = hourly([50] * 48 + CHEAP_THEN_DEAR * 2, start=start, assets=bess(cycles_per_week=0.7))

    assert discharged_mwh(run_days(study)) == approx(expected_mwh)


def test_the_look_ahead_saves_cycles_but_cannot_borrow_them():
    def run(prices):
        assets = bess(cycles_per_week=0.7)
        return run_days(hourly(prices, assets=assets, plan={"look_ahead_hours": 24}))

    assert discharged_mwh(run(hours(10, {5: 50}) + hours(10, {5: 90}))) == approx([0, 0.4])
    assert discharged_mwh(run(hours(10, {5: 90}) + hours(10, {5: 50}))) == approx([0.2, 0.2])


@pytest.mark.parametrize(("look_ahead_hours", "incomes"), [(0, [0, 0]), (12, [-10, 100])])
def test_the_look_ahead_carries_energy_past_midnight(look_ahead_hours, incomes):
    study = hourly(
        [10] * 24 + [100] * 24, assets=bess(), plan={"look_ahead_hours": look_ahead_hours}
    )

    assert [day.income() for day in run_days(study)] == approx(incomes)
