"""Curves for energy and asking prices for reserves, on days that can be worked by hand."""

import numpy as np
import pytest
from pytest import approx
from studies import LOSSLESS, column, kpi, run, series

from wattstack.core.curves import Curves

CURVES = {"price": "spot", "orders": "curves"}
FROM_THE_PAST = {"forecaster": "rolling_mean", "count": 1}
SUN = {"pv": {"type": "solar", "capacity_mw": 4, "profile": 0.5}}


def surprised(usual, today, assets, markets=None, **more):
    """A day whose prices are forecast to be the `usual` ones of the week before."""
    data = {"spot": series(usual * 7 + today, "2024-01-01")} | more.pop("series", {})
    markets = {"day_ahead": CURVES} | (markets or {})
    return run(
        step_minutes=60,
        series=data,
        assets=assets,
        markets=markets,
        scenarios=FROM_THE_PAST,
        **more,
    )


def curve(result, hour, market="day_ahead"):
    orders = result.orders[result.orders["market"] == market]
    points = orders[orders["time"].dt.tz_convert("CET").dt.hour == hour]
    return list(zip(points["price"], points["mw"].round(6), strict=True))


def step_at(limit, below_mw, above_mw):
    return [
        (-600, below_mw),
        (round(limit - 0.01, 2), below_mw),
        (limit, above_mw),
        (4000, above_mw),
    ]


def test_a_curve_is_linear_between_its_points_and_constant_beyond_them():
    curves = Curves.of_steps(np.array([[10.0, 0]]), np.array([[-1.0, 3], [2, 3]]), (-500, 4000))

    assert curves.product.tolist() == [0, 0, 0, 0, 1]
    for price, mw in ((-900, -1), (9.99, -1), (9.995, 0.5), (10, 2), (5000, 2)):
        assert curves.mw_at(np.array([price, price])) == approx([mw, 3])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("markets", "limit"),
    [
        ({}, 0),
        ({"subsidy": {"asset": "pv", "premium_per_mwh": 30}}, -30),
        ({"subsidy": {"asset": "pv", "premium_per_mwh": 30, "negative_run_hours": 0}}, 0),
        ({"subsidy": {"asset": "pv", "strike_price": 70, "negative_run_hours": 0}}, 0),
        ({"tariff": {"buy_price": 20, "sell_price": -8}}, 8),
        ({"day_ahead": CURVES | {"cost_per_mwh": 1.5}}, 1.5),
    ],
)
def test_a_plant_does_not_sell_below_what_curtailing_costs_it(markets, limit):
    today = [limit - 1, limit + 1] + [50] * 22
    result = surprised([50] * 24, today, SUN, markets)

    assert curve(result, 0) == step_at(limit, 0, 2)
    assert column(result.trades, "mw")[:2].tolist() == [0, 2]
    assert column(result.deliveries, "power_mw")[:2] == approx([0, 2])


def test_a_plant_sells_at_a_price_that_was_forecast_to_be_negative():
    result = surprised([-40] * 24, [50] * 24, SUN)

    assert kpi(result, "income", "day_ahead") == approx(24 * 2 * 50)


def test_a_strike_price_that_is_always_paid_sells_at_any_price():
    result = surprised(
        [50] * 24, [-400] * 24, SUN, {"subsidy": {"asset": "pv", "strike_price": 70}}
    )

    assert result.orders["price"].isna().all()
    assert kpi(result, "income") == approx(24 * 2 * 70)


def test_a_curve_keeps_the_connection_and_covers_the_load():
    assets = SUN | {"shop": {"type": "load", "profile": 0.5}}
    result = surprised([50] * 24, [50] * 24, assets, connections={"site": {"export_mw": 1}})

    assert curve(result, 0) == step_at(0, -0.5, 1)


@pytest.mark.needs("hydrogen")
def test_an_electrolyser_buys_up_to_the_value_of_its_hydrogen():
    stack = {"stack": {"type": "electrolyser", "capacity_mw": 1, "kwh_per_kg": 50}}
    result = surprised([50] * 24, [79, 81] * 12, stack, {"hydrogen": {"price_per_kg": 4}})

    assert curve(result, 0) == step_at(80, -1, 0)
    assert column(result.deliveries, "power_mw") == approx([-1, 0] * 12)


