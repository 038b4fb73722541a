"""The `balance` policy."""

import numpy as np
import pytest
from days import bess, hours, megawatts, one_day, solar
from policies import balanced
from pytest import approx


def imbalance_mwh(day):
    return day.ledger["imbalance"][0].quantity


def test_it_absorbs_a_deviation_as_far_as_power_and_energy_go():
    day = balanced(hours(5, {1: 5.6, 2: 5.6, 3: 3, 4: 4.5, 5: 4}))

    assert day.did("bess") == approx(hours(0, {1: -0.6, 2: -0.4, 3: 1, 4: 0.5, 5: 0.5}))
    assert imbalance_mwh(day) == approx(hours(0, {2: 0.2, 3: -1, 5: -0.5}))


def test_it_does_not_prepare_for_what_is_to_come():
    calm, stormy = (balanced(hours(5, {3: 5.5, 12: mw})).did("bess") for mw in (5, 9))

    assert calm[:12] == approx(stormy[:12])


def test_batteries_share_by_what_each_has_free():
    big = {"big": bess(power_mw=3, energy_mwh=12, trade=False)["bess"]}
    day = balanced(hours(5, {1: 7}), assets=bess(trade=False) | big)

    assert [day.did("bess")[1], day.did("big")[1]] == approx([-0.5, -1.5])


def test_it_keeps_the_power_and_the_energy_of_its_reserve():
    fcr = {"price": 10, "bid_mw": 0.4, "min_mw": 0, "increment_mw": 0, "energy_reserve_hours": 1}
    day = balanced(hours(5, dict.fromkeys(range(1, 5), 2)), markets={"fcr": fcr})

    # 1.25 · 0.4 MW and 0.4 MWh stay free, and the day ends where tomorrow's bids expect it.
    assert day.did("bess")[:4] == approx([0, 0.5, 0.1, 0])
    assert day.did("bess", "soc_mwh")[-1] == approx(1)


def test_it_is_ready_when_a_later_block_begins():
    evening = [{"from": "16:00", "to": "20:00", "value": 0.4}, {"value": 0}]
    fcr = {
        "price": 10,
        "bid_mw": evening,
        "min_mw": 0,
        "increment_mw": 0,
        "energy_reserve_hours": 2,
    }
    day = balanced(hours(2), markets={"fcr": fcr})

    assert day.did("bess", "soc_mwh")[14:20] == approx([0, 0.8, 0.8, 0.8, 0.8, 0.8])


def test_what_the_plan_meant_to_curtail_is_no_deviation():
    day = balanced(
        hours(8, {2: 7, 3: 8.5, 4: 5.5}), believed_mw=8, connections={"park": {"export_mw": 6}}
    )

    assert day.did("bess") == approx(hours(0, {3: -0.5, 4: 0.5}))
    assert not np.abs(imbalance_mwh(day)).any()


def test_it_does_not_discharge_into_a_full_connection():
    shop = {"shop": {"type": "load", "at": "town", "profile": "meter"}}
    day = one_day(
        hours(50),
        series={"meter": megawatts(hours(1, {6: 2}))},
        believed={"meter": hours(1)},
        connections={"park": {"export_mw": 5.25}, "town": {}},
        assets=solar(5, profile=1, at="park") | bess(trade=False, at="park") | shop,
        delivery={"policy": "balance"},
    )

    assert day.did("bess") == approx(hours(0, {6: 0.25}))


def two_sites(sun_mw, assets, **settings):
    return one_day(
        hours(50),
        series={"sun": megawatts(sun_mw), "orders": megawatts(hours(0, {7: 0.5}))},
        believed={"sun": hours(5), "orders": hours(0)},
        connections={"park": {"export_mw": 5.25}, "town": {}},
        assets=solar(10, at="park") | bess(trade=False, at="town") | assets,
        delivery={"policy": "balance"},
        **settings,
    )


@pytest.mark.needs("ordered_curtailment")
def test_a_battery_elsewhere_balances_only_what_leaves_the_connection():
    orders = {"ordered_curtailment": {"at": "park", "order": "orders"}}
    day = two_sites(hours(5, {3: 8}), {}, markets=orders)

    assert day.did("bess") == approx(hours(0, {3: -0.25, 7: 0.5}))
    assert imbalance_mwh(day) == approx(hours(0))


def test_a_battery_behind_the_connection_first_takes_what_would_be_clipped():
    near = {"near": bess(power_mw=0.5, trade=False, at="park")["bess"]}
    day = two_sites(hours(5, {3: 8}), near)

    assert [day.did("near")[3], day.did("bess")[3]] == approx([-0.5, -0.25])
    assert imbalance_mwh(day) == approx(hours(0))
