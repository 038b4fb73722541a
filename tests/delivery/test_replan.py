"""The policy `replan`, and the energy that batteries keep back for limits."""

import numpy as np
import pytest
from days import bess, hours, megawatts, one_day, stored_mwh
from pytest import approx
from studies import kpi, run, series

from wattstack.core.part_records import State
from wattstack.study.markets.charges import PeakState

REPLAN = {"policy": "replan"}
POLICIES = ["follow_plan", "balance", "replan"]
DEAR_AT_FIVE = hours(50, {17: 300})


def depot(load_mw, believed_mw, *, prices=DEAR_AT_FIVE, policy="replan", battery=None, **settings):
    """A full, lossless battery of 1 MW and 1 MWh, which may end empty, behind 2 MW."""
    believed_mw, load = np.atleast_2d(believed_mw), settings.pop("load", {})
    return one_day(
        prices,
        series={"meter": megawatts(load_mw)},
        believed={"meter": believed_mw},
        weights=np.full(len(believed_mw), 1 / len(believed_mw)),
        connections=settings.pop("connections", {"grid": {"import_mw": 2}}),
        assets=bess(**{"energy_mwh": 1, "soc_start": 1, "soc_end": 0, **(battery or {})})
        | {"depot": {"type": "load", "profile": "meter", **load}},
        delivery={"policy": policy},
        **settings,
    )


def overload_mwh(day):
    return day.delivery.overload_mwh["grid"].sum()


def evening(mw):
    return hours(1, dict.fromkeys(range(16, 21), 1.8) | {18: mw})


def test_it_keeps_back_three_standard_deviations_of_the_scenarios():
    # At 18:00 the two scenarios lie 0.1 MW either side of 1.9 MW, which estimates σ = 0.1·√2.
    believed = [evening(1.8), evening(2.0)]
    day = depot(evening(2.3), believed, scenarios={"method": "noise", "count": 2})
    followed = depot(evening(2.3), believed, policy="follow_plan")

    assert day.did("bess", "soc_mwh")[17] == approx(1.9 + 3 * 0.1 * 2**0.5 - 2)
    assert overload_mwh(day) == 0
    assert followed.did("bess", "soc_mwh")[17] == 0
    assert overload_mwh(followed) == approx(0.3)


def test_without_a_spread_it_sells_everything():
    day = depot(evening(1.9), evening(1.9))

    assert day.did("bess")[17] == approx(1)


@pytest.mark.parametrize("policy", POLICIES)
def test_trading_cannot_touch_a_stated_reserve_and_the_limit_can(policy):
    day = depot(evening(2.3), evening(1.9), policy=policy, battery={"limit_reserve_mwh": 0.4})

    assert day.plan.power_mw["bess"][17] == approx(0.6)
    assert day.did("bess")[17:19] == approx([0.6, 0.3])
    assert overload_mwh(day) == 0
    assert day.did("bess", "soc_mwh")[-1] == approx(0.4)


def test_a_stated_reserve_may_hold_in_time_bands_only():
    bands = [{"from": "16:00", "to": "20:00", "value": 0.4}, {"value": 0}]
    prices = hours(50, {17: 300, 20: 200})
    day = depot(hours(1), hours(1), prices=prices, battery={"limit_reserve_mwh": bands})

    assert day.did("bess", "soc_mwh")[[17, 20]] == approx([0.4, 0])


def test_a_stated_reserve_replaces_the_one_from_the_scenarios():
    believed = [evening(1.8), evening(2.0)]
    day = depot(evening(2.3), believed, battery={"limit_reserve_mwh": 0})

    assert overload_mwh(day) == approx(0.3)


def test_it_keeps_room_for_an_export_that_cannot_be_curtailed():
    def sun(mw):
        return hours(0, {11: 1.8, 12: mw})

    day = one_day(
        hours(50, {11: -200}),
        series={"sun": megawatts(sun(2.3))},
        believed={"sun": [sun(1.8), sun(2.0)]},
        weights=(0.5, 0.5),
        connections={"grid": {"export_mw": 2}},
        assets=bess(energy_mwh=1, soc_start=0)
        | {"pv": {"type": "solar", "capacity_mw": 3, "profile": "sun", "curtailable": False}},
        delivery=REPLAN,
    )

    assert day.did("bess", "soc_mwh")[11] == approx(1 - (1.9 + 3 * 0.1 * 2**0.5 - 2))
    assert overload_mwh(day) == 0


