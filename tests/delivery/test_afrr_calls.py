"""How aFRR is called, paid and penalised, and how the state of charge is restored."""

import numpy as np
import pytest
from afrr import BATTERY, afrr, booked, caveats
from pytest import approx
from studies import column, kpi, series, study

from wattstack import InputError

PRICES = {"series": {"energy": series([200, 90, -40, np.nan] + [np.nan] * 20)}}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("way", "bid", "mwh", "amount"),
    [
        ("up", None, 3, 200 + 90 - 40),
        ("up", 90, 2, 200 + 90),
        ("down", None, -3, -200 - 90 + 40),
        ("down", 90, -2, -90 + 40),
        ("down", 0, -1, 40),
    ],
)
def test_it_is_called_where_the_energy_price_reaches_its_bid(way, bid, mwh, amount):
    result = afrr(
        way, bid_mw=2, activation=0.5, energy_price="energy", energy_bid=bid, study=PRICES
    )
    market, item = f"afrr_{way}", "delivered" if way == "up" else "absorbed"

    assert booked(result, market, "capacity") == approx(2 * 24 * 10)
    assert booked(result, market, item, "quantity") == approx(mwh)
    assert booked(result, market, item) == approx(amount)
    assert result.energy_bids["price"].to_numpy() == approx(
        [np.nan if bid is None else bid] * 24, nan_ok=True
    )
    assert (result.energy_bids["mw"] == 2).all()


