import pytest
from days import bess, hours, megawatts, one_day
from pytest import approx
from studies import series


@pytest.mark.parametrize(
    ("imbalance", "amount"),
    [
        ({"long_price": 20, "short_price": 90}, 0.5 * 20 - 2 * 90),
        ({"long_price": -20, "short_price": -5}, -0.5 * 20 + 2 * 5),
        ({"price": 70}, (0.5 - 2) * 70),
        (None, (0.5 - 2) * 50),  # At the day-ahead price.
    ],
)
def test_a_surplus_and_a_shortage_each_have_their_price(imbalance, amount):
    day = one_day(
        hours(50),
        series={"meter": megawatts(hours(1, {3: 0.5, 4: 3}))},
        believed={"meter": [[1]]},
        assets={"shop": {"type": "load", "profile": "meter"}},
        markets={"imbalance": imbalance} if imbalance else {},
    )

    assert day.income("day_ahead") == approx(-24 * 50)
    assert day.income("imbalance") == approx(amount)


def test_positions_settle_at_the_actual_price():
    day = one_day(hours(50, {0: 30}), believed={"spot": [hours(50, {0: 90})]}, assets=bess())

    assert day.income() == approx(30 - 50)


def test_reserve_energy_stays_in_the_imbalance():
    day = one_day(
        hours(50),
        series={"hertz": series(hours(50, {0: 49.9}))},
        assets=bess(power_mw=2),
        markets={
            "fcr": {"price": 10, "bid_mw": 1, "frequency": "hertz"},
            "imbalance": {"long_price": 200, "short_price": 60},
        },
    )

    # 0.5 MWh is called, and then taken back.
    assert day.income("imbalance") == approx(0.5 * 200 - 0.5 * 60)


def test_a_penalty_is_a_cost_at_a_negative_price_too():
    day = one_day(
        hours(50),
        series={"hertz": series(hours(50, {0: 49.8}))},
        assets=bess(power_mw=2, energy_mwh=1),
        markets={"fcr": {"price": -1, "bid_mw": 1, "frequency": "hertz", "penalty_factor": 3}},
    )

    # Half of one hour's call is missed.
    assert day.income("fcr") == approx(-24 - 0.5 * 3)
