import numpy as np
import pandas as pd
import pytest
from commands import CHEAP_THEN_DEAR
from studies import LOSSLESS, run, series, study

from wattstack.engine.caveats.general import study_caveats

LOAD = {"type": "load", "profile": "meter"}


def caveats(prices=CHEAP_THEN_DEAR, battery=(), **changes):
    settings = {
        "series": {"spot": series(prices)},
        "assets": {"bess": {**LOSSLESS, "cycles_per_week": 7, **dict(battery)}},
        "markets": {"day_ahead": {"price": "spot"}, "imbalance": {"price": "spot"}},
    }
    return dict(run(**settings | changes).caveats[["caveat", "message"]].to_numpy())


def test_a_plain_study_has_only_those_that_apply():
    assert caveats().keys() == {"sees_future", "not_modelled"}


def test_forecasts_do_not_see_the_future_and_say_when_history_is_short():
    assert caveats(scenarios={"method": "history"}).keys() == {"short_history", "not_modelled"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("caveat", "words", "changes"),
    [
        ("made_up_data", "spot", {"series": {"spot": {"data": series([1] * 24), "made_up": True}}}),
        ("sees_future", "noise", {"scenarios": {"method": "noise"}}),
        (
            "filled_gaps",
            "'spot' had no value in 8 steps",
            {"prices": [1] * 10 + [np.nan] * 2 + [1] * 12},
        ),
        ("free_cycling", "bess", {"battery": {"cycles_per_week": None}}),
        ("no_imbalance_prices", "day-ahead price", {"markets": {"day_ahead": {"price": "spot"}}}),
        ("no_day_ahead", "imbalance", {"markets": {"imbalance": {"price": "spot"}}}),
        ("unpriced_energy", "free", {"markets": {"fcr": {"price": 1}}}),
        ("no_frequency", "fcr", {"battery": {"power_mw": 2}, "markets": {"fcr": {"price": 1}}}),
    ],
)
def test_caveat(caveat, words, changes):
    assert words in caveats(**changes)[caveat]


def test_missing_frequency_is_counted_in_hours():
    found = caveats(
        series={"hertz": series([50] * 10 + [np.nan] * 5 + [50] * 9)},
        battery={"power_mw": 2},
        markets={"fcr": {"price": 10, "bid_mw": 1, "frequency": "hertz"}},
    )

    assert "for 5 hours" in found["no_frequency"]


@pytest.mark.parametrize(("load_mw", "excess"), [(1.0625, "1.5 MWh"), (1001, "24,000 MWh")])
def test_slack_and_overload_give_their_size_in_plain_digits(load_mw, excess):
    found = caveats(
        series={"spot": series([1] * 24), "meter": {"data": series([load_mw] * 24), "unit": "MW"}},
        connections={"grid": {"import_mw": 1}},
        assets={"site": LOAD},
    )

    assert excess in found["overload"]
    assert excess in found["slack"]


@pytest.mark.parametrize(("price", "share"), [(3, None), (4, "12%")])
def test_one_day_that_makes_over_a_tenth(price, share):
    """Of 30 days, 29 earn 1 each: 3/32 is under a tenth, and 4/33 over."""
    found = caveats(
        end="2024-02-06",
        step_minutes=60,
        series={"spot": series([price] * 24 + [1] * 29 * 24), "sun": series([1] * 30 * 24)},
        assets={"roof": {"type": "solar", "capacity_mw": 1, "profile": "sun"}},
    )

    assert found.get("best_day") == (share and f"One day makes {share} of the income of 2024.")


def test_an_earlier_market_planned_around_later_awards_says_so():
    result = run(
        step_minutes=60,
        assets={"bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4}},
        markets={"day_ahead": {"price": 10, "awarded_mw": 0}, "fcr": {"price": 5}},
        scenarios={"method": "history"},
    )

    assert result.caveats.query("caveat == 'sees_awards'")["scope"].tolist() == ["fcr"]


def stated(*markets):
    built = study(assets={"bess": LOSSLESS}, markets={name: {"price": 10} for name in markets})
    return {caveat.caveat: caveat.message for caveat in study_caveats(built)}


def test_intraday_trading_is_missing_only_where_it_is():
    assert "modelled: intraday trading" in stated("day_ahead")["not_modelled"]
    assert "modelled: continuous intraday trading" in stated("day_ahead", "ida1")["not_modelled"]
    assert "trading" not in stated("day_ahead", "intraday")["not_modelled"]


def test_the_price_of_imbalance_is_named_for_any_markets():
    alone, both = stated("intraday"), stated("day_ahead", "intraday")

    assert "is traded in 'intraday'" in alone["no_day_ahead"]
    assert "at the index of 'intraday'" in alone["no_imbalance_prices"]
    assert "day-ahead price. Imbalance then carries no risk" in both["no_imbalance_prices"]
    assert "no_day_ahead" not in both
    assert "risk" not in stated("day_ahead")["no_imbalance_prices"]
    assert "no_imbalance_prices" not in stated("ida1", "imbalance")


def test_missing_prices_and_large_trades_name_their_market():
    # The battery buys 1 MW at 0 for an hour, and sells it at 90.
    later = [0] + [np.nan] * 22 + [90]
    found = caveats(
        step_minutes=60,
        series={"later": series(later)},
        battery={"cycles_per_week": None, "wear_cost_per_mwh": 60},
        markets={"day_ahead": {"price": 40}, "intraday": {"price": "later", "volume_mw": 19}},
    )

    assert "'intraday' has no price for 22 hours" in found["no_price"]
    assert "In 2 hours the trades in 'intraday' are above 5 %" in found["large_trades"]


PREMIUM = {"type": "subsidy", "asset": "roof", "premium_per_mwh": 30}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "words"),
    [
        # 2 MW for an hour at −10, and for an hour at −50.
        ({}, ("sold 4 MWh", "lost 120 EUR", "`markets.day_ahead.orders: curves`")),
        ({"support": PREMIUM}, ("sold 2 MWh", "lost 40 EUR")),
        ({"support": PREMIUM | {"negative_run_hours": 0}}, ("sold 4 MWh", "lost 120 EUR")),
        ({"tariff": {"sell_price": 45}}, ("sold 2 MWh", "lost 10 EUR")),
        ({"support": PREMIUM | {"premium_per_mwh": 50}}, ()),
        ({"day_ahead": {"price": "spot", "orders": "curves"}}, ()),
    ],
)
def test_output_sold_at_negative_prices(changes, words):
    prices = pd.DataFrame({"actual": series([-10, -50] + [40] * 22), "expected": 40.0})
    found = caveats(
        step_minutes=60,
        series={"spot": {"data": prices, "column": "actual", "forecast_column": "expected"}},
        assets={"roof": {"type": "solar", "capacity_mw": 2, "profile": 1}},
        markets={"day_ahead": {"price": "spot"}} | changes,
        scenarios={"method": "history", "count": 1},
    )

    assert ("sold_at_negative_prices" in found) == bool(words)
    assert all(each in found["sold_at_negative_prices"] for each in words)