@pytest.mark.parametrize(("policy", "peak_mw"), [("follow_plan", 1.5), ("replan", 1)])
def test_it_defends_the_months_peak_against_a_surprise(policy, peak_mw):
    day = depot(
        hours(1, {10: 1.5}),
        hours(1),
        prices=hours(50),
        policy=policy,
        battery={"soc_end": 1, "wear_cost_per_mwh": 1},
        markets={"grid_fee": {"per_peak_mw_month": 3000}},
    )

    # There is no room to refill below the peak, so it ends the day short rather than raise it.
    assert day.income("grid_fee") == approx(-3000 * peak_mw)
    assert day.did("bess", "soc_mwh")[-1] == approx(peak_mw - 0.5)


def test_it_returns_to_its_plan_in_the_cheapest_hour_and_not_at_once():
    day = one_day(
        hours(100, {20: 40}),
        assets=bess(wear_cost_per_mwh=80),
        actual_state=stored_mwh(bess=0),
        delivery=REPLAN,
    )

    assert day.did("bess") == approx(hours(0, {20: -1}))


@pytest.mark.parametrize(("dear", "sold_mw"), [(70, 0), (300, 1)])
def test_it_leaves_its_position_only_where_cleared_prices_beat_the_penalty(dear, sold_mw):
    # Buying back costs 50 · 1.25, and selling earns the price · 0.75.
    day = one_day(
        hours(50, {17: dear}), believed={"spot": hours(50)}, assets=bess(), delivery=REPLAN
    )

    assert day.did("bess")[17] == approx(sold_mw)
    assert day.income() == approx(sold_mw * (dear - 50))


@pytest.mark.slow
def test_no_step_depends_on_a_later_reading():
    random = np.random.default_rng(1)
    load_mw = 1.7 + 0.2 * np.sin(np.arange(240) / 4) + random.normal(0, 0.1, 240)
    spot = series(random.uniform(20, 200, 240), "2023-12-30")

    def delivered_mw(meter_mw):
        result = run(
            step_minutes=60,
            series={"spot": spot, "meter": megawatts(meter_mw, start="2023-12-30")},
            connections={"grid": {"import_mw": 2}},
            assets=bess() | {"depot": {"type": "load", "profile": "meter"}},
            markets={"day_ahead": {"price": "spot"}},
            scenarios={"method": "history"},
            delivery=REPLAN,
        )
        assert kpi(result, "days") == 1
        return result.deliveries.query("asset == 'bess'")["power_mw"].to_numpy()

    usual_mw, surprised_mw = delivered_mw(load_mw), delivered_mw(load_mw + (np.arange(240) > 227))

    assert (usual_mw[:12] == surprised_mw[:12]).all()
    assert usual_mw[12:] != approx(surprised_mw[12:])


PEAK_CHARGE = {"grid_fee": {"per_peak_mw_month": 3000}}


def test_it_refills_under_a_peak_that_it_could_not_prevent_earlier_that_day():
    # A battery of 1 MW leaves 2 MW of the 3 at 10:00. That peak is paid for, and has room.
    day = depot(
        hours(1, {10: 3}),
        hours(1),
        prices=hours(50),
        battery={"soc_end": 1, "wear_cost_per_mwh": 1},
        markets=PEAK_CHARGE,
    )

    assert day.income("grid_fee") == approx(-3000 * 2)
    assert day.did("bess", "soc_mwh")[[10, -1]] == approx([0, 1])


def test_the_peak_is_defended_with_energy_above_a_stated_reserve():
    # The month's peak so far is 2 MW, and 18:00 is expected at 1.9 MW with σ = 0.1·√2.
    state = State()
    state.put("grid_fee", PeakState(2.0))
    day = depot(
        evening(2.3),
        [evening(1.8), evening(2.0)],
        battery={"limit_reserve_mwh": 0.2},
        connections={"grid": {"import_mw": 5}},
        markets=PEAK_CHARGE,
        actual_state=state,
    )

    assert day.did("bess", "soc_mwh")[17] >= 0.2 + 1.9 + 3 * 0.1 * 2**0.5 - 2 - 1e-6
    assert -day.delivery.flow_mw["grid"].min() <= 2 + 1e-6