USUAL = [50, 50, 20, *[50] * 15, 100, *[50] * 5]
BATTERY = {"bess": LOSSLESS | {"energy_mwh": 1, "soc_start": 0, "wear_cost_per_mwh": 5}}


@pytest.mark.parametrize("earlier_gate", [{}, {"fcr": {"price": 0}}])
def test_a_batterys_orders_must_pay_for_each_other(earlier_gate):
    result = surprised(USUAL, USUAL, BATTERY, earlier_gate)

    # The sale must cover the purchase and the wear, and the purchase leave the wear of the sale.
    assert curve(result, 18) == step_at(20 + 5, 0, 1)
    assert curve(result, 2) == step_at(100 - 5 + 0.01, -1, 0)
    assert kpi(result, "income") == approx(80)


def test_a_battery_that_sold_what_it_did_not_buy_is_short_where_that_is_cheapest():
    result = surprised(USUAL, [50, 50, 900, *USUAL[3:]], BATTERY)

    assert column(result.trades, "mw")[[2, 18]].tolist() == [0, 1]
    assert column(result.ledger, "quantity", item="imbalance")[[2, 18]].tolist() == [0, -1]
    assert kpi(result, "income") == approx(0)  # With quantities it would be 100 − 900.


def test_the_next_market_repairs_what_a_curve_left():
    later = {"later": series([50, 50, 900, 40, *USUAL[4:]])}
    markets = {"ida1": {"price": "later", "cost_per_mwh": 0}}
    today = [50, 50, 900, 40, *USUAL[4:]]
    result = surprised(USUAL, today, BATTERY, markets, series=later)

    assert column(result.trades, "mw", market="ida1")[3] == -1
    assert kpi(result, "imbalance_mwh") == 0


@pytest.mark.parametrize(("fee", "held_mw"), [(9, 0), (11, 1)])
def test_a_reserve_asks_its_opportunity_cost_and_clears_on_the_real_price(fee, held_mw):
    # The only trade is within the first block: 1.25 MW · 32 = 40, or 10 per MW and hour of FCR.
    spot = [34, 66, *[50] * 22]
    battery = LOSSLESS | {
        "power_mw": 1.25,
        "energy_mwh": 5,
        "cycles_per_week": 1.75,
        "wear_cost_per_mwh": 0,
    }
    battery |= {"availability": [{"from": "00:00", "to": "04:00", "value": 1}, {"value": 0}]}
    fees = {"fee": series([1] * 24 * 7 + [fee] * 24, "2024-01-01")}
    fcr = {"fcr": {"price": "fee", "bid_price": "optimise"}, "day_ahead": {"price": "spot"}}
    result = surprised(spot, spot, {"bess": battery}, fcr, series=fees)

    assert column(result.bids, "mw", market="fcr").tolist() == [1, 0, 0, 0, 0, 0]
    assert column(result.bids, "price", market="fcr")[0] == approx(10)
    assert column(result.calls, "held_mw")[:4] == approx(held_mw)
    assert kpi(result, "income") == approx(max(40, 4 * fee))


def test_an_order_at_any_price_is_the_bid_although_other_volumes_are_as_good():
    # Any purchase between the two scenarios of the load has the same value.
    result = run(
        step_minutes=60,
        series={
            "spot": series([20 + 3 * hour for hour in range(24)]),
            "demand": {"data": series([1.0] * 24), "unit": "MW"},
            "sun": series([0] * 12 + [0.5] + [0] * 11),
        },
        assets={
            "pv": {"type": "solar", "capacity_mw": 4, "profile": "sun"},
            "shop": {"type": "load", "profile": "demand"},
        },
        markets={"day_ahead": CURVES},
        scenarios={"method": "noise", "count": 2},
        plan={"method": "two_stage", "risk": {"level": 0.5, "weight": 0.5}},
    )

    flat = result.orders[result.orders["price"].isna()].merge(result.bids, on="time")
    assert len(flat) > 12
    assert flat["mw_x"].to_numpy() == approx(flat["mw_y"].to_numpy())
