"""Intraday auctions and continuous trading, on days that can be worked by hand."""

import numpy as np
import pytest
from pytest import approx
from studies import LOSSLESS, MONDAY, column, kpi, run, series, study

from wattstack import InputError

# It starts empty, holds one hour, and may cycle once a day.
BATTERY = LOSSLESS | {"energy_mwh": 1, "soc_start": 0, "cycles_per_week": 7}
FREE = {"cost_per_mwh": 0}


def hours(**prices):
    """50 in every hour, but for those given as h7=10."""
    return [prices.get(f"h{hour}", 50) for hour in range(24)]


def settings(prices, markets=None, assets=None, **more):
    written = {name: {"price": name} for name in prices}
    for name, own in (markets or {}).items():
        written[name] = written.get(name, {}) | own
    data = {name: series(values) for name, values in prices.items()} | more.pop("series", {})
    assets = assets or {"bess": BATTERY}
    return {"step_minutes": 60, "series": data, "assets": assets, "markets": written, **more}


def traded(*arguments, **more):
    return run(**settings(*arguments, **more))


def trades(result, market):
    """The market's trades by local hour, without those of 0 MW."""
    rows = result.trades[(result.trades["market"] == market) & (result.trades["mw"] != 0)]
    return dict(zip(rows["time"].dt.tz_convert("CET").dt.hour, rows["mw"], strict=True))


SPOT = hours(h2=10, h18=100)
MOVED = hours(h2=10, h18=80, h19=120)


@pytest.mark.parametrize(
    ("market", "cost"), [("ida1", 0.1), ("ida2", 0.1), ("ida3", 0.1), ("intraday", 2.1)]
)
def test_a_later_market_trades_the_best_schedule_less_the_position(market, cost):
    result = traded({"day_ahead": SPOT, market: MOVED})

    # The sale moves from 18:00 to 19:00: buy back at 80, sell at 120, and pay for 2 MWh.
    assert trades(result, market) == {18: -1, 19: 1}
    assert kpi(result, "income", "day_ahead") == approx(100 - 10)
    assert kpi(result, "income", market) == approx(120 - 80 - 2 * cost)
    assert column(result.ledger, "amount", market=market, item="cost").sum() == approx(-2 * cost)
    assert column(result.deliveries, "power_mw")[[2, 18, 19]].tolist() == [-1, 0, 1]
    assert kpi(result, "imbalance_mwh") == 0


def test_no_position_bets_on_the_spread_between_markets():
    result = traded({"day_ahead": [50] * 24, "ida1": [90] * 24, "intraday": [10] * 24})

    assert (result.trades["mw"] == 0).all()


@pytest.mark.parametrize("market", ["ida1", "intraday"])
@pytest.mark.parametrize(("cost", "moved"), [(19, {18: -1, 19: 1}), (21, {})])
def test_a_trade_must_cover_its_cost(market, cost, moved):
    result = traded({"day_ahead": SPOT, market: MOVED}, {market: {"cost_per_mwh": cost}})

    assert trades(result, market) == moved
    assert kpi(result, "imbalance_mwh") == 0


def test_an_auction_before_day_ahead_is_traded_first():
    exaa = {"type": "intraday_auction", "gate": "10:15", **FREE}
    result = traded({"exaa": SPOT, "day_ahead": MOVED}, {"exaa": exaa})

    assert trades(result, "exaa") == {2: -1, 18: 1}
    assert trades(result, "day_ahead") == {18: -1, 19: 1}


def test_ida3_has_no_morning_whatever_its_series_says():
    result = traded({"day_ahead": SPOT, "ida3": hours(h2=10, h3=-500, h18=100)})

    assert trades(result, "ida3") == {}
    assert column(result.bids, "hours", market="ida3").sum() == 12


@pytest.mark.slow
@pytest.mark.parametrize("cancelled", ["ida1", "ida2", "ida3"])
def test_a_cancelled_auction_trades_nothing_and_leaves_no_imbalance(cancelled):
    # On the days before, the auction paid for moving the sale, so orders are made for that.
    past = {"day_ahead": SPOT * 8, cancelled: MOVED * 7 + [np.nan] * 24}
    data = {name: series(values, "2024-01-01") for name, values in past.items()}
    scenarios = {"forecaster": "rolling_mean", "count": 1}
    result = traded(past, series=data, scenarios=scenarios)

    assert np.abs(column(result.orders, "mw", market=cancelled)).sum() == approx(2)
    assert cancelled not in set(result.trades["market"])
    assert kpi(result, "income") == approx(90)
    assert kpi(result, "imbalance_mwh") == 0
    assert kpi(result, "hours_without_price", cancelled) == (12 if cancelled == "ida3" else 24)
    assert "filled_gaps" not in set(result.caveats["caveat"])


def test_a_market_that_borrows_the_day_ahead_series_knows_its_prices():
    past = {"day_ahead": SPOT * 7 + MOVED}
    data = {"day_ahead": series(past["day_ahead"], "2024-01-01")}
    scenarios = {"forecaster": "rolling_mean", "count": 1}
    result = traded(past, {"intraday": {"price": "day_ahead"}}, series=data, scenarios=scenarios)

    assert trades(result, "intraday") == {18: -1, 19: 1}
    assert column(result.scenarios, "value")[19] == 50