@pytest.mark.parametrize("policy", POLICIES)
def test_no_peak_charge_is_worth_a_stated_reserve(policy):
    load_mw = hours(1, {12: 1.9})
    day = depot(
        load_mw,
        load_mw,
        prices=hours(50),
        policy=policy,
        battery={"limit_reserve_mwh": 0.6},
        markets={"grid_fee": {"per_peak_mw_month": 50_000}},
    )

    assert day.did("bess", "soc_mwh").min() == approx(0.6)
    assert day.income("grid_fee") == approx(-50_000 * (1.9 - 0.4))


@pytest.mark.parametrize("limit", [{"cycles_per_day": 1}, {"cycles_per_week": 7}])
def test_trading_leaves_the_cycles_that_a_limit_may_need(limit):
    day = depot(
        evening(2.3), [evening(1.8), evening(2.0)], prices=hours(50, {8: 300}), battery=limit
    )

    assert day.plan.power_mw["bess"][8] == approx(1)
    assert day.did("bess")[8] <= 1 - (1.9 + 3 * 0.1 * 2**0.5 - 2) + 1e-6
    assert overload_mwh(day) == 0
    assert day.did("bess", "discharged_mwh").sum() <= 1 + 1e-6


@pytest.mark.needs("network")
def test_it_keeps_energy_back_for_a_rating_too():
    believed, rated = [evening(1.8), evening(2.0)], {"grid": {"rating_mva": 2}}
    day = depot(evening(2.3), believed, connections=rated, load={"power_factor": 1})

    assert day.did("bess", "soc_mwh")[17] == approx(1.9 + 3 * 0.1 * 2**0.5 - 2)
    assert overload_mwh(day) == 0


def test_it_raises_no_peak_to_refill_the_energy_that_a_reserve_claims():
    # The load stays at the planned peak of 1 MW, so there is never room to charge.
    believed = [hours(1), hours(0.9)]
    fcr = {"price": 10, "bid_mw": 0.4, "min_mw": 0.1, "increment_mw": 0.1}
    day = depot(
        hours(1),
        believed,
        prices=hours(50),
        battery={"soc_start": 0.5, "soc_end": 0.5, "wear_cost_per_mwh": 1},
        connections={"grid": {"import_mw": 5}},
        markets=PEAK_CHARGE | {"fcr": fcr},
    )

    assert day.income("grid_fee") == approx(-3000)


@pytest.mark.parametrize(
    ("connection", "battery", "warned"),
    [
        ({"import_mw": 2}, {}, set()),
        ({"export_mw": 2}, {}, {"limit_reserve_unused"}),
        ({"import_mw": 2}, {"trade": False}, {"limit_reserve_not_charged"}),
        ({"import_mw": 2}, {"trade": False, "soc_start": 0.75}, set()),
    ],
)
def test_a_stated_reserve_that_cannot_serve_is_warned_of(connection, battery, warned):
    result = run(
        step_minutes=60,
        connections={"grid": connection},
        assets=bess(limit_reserve_mwh=1.5, **battery),
        markets={"day_ahead": {"price": 50}},
    )

    assert {name for name in result.caveats["caveat"] if "limit_reserve" in name} == warned


def test_a_stated_reserve_holds_beside_fcr_and_intraday_trading():
    prices = series(DEAR_AT_FIVE * 4, "2024-01-05")
    result = run(
        step_minutes=60,
        series={"spot": prices, "index": 2 * prices},
        connections={"grid": {"import_mw": 2}},
        assets=bess(limit_reserve_mwh=0.4),
        markets={
            "day_ahead": {"price": "spot"},
            "intraday": {"price": "index"},
            "fcr": {"price": 0.01},
        },
    )

    assert result.deliveries["soc_mwh"].min() >= 0.4 - 1e-6
