"""A portfolio whose own volume moves the price."""

import highspy
import numpy as np
import pytest
from days import bess, hours, megawatts, one_day, solar
from pytest import approx
from studies import column, kpi, run


def maker(slope, **markets):
    return {"day_ahead": {"price": "spot", "price_slope_per_mw": slope}, **markets}


@pytest.mark.slow
def test_settlement_is_at_the_moved_price():
    result = run(
        assets={"shop": {"type": "load", "profile": 10}},
        markets={"day_ahead": {"price": 50, "price_slope_per_mw": 0.2}},
    )

    assert column(result.ledger, "price", market="day_ahead") == approx(52)
    assert "day_ahead" not in column(result.caveats, "message", caveat="not_modelled")[0]


def test_imbalance_moves_its_own_price():
    day = one_day(
        hours(50),
        series={"meter": megawatts(hours(10, {3: 14, 4: 7}))},
        believed={"meter": hours(10)},
        assets={"shop": {"type": "load", "profile": "meter"}},
        markets={"imbalance": {"long_price": 20, "short_price": 80, "price_slope_per_mw": 2}},
    )

    assert day.income("imbalance") == approx(-4 * (80 + 8) + 3 * (20 - 6))


def test_a_battery_trades_until_the_spread_closes():
    # Selling q in the dear hour and buying q/23 in each other: 40q − q²·(1 + 1/23).
    assets = bess(power_mw=100, energy_mwh=200)
    day = one_day(hours(50, {18: 90}), assets=assets, markets=maker(1))

    assert day.income() == approx(400 * 23 / 24, rel=0.005)
    assert day.did("bess")[18] == approx(20 * 23 / 24, rel=0.07)
    assert day.income("imbalance") == 0


def test_a_farm_stops_where_one_more_mw_earns_nothing():
    assets = solar(1000, profile=1)
    day = one_day(hours(50), assets=assets, markets=maker(0.05))

    assert day.income() == approx(24 * 500 * 25, rel=0.005)
    assert day.did("pv") == approx(day.plan.power_mw["pv"])


def exact_income(prices, slope, power_mw, energy_mwh, efficiency):
    """The quadratic programme, stated apart from our model and solved by HiGHS's QP solver."""
    highs, count = highspy.Highs(), len(prices)
    highs.silent()
    sold = [highs.addVariable(-power_mw, power_mw, -price) for price in prices]
    soc = energy_mwh / 2
    for mw in sold:
        charge, discharge = highs.addVariable(0, power_mw), highs.addVariable(0, power_mw)
        highs.addConstr(mw == discharge - charge)
        before, soc = soc, highs.addVariable(0, energy_mwh)
        highs.addConstr(soc == before + efficiency * charge - discharge * (1 / efficiency))
    highs.addConstr(soc >= energy_mwh / 2)
    size = highs.getNumCol()
    starts = np.minimum(np.arange(size + 1), count)
    highs.passHessian(size, count, 1, starts, np.arange(count), np.full(count, 2.0 * slope))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return -highs.getObjectiveValue()


@pytest.mark.parametrize("slope", [0.001, 0.02, 0.3, 5])
@pytest.mark.parametrize("seed", range(3))
def test_the_pieces_are_within_half_a_per_cent_of_the_square(seed, slope):
    prices = np.random.default_rng(seed).uniform(30, 90, 24).round(2).tolist()
    assets = bess(power_mw=150, energy_mwh=300, round_trip_efficiency=0.81)
    income = one_day(prices, assets=assets, markets=maker(slope)).income()

    exact = exact_income(prices, slope, 150, 300, 0.9)
    assert 0.995 * exact <= income <= exact * (1 + 1e-6)
    assert income <= one_day(prices, assets=assets).income()


def test_with_no_price_to_go_by_a_farm_is_not_curtailed():
    assets = solar(100, profile=1)
    day = one_day(hours(50), believed={"spot": hours(np.nan)}, assets=assets, markets=maker(0.05))

    assert day.income() == approx(24 * 100 * 45)


def awarded(mw, slope, assets):
    auction = {"price": 50, "price_slope_per_mw": slope, "awarded_mw": mw}
    return run(step_minutes=60, assets=assets, markets={"day_ahead": auction})


def test_it_delivers_an_award_whose_price_can_no_longer_be_spared():
    result = awarded(800, 0.05, solar(1000, profile=1))

    assert column(result.plans, "power_mw") == approx(hours(800))
    assert kpi(result, "income") == approx(24 * 800 * 10)


def test_a_battery_keeps_to_its_awards():
    sold = [{"from": "04:00", "to": "05:00", "value": -100}]
    sold += [{"from": "18:00", "to": "19:00", "value": 100}, {"value": 0}]
    result = awarded(sold, 0.5, bess(power_mw=100, energy_mwh=200))

    assert column(result.deliveries, "power_mw") == approx(hours(0, {4: -100, 18: 100}))
