"""With a `marginal_price`, a bid wins up to that price, and is paid what it asked."""

import numpy as np
import pytest
from afrr import BATTERY, afrr, booked
from pytest import approx
from studies import column, kpi, series

MARGINAL = np.repeat([30, 12, 11.99, 20, np.nan, 50], 4)
IDLE = {"bess": BATTERY | {"trade": False}}


@pytest.mark.slow
def test_a_given_ask_is_paid_where_it_is_at_most_the_marginal_price():
    data = {"top": series(MARGINAL)}
    result = afrr("up", bid_mw=2, bid_price=12, marginal_price="top", study={"series": data})

    assert result.calls["held_mw"].tolist() == np.repeat([2, 2, 0, 2, 0, 2], 4).tolist()
    assert booked(result, "afrr_up", "capacity") == approx(4 * 4 * 2 * 12)
    assert kpi(result, "lost_blocks", "afrr_up") == 1


def test_with_foresight_it_asks_the_marginal_price():
    result = afrr(
        "up", marginal_price="top", assets=IDLE, study={"series": {"top": series(MARGINAL)}}
    )

    assert booked(result, "afrr_up", "capacity") == approx(4 * np.nansum(MARGINAL))


@pytest.mark.slow
def test_an_award_is_never_paid_more_than_the_marginal_price():
    """The ask of 25 fits two of the first three blocks' results. The other gets the mean, 10."""
    data = {"top": series(np.repeat([30, 12, 25, 1, 1, 1], 4))}
    data["won"] = {"data": series([1] * 12 + [0] * 12), "unit": "MW"}
    result = afrr(
        "up", bid_price=25, marginal_price="top", awarded_mw="won", study={"series": data}
    )

    assert booked(result, "afrr_up", "capacity") == approx(4 * (25 + 10 + 25))


def from_the_past(today, **settings):
    """For weeks the mean was 10. The marginal price was 15, and 25 in each last block of a day."""
    days = 38
    top = [*np.tile(np.repeat([15, 15, 15, 15, 15, 25], 4), days), *today]
    data = {"mean": series([10] * 24 * (days + 1), "2023-12-01"), "top": series(top, "2023-12-01")}
    own = {"series": data, "scenarios": {"method": "history"}}
    return afrr("up", price="mean", marginal_price="top", study=own, **settings)


@pytest.mark.slow
def test_from_the_past_it_asks_what_would_lately_have_earned_most():
    """15 always won, and 25 only one time in six."""
    result = from_the_past(MARGINAL, assets=IDLE)

    assert column(result.bids, "price", market="afrr_up") == approx(15)
    assert booked(result, "afrr_up", "capacity") == approx(3 * 4 * 4 * 15)


@pytest.mark.slow
def test_the_ask_does_not_move_with_the_result():
    bids = [from_the_past([top] * 24).bids for top in (1, 1000)]

    assert column(bids[0], "price", market="afrr_up") == approx(
        column(bids[1], "price", market="afrr_up")
    )
    assert column(bids[0], "mw", market="afrr_up") == approx(
        column(bids[1], "mw", market="afrr_up")
    )


@pytest.mark.slow
def test_an_optimised_ask_is_at_least_the_opportunity_cost():
    """Wind that is held back would have sold for 50."""
    wind = {"farm": {"type": "wind", "capacity_mw": 10, "profile": 0.5}}
    result = from_the_past([60] * 24, assets=wind, bid_price="optimise")

    assert column(result.bids, "price", market="afrr_up") == approx(50)
    assert booked(result, "afrr_up", "capacity") == approx(24 * 5 * 50)


@pytest.mark.slow
def test_the_power_of_a_lost_block_is_traded_instead():
    wind = {"farm": {"type": "wind", "capacity_mw": 10, "profile": 0.5}}
    markets = {"day_ahead": {"price": 5}}
    result = from_the_past([1] * 4 + [60] * 20, assets=wind, markets=markets)

    assert column(result.trades, "mw", market="day_ahead") == approx([5] * 4 + [0] * 20)