@pytest.mark.slow
def test_calls_are_priced_sample_by_sample():
    minutes = np.zeros(24 * 60)
    minutes[:10], minutes[10:30] = 1, 0.25
    prices = np.full(24 * 60 // 5, 20.0)
    prices[:2] = 600
    data = {"share": series(minutes, step="min"), "energy": series(prices, step="5min")}
    settings = {"bid_mw": 3, "activation": "share", "energy_price": "energy"}

    always, dear = (
        afrr("up", **settings, energy_bid=bid, study={"series": data}) for bid in (None, 100)
    )

    assert booked(always, "afrr_up", "delivered") == approx(
        3 * (600 * 10 / 60 + 20 * 0.25 * 20 / 60)
    )
    assert booked(dear, "afrr_up", "delivered", "quantity") == approx(3 * 10 / 60)


def test_without_an_activation_the_whole_bid_is_called_and_a_caveat_says_so():
    result = afrr("up", bid_mw=2, energy_price="energy", study=PRICES)

    assert booked(result, "afrr_up", "delivered", "quantity") == approx(2 * 3)
    assert caveats(result) & {"whole_bid_called", "no_energy_price"} == {"whole_bid_called"}


def test_without_either_series_nothing_is_called_and_a_caveat_says_so():
    result = afrr("up")

    assert kpi(result, "called_mwh", "afrr_up") == 0
    assert "no_activation" in caveats(result)
    assert "aFRR" not in column(result.caveats, "message", caveat="not_modelled")[0]


def test_upward_and_downward_calls_in_one_step_do_not_cancel():
    calls = {"price": 10, "bid_mw": 2, "activation": 0.25}
    result = afrr(
        "up",
        **calls,
        assets={"bess": BATTERY | {"round_trip_efficiency": 0.81, "trade": False}},
        markets={"afrr_down": calls},
    )
    first = result.deliveries.iloc[0]

    # It also buys what the round trip loses.
    assert (first["charged_mwh"], first["discharged_mwh"]) == approx((0.5 / 0.81, 0.5))
    assert first["soc_mwh"] == approx(10)


def short_by_one_mwh(rules):
    """In the first hour, 1 MW is called in full from a battery that has no power."""
    data = {"energy": series([300] + [np.nan] * 23), "ready": series([0.0] + [1] * 23)}
    data["won"] = {"data": series([1.0] * 24), "unit": "MW"}
    battery = BATTERY | {"availability": "ready"}
    return afrr(
        "up",
        rules=rules,
        awarded_mw="won",
        energy_price="energy",
        assets={"bess": battery},
        markets={"imbalance": {"price": 120}},
        study={"series": data},
    )


def test_in_germany_undelivered_energy_is_charged_at_its_price():
    result = short_by_one_mwh("germany")

    assert kpi(result, "reserve_shortfall_mwh", "afrr_up") == approx(1)
    assert booked(result, "afrr_up", "capacity") == approx(23 * 10)
    assert booked(result, "afrr_up", "penalty") == approx(-10 - 300)
    assert booked(result, "afrr_up", "delivered") == 0
    assert booked(result, "imbalance", "imbalance") == approx(0)
    assert "reserve_shortfall" in caveats(result)


def test_in_the_netherlands_undelivered_energy_is_paid_and_becomes_imbalance():
    result = short_by_one_mwh("netherlands")

    assert booked(result, "afrr_up", "penalty") == approx(-10)
    assert booked(result, "afrr_up", "delivered") == approx(300)
    assert booked(result, "imbalance", "imbalance") == approx(-120)


@pytest.mark.parametrize(("ready", "delivered_mwh"), [(0, 0), (0.04, 0.2), (1, 0.5)])
def test_opposed_calls_need_power_although_they_add_up_to_nothing(ready, delivered_mwh):
    """Half a MW is called each way in the first hour, from 5 MW times the availability."""
    data = {"share": series([0.5] + [0] * 23), "ready": series([ready] + [1] * 23)}
    calls = {"price": 10, "bid_mw": 1, "activation": "share"}
    result = afrr(
        "up",
        **calls,
        energy_price=300,
        assets={"bess": BATTERY | {"availability": "ready", "trade": False}},
        markets={"afrr_down": calls | {"energy_price": -100}},
        study={"series": data},
    )

    assert booked(result, "afrr_up", "delivered") == approx(300 * delivered_mwh)
    assert booked(result, "afrr_down", "absorbed") == approx(100 * delivered_mwh)
    for market in ("afrr_up", "afrr_down"):
        assert kpi(result, "reserve_shortfall_mwh", market) == approx(0.5 - delivered_mwh)


def test_an_activation_without_a_price_is_not_dropped_in_silence():
    data = PRICES["series"] | {"share": series([0.5] * 8 + [0] * 16)}
    result = afrr("up", bid_mw=2, activation="share", energy_price="energy", study={"series": data})

    assert kpi(result, "hours_without_energy_price", "afrr_up") == approx(8 - 3)
    assert "no_energy_price" in caveats(result)


@pytest.mark.parametrize(
    ("day", "settings", "hours"),
    [
        ("2025-06-30", {"rules": "netherlands"}, [24]),
        ("2025-07-01", {"rules": "netherlands"}, [4] * 6),
        ("2025-06-30", {"rules": "netherlands", "block_hours": 4}, [4] * 6),
        ("2025-06-30", {}, [4] * 6),
    ],
)
def test_the_netherlands_sold_whole_days_until_july_2025(day, settings, hours):
    result = afrr("down", **settings, study={"start": day})

    assert column(result.bids, "hours", market="afrr_down").tolist() == hours
    assert ("german_rules" in caveats(result)) == (not settings)


def called_for_hours(hours, share, **markets):
    """All that a 5 MW / 6 MWh battery can hold is called from 06:00."""
    activation = np.zeros(96)
    activation[24 : 24 + 4 * hours] = share
    return afrr(
        "up",
        bid_mw=4,
        activation="share",
        energy_price=100,
        assets={"bess": BATTERY | {"energy_mwh": 6, "soc_start": 0.75}},
        markets={"imbalance": {"price": 500}} | markets,
        study={"step_minutes": 15, "series": {"share": series(activation, step="15min")}},
    )


@pytest.mark.slow
def test_continuous_trading_restores_the_charge_at_its_cost():
    result = called_for_hours(9, 0.95, intraday={"price": 60, "cost_per_mwh": 2})
    called_mwh = 4 * 0.95 * 9

    assert booked(result, "afrr_up", "delivered", "quantity") == approx(called_mwh)
    assert kpi(result, "reserve_shortfall_mwh") == approx(0, abs=1e-6)
    assert kpi(result, "imbalance_mwh") == approx(0, abs=1e-6)
    assert kpi(result, "income", "intraday") == approx(-called_mwh * (60 + 2))
    assert result.deliveries["soc_mwh"].iloc[-1] == approx(4.5)
    trades = result.trades[(result.trades["market"] == "intraday") & (result.trades["mw"] != 0)]
    # The first step's call is known at 06:15, and the next open step is half an hour later.
    assert trades["time"].min().tz_convert("Europe/Amsterdam").strftime("%H:%M") >= "06:45"


def test_without_an_open_market_imbalance_restores_the_charge():
    result = called_for_hours(2, 0.5)

    assert kpi(result, "income", "imbalance") == approx(-4 * 0.5 * 2 * 500)
    assert "restored_by_imbalance" in caveats(result)


@pytest.mark.slow
def test_an_auction_on_the_day_restores_what_can_wait_for_it():
    result = called_for_hours(1, 0.1, ida3={"price": 60, "cost_per_mwh": 0})

    assert kpi(result, "imbalance_mwh") == approx(0, abs=1e-6)
    assert booked(result, "ida3", "energy", "quantity") == approx(-0.4)


@pytest.mark.slow
def test_restoring_may_use_the_headroom_but_never_the_bids():
    """4 MW each way leave nothing to trade with, but the quarter that is kept for this."""
    activation = np.zeros(96)
    activation[24:28] = 0.5
    result = afrr(
        "up",
        bid_mw=4,
        activation="share",
        assets={"bess": BATTERY | {"energy_mwh": 9}},
        markets={"afrr_down": {"price": 10, "bid_mw": 4}, "intraday": {"price": 60}},
        study={"step_minutes": 15, "series": {"share": series(activation, step="15min")}},
    )
    bought_mw = -column(result.trades, "mw", market="intraday")

    assert bought_mw.max() == approx(1)
    assert bought_mw.sum() / 4 == approx(2)
    assert kpi(result, "imbalance_mwh") == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("size", "caveat"), [(None, "no_market_size"), (25, "large_bids"), (200, None)]
)
def test_a_caveat_names_a_large_bid_and_a_market_of_unknown_size(size, caveat):
    result = afrr("up", price=0, markets={"fcr": {"price": 10, "cleared_mw": size}})

    assert column(result.bids, "mw", market="fcr") == approx(4)
    assert caveats(result) & {"no_market_size", "large_bids"} == {caveat} - {None}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"energy_bid": 100}, "energy_bid.*only acts with an `energy_price`"),
        ({"activation": 0.5, "frequency": 50}, "give this or `frequency`"),
        ({"activation": 120}, "between 0 and 1"),
        ({"direction": "both"}, "only a one-way product has a merit order"),
        ({"throughput_hours_per_day": "lately"}, "Give hours from 0 to 24, or `recent`"),
        ({"held_by": ["bes"]}, "Did you mean 'bess'"),
        ({"held_by": "offices"}, "'offices' cannot be steered"),
        ({"marginal_price": 20, "acceptance": 0.5}, "`marginal_price` decides"),
        ({"energy_price": 100, "energy_bid": "optimise"}, "Add `day_ahead`"),
    ],
)
def test_settings_that_do_not_fit_are_refused_with_their_fix(settings, message):
    assets = {"bess": BATTERY, "offices": {"type": "load", "profile": 1}}

    with pytest.raises(InputError, match=message):
        study(assets=assets, markets={"afrr_up": {"price": 10} | settings})
