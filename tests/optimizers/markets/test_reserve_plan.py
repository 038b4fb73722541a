import numpy as np
import pytest
from days import bess, hours, one_day
from pytest import approx
from studies import MONDAY, series

import wattstack

BIG = {"power_mw": 10, "energy_mwh": 20}


def fcr_day(fcr=None, assets=None, prices=None, **settings):
    markets = {"fcr": {"price": 10, **(fcr or {})}}
    return one_day(prices or hours(50), assets=assets or bess(**BIG), markets=markets, **settings)


@pytest.mark.parametrize(
    ("fcr", "battery", "bid_mw"),
    [
        ({}, {}, 8),  # 10 MW / 1.25
        ({"bid_mw": 3}, {}, 3),
        ({"increment_mw": 3}, {}, 6),
        ({"min_mw": 9}, {}, 0),
        ({"min_mw": 5, "max_mw": 4}, {}, 0),
        ({"max_mw": 4.5}, {}, 4),
        ({"cleared_mw": 27}, {}, 5),  # 0.2 · 27 = 5.4
        ({"headroom_per_mw": 0.132}, {}, 10),  # Never above the rating.
        ({"increment_mw": 0, "headroom_per_mw": 3}, {}, 10 / 3),
        ({"energy_reserve_hours": 2}, {}, 5),  # 10 MWh each way / 2 h
        ({}, {"availability": 0.5}, 4),
        ({}, {"trade": False}, 8),
        ({"bid_price": 10}, {}, 8),
        ({"bid_price": 10.5}, {}, 0),
        # 1 MWh above the floor gives 0.8 at the terminals, and 19 below the ceiling take 23.75.
        (
            {"increment_mw": 0},
            {"round_trip_efficiency": 0.64, "soc_start": 0.05, "trade": False},
            3.2,
        ),
        (
            {"increment_mw": 0},
            {"round_trip_efficiency": 0.64, "soc_start": 0.95, "trade": False},
            5,
        ),
    ],
)
def test_the_bid_is_the_largest_that_the_rules_allow(fcr, battery, bid_mw):
    day = fcr_day(fcr, bess(**BIG, **battery))

    assert day.bids("fcr") == approx([bid_mw] * 6)
    assert day.income("fcr") == approx(bid_mw * 24 * 10)


def test_energy_is_kept_at_the_start_of_a_block_too():
    assert fcr_day(assets=bess(**BIG, soc_start=0, soc_end=0.5)).bids("fcr") == approx(
        [0] + [8] * 5
    )


def test_a_given_bid_leaves_the_rest_for_trading():
    day = fcr_day({"bid_mw": 4}, prices=hours(50, {0: 150}))

    # 10 − 1.25 · 4 = 5 MW, sold at 150 and bought back at 50.
    assert day.income("day_ahead") == approx(5 * 100)


@pytest.mark.parametrize(("acceptance", "first_mw"), [(1, 8), (0.5, 0)])
def test_the_accepted_fee_competes_with_trading(acceptance, first_mw):
    day = fcr_day({"acceptance": acceptance}, prices=hours(50, {0: 70}))

    # A MW of the first block earns 40 · acceptance, and displaces 1.25 MWh · 20 = 25.
    assert day.bids("fcr")[0] == first_mw
    assert day.income("fcr") == approx((first_mw + 5 * 8) * 40 * acceptance)


def test_a_given_bid_is_shared_by_rated_power():
    day = fcr_day({"bid_mw": 3}, bess(**BIG) | {"small": bess(power_mw=5)["bess"]})

    assert day.plan.held_mw["fcr"]["bess"] == approx([2] * 24)
    assert day.plan.held_mw["fcr"]["small"] == approx([1] * 24)


def test_batteries_reach_the_minimum_together():
    # Each holds 1 / 1.25 = 0.8 MW.
    assert fcr_day(assets=bess()).bids("fcr") == approx([0] * 6)
    assert fcr_day(assets=bess() | {"twin": bess()["bess"]}).bids("fcr") == approx([1] * 6)


def test_stacked_services_add_up():
    markets = {"fcr": {"price": 10}, "other": {"type": "fcr", "price": 20, "max_mw": 3}}

    day = one_day(hours(50), assets=bess(**BIG), markets=markets)

    assert day.income() == approx(24 * (3 * 20 + 5 * 10))


def test_the_bid_stays_free_on_every_connection_above():
    day = fcr_day(
        assets=bess(**BIG, at="depot", trade=False)
        | {"shop": {"type": "load", "profile": 2, "at": "park"}},
        connections={"park": {"import_mw": 5}, "depot": {"parent": "park", "export_mw": 6}},
    )

    assert day.bids("fcr") == approx([5 - 2] * 6)


FIRST_BLOCK = {"fee": series([1000] * 4 + [np.nan] * 20)}


def test_charging_through_a_block_makes_export_room():
    day = fcr_day({"price": "fee"}, series=FIRST_BLOCK, connections={"site": {"export_mw": 0.5}})

    # r − 0.5 MW is charged for 4 hours: 10 + 4·(r − 0.5) + 0.25·r ≤ 20 gives r ≤ 2.8.
    assert day.bids("fcr") == approx([2, 0, 0, 0, 0, 0])


def test_discharging_through_a_block_makes_headroom_for_charging():
    assets = bess(power_mw=None, charge_mw=1, discharge_mw=3, energy_mwh=4)

    day = fcr_day({"price": "fee"}, assets, series=FIRST_BLOCK)

    # At 0.25 MW of discharge, 1.25 MW is free downwards and 2.75 MW upwards.
    assert day.bids("fcr")[0] == 1


@pytest.mark.parametrize("bid_mw", ["optimise", 8])
def test_a_block_without_a_price_has_no_auction(bid_mw):
    fee = series([10, 20, 30, 40] + [np.nan] * 4 + [10] * 16)

    day = fcr_day({"price": "fee", "bid_mw": bid_mw}, series={"fee": fee})

    assert day.income("fcr") == approx(8 * (4 * 25 + 16 * 10))
    assert day.delivery.counts["fcr", "blocks_without_auction"] == 1


@pytest.mark.parametrize(
    ("start", "first_hours"), [(MONDAY, 4), ("2024-03-31", 3), ("2024-10-27", 5)]
)
def test_the_first_block_follows_a_clock_change(start, first_hours):
    day = fcr_day(prices=[50] * (20 + first_hours), start=start)

    assert day.plan.bids["fcr"].lengths(day.plan.steps).tolist() == [first_hours] + [4] * 5
    assert day.income("fcr") == approx(8 * 10 * (20 + first_hours))


def test_a_start_outside_a_given_bids_window_is_left_at_once_and_reported():
    day = fcr_day({"bid_mw": 4}, bess(**BIG, soc_start=0), prices=hours(50, {0: 1e4}))

    assert day.plan.soc_mwh["bess"][0] == approx(4 * 0.25, abs=1e-5)
    assert day.plan.slack_mwh == approx(4 * 0.25, abs=1e-5)


def test_a_given_bid_that_cannot_be_held_is_refused():
    with pytest.raises(wattstack.InputError, match="largest bid that fits is 8 MW"):
        fcr_day({"bid_mw": 9})