def test_a_step_without_an_index_is_not_traded():
    result = traded({"day_ahead": SPOT, "intraday": hours(h2=10, h18=np.nan, h19=120)})

    assert 18 not in trades(result, "intraday")
    assert kpi(result, "imbalance_mwh") == 0


@pytest.mark.slow
@pytest.mark.parametrize("market", ["ida1", "ida3", "intraday"])
@pytest.mark.parametrize(("limit", "mw"), [({"max_mw": 0.4}, 0.4), ({"tick_mw": 0.3}, 0.9)])
def test_caps_and_ticks_are_not_made_up_for_by_imbalance(market, limit, mw):
    prices = {"day_ahead": SPOT, market: hours(h2=10, h18=100, h19=120)}
    result = traded(prices, {market: limit})

    assert trades(result, market) == approx({18: -mw, 19: mw})
    assert kpi(result, "imbalance_mwh") == approx(0, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("market", ["ida1", "ida3", "intraday"])
def test_an_award_is_the_trade_and_the_battery_follows_it(market):
    won = [0] * 18 + [-0.5, 0.5] + [0] * 4
    data = {"won": {"data": series(won), "unit": "MW"}}
    result = traded(
        {"day_ahead": SPOT, market: MOVED}, {market: {"awarded_mw": "won"}}, series=data
    )

    assert trades(result, market) == {18: -0.5, 19: 0.5}
    assert column(result.deliveries, "power_mw")[18:20] == approx([0.5, 0.5])


@pytest.mark.slow
def test_the_cycle_limit_binds_on_the_final_schedule():
    zigzag = [0, 200] * 12 * 7
    result = traded({"day_ahead": SPOT * 7, "intraday": zigzag}, end="2024-01-14")

    assert kpi(result, "cycles") == approx(7)


def test_cycles_that_one_day_leaves_are_traded_on_the_next():
    flat, zigzag = [50] * 24, [0, 200] * 12
    result = traded({"day_ahead": flat * 2, "intraday": flat + zigzag}, end="2024-01-09")

    assert kpi(result, "income", "intraday") == approx(2 * (200 - 2 * 2.1))


def test_trades_on_the_day_keep_the_planned_end():
    result = traded({"day_ahead": SPOT, "intraday": hours(h2=10, h18=100, h23=-900)})

    assert column(result.deliveries, "soc_mwh")[-1] == column(result.plans, "soc_mwh")[-1] == 0


@pytest.mark.slow
def test_a_reserve_keeps_its_headroom_from_intraday_trades():
    battery = LOSSLESS | {"power_mw": 2, "energy_mwh": 8}
    fcr = {"fcr": {"price": 10, "bid_mw": 1}}
    result = traded({"day_ahead": [50] * 24, "intraday": [0, 200] * 12}, fcr, {"bess": battery})

    assert np.abs(column(result.deliveries, "power_mw")) == approx(2 - 1.25)


@pytest.mark.slow
@pytest.mark.parametrize(("fee", "bid_mw"), [(60, 0), (130, 1)])
def test_a_reserve_must_pay_more_than_the_later_markets(fee, bid_mw):
    # A MW earns 200 every two hours in ida1, and a MW of FCR takes 1.25 of them: 125 an hour.
    battery = LOSSLESS | {"power_mw": 1.25, "energy_mwh": 4}
    markets = {"fcr": {"price": fee}, "ida1": FREE}
    result = traded({"day_ahead": [50] * 24, "ida1": [-50, 150] * 12}, markets, {"bess": battery})

    assert column(result.bids, "mw", market="fcr") == approx(bid_mw)


@pytest.mark.slow
def test_energy_that_calls_take_is_bought_back_and_not_left_to_imbalance():
    # A full call from 04:00 to 05:00 takes 1 MWh. It is the only imbalance.
    hertz = series([49.8 if hour == 4 else 50 for hour in range(24)])
    fcr = {"fcr": {"price": 10, "bid_mw": 1, "frequency": "hertz"}}
    battery = LOSSLESS | {"power_mw": 3, "energy_mwh": 4}
    flat = {"day_ahead": [50] * 24, "intraday": [50] * 24}
    result = traded(flat, fcr, {"bess": battery}, series={"hertz": hertz})

    assert sum(trades(result, "intraday").values()) == approx(-1)
    # The call is known at 05:00, when the next step that can be traded begins at 06:00.
    assert min(trades(result, "intraday")) >= 6
    assert kpi(result, "imbalance_mwh") == approx(1)


@pytest.mark.slow
def test_a_spent_cycle_limit_does_not_keep_a_battery_from_making_room_for_calls():
    # The day's 0.5 MWh is sold at 01:00. From 08:00 a steady call adds 0.2 MWh an hour.
    hertz = series([50.04 if 8 <= hour < 20 else 50 for hour in range(24)])
    fcr = {"fcr": {"price": 10, "bid_mw": 1, "frequency": "hertz"}}
    battery = LOSSLESS | {"power_mw": 3, "energy_mwh": 2, "cycles_per_week": 1.75}
    prices = {"day_ahead": hours(h1=100, h2=10), "intraday": hours(h1=100, h2=10)}
    result = traded(prices, fcr, {"bess": battery}, series={"hertz": hertz})

    assert kpi(result, "reserve_shortfall_mwh") == 0
    assert kpi(result, "discharged_mwh") > 0.5
    assert column(result.deliveries, "soc_mwh")[-1] == approx(1, abs=1e-5)


def test_a_plant_buys_back_and_curtails_at_a_negative_price():
    wind = {"farm": {"type": "wind", "capacity_mw": 4, "profile": 0.5}}
    result = traded({"day_ahead": [50] * 24, "intraday": hours(h9=-30)}, assets=wind)

    assert trades(result, "intraday") == {9: -2}
    assert kpi(result, "curtailed_mwh") == approx(2)
    assert kpi(result, "income", "intraday") == approx(2 * (30 - 2.1))


@pytest.mark.needs("hydrogen")
def test_an_electrolyser_sells_its_power_back_above_the_value_of_its_hydrogen():
    stack = {"stack": {"type": "electrolyser", "capacity_mw": 1, "kwh_per_kg": 50}}
    hydrogen = {"hydrogen": {"price_per_kg": 4}}  # 80 per MWh
    result = traded({"day_ahead": [50] * 24, "intraday": hours(h9=200)}, hydrogen, stack)

    assert trades(result, "intraday") == {9: 1}
    assert kpi(result, "consumed_mwh") == approx(23)
    assert kpi(result, "imbalance_mwh") == 0


@pytest.mark.slow
def test_continuous_trading_alone_trades_the_whole_schedule():
    result = traded({"intraday": SPOT})

    assert trades(result, "intraday") == {2: -1, 18: 1}
    assert "index_is_no_order_book" in set(result.caveats["caveat"])


@pytest.mark.slow
def test_a_price_maker_moves_the_intraday_price():
    # The gain is x·(40 − 2·20·x), which is largest at half a MW.
    result = traded(
        {"day_ahead": SPOT, "ida1": hours(h2=10, h18=100, h19=140)},
        {"ida1": {"price_slope_per_mw": 20, **FREE}},
    )

    assert trades(result, "ida1") == approx({18: -0.5, 19: 0.5}, abs=0.05)
    assert kpi(result, "income", "ida1") == approx(10, abs=0.1)


def test_hours_with_large_trades_are_counted():
    result = traded(
        {"day_ahead": SPOT, "ida1": MOVED},
        {"ida1": {"volume_mw": 19}, "day_ahead": {"volume_mw": 21}},
    )

    assert kpi(result, "large_trade_hours", "ida1") == 2
    assert kpi(result, "large_trade_hours", "day_ahead") == 0


@pytest.mark.parametrize(
    ("markets", "more", "message"),
    [
        (
            {"ida1": {}},
            {"plan": {"decisions": "first_gate"}},
            "plan.decisions: `first_gate` cannot",
        ),
        ({"ida1": {"gate": "12:00"}}, {}, "markets.ida1.gate: 'day_ahead' closes at 12:00 too"),
        ({"ida2": {"gate": "23:50"}}, {}, "markets.ida2.gate: its result comes at 00:10, after"),
        ({"ida3": {"gate": "11:50"}}, {}, "after its first product begins at 12:00"),
        ({"ida2": {}, "intraday": {"lead_minutes": 120}}, {}, "shorten `lead_minutes`"),
        ({"ida1": {}}, {"day_start": "06:00"}, "markets.ida1: a day from 06:00 spans two"),
        ({"ida3": {"open_from": "12:10"}}, {}, "markets.ida3.open_from: 12:10 may fall within"),
        ({"own": {"type": "intraday_auction"}}, {}, "markets.own.gate: this setting is required"),
        ({"ida1": {"orders": "curves", "price_slope_per_mw": 1}}, {}, "markets.ida1.orders"),
        ({"ida1": {}, "day_ahead": None}, {}, "Add `day_ahead`, `intraday` or `imbalance`"),
        ({"ida3": {}, "intraday": {}, "day_ahead": None}, {}, "on the day before too"),
    ],
)
def test_gates_that_cannot_be_traded_are_refused(markets, more, message):
    given = {"day_ahead": {}} | markets
    written = {name: {"price": 50} | own for name, own in given.items() if own is not None}

    with pytest.raises(InputError) as error:
        study(assets={"bess": BATTERY}, markets=written, **more)

    assert message in str(error.value)


def test_an_award_without_a_price_is_refused():
    prices = {"day_ahead": SPOT, "ida1": hours(h5=np.nan)}

    with pytest.raises(InputError, match=f"there is an award at {MONDAY} 05:00"):
        traded(prices, {"ida1": {"awarded_mw": 1}})
