"""The table `trades`: what cleared in each energy market."""

import numpy as np
from days import hours
from pytest import approx
from studies import LOSSLESS, kpi, run, series


def traded(**day_ahead):
    """An empty battery buys an hour at a mean of 10, and sells one at 50."""
    prices = np.repeat(hours(30, {3: 10, 18: 50}), 4) + np.tile([-3, -1, 1, 3], 24)
    won = np.full(96, np.nan)
    won[72:74] = 0.4
    return run(
        series={
            "spot": series(prices, step="15min"),
            "won": {"data": series(won, step="15min"), "unit": "MW"},
        },
        assets={"bess": {**LOSSLESS, "energy_mwh": 1, "soc_start": 0, "wear_cost_per_mwh": 1}},
        markets={"day_ahead": {"price": "spot", "product_minutes": 60, **day_ahead}},
    )


def rows(result):
    return result.trades.query("mw != 0")[["hours", "mw", "price"]].to_numpy()


def test_a_row_per_product_at_its_mean_price():
    result = traded()

    assert len(result.trades) == 24
    assert rows(result) == approx(np.array([[1, -1, 10], [1, 1, 50]]))
    assert kpi(result, "income", "day_ahead") == approx(40)


def test_an_award_that_covers_half_a_product_cuts_it_in_two():
    trades = traded(awarded_mw="won").trades

    assert trades["hours"].tolist() == [1] * 18 + [0.5, 0.5] + [1] * 5
    assert trades.loc[18, ["mw", "price"]].tolist() == approx([0.4, 48])


def test_a_price_maker_trades_at_the_price_that_it_moved():
    assert rows(traded(price_slope_per_mw=2)) == approx(np.array([[1, -1, 12], [1, 1, 48]]))


def test_a_reserve_is_no_trade():
    result = run(assets={"bess": LOSSLESS}, markets={"fcr": {"price": 10, "headroom_per_mw": 1}})

    assert kpi(result, "income") == approx(240)
    assert result.trades.empty
