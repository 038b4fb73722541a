"""Curtailment that the operator orders."""

from datetime import date

import numpy as np
import pytest
from days import bess, hourly, hours, maker_for, megawatts, one_day, solar
from policies import redispatched
from pytest import approx
from studies import kpi, run, series, study

import wattstack
from wattstack.scenarios.methods.markov import chance_of_on

PARK = {"park": {"export_mw": 10}}
STACK = {"stack": {"type": "electrolyser", "capacity_mw": 2, "kwh_per_kg": 50}}


def ordered(order, assets=None, markets=None, **settings):
    return {
        "series": {"sun": series(hours(0.8)), "orders": order},
        "connections": PARK,
        "assets": solar(10) | (assets or {}),
        "markets": {"ordered_curtailment": {"order": "orders", **settings}, **(markets or {})},
    }


@pytest.mark.parametrize("order", [series(hours(0, {5: 0.25})), megawatts(hours(0, {5: 2}))])
def test_an_order_is_a_share_or_a_power(order):
    day = one_day(hours(50), **ordered(order))

    assert day.did("pv") == approx(hours(8, {5: 6}))
    assert day.income() == approx(50 * (24 * 8 - 2))
    assert day.delivery.counts["ordered_curtailment", "ordered_mwh"] == approx(2)
    assert day.delivery.counts["park", "clipped_mwh"] == 0


@pytest.mark.parametrize(("use_price", "used_mwh"), [(10, 1), (51, 0)])
def test_a_battery_stores_it_if_that_is_worth_its_price(use_price, used_mwh):
    order = series(hours(0, {5: 0.25}))
    day = one_day(hours(50), **ordered(order, bess(), use_price=use_price))

    assert day.delivery.counts["ordered_curtailment", "used_mwh"] == approx(used_mwh)
    assert day.income("ordered_curtailment") == approx(-use_price * used_mwh)
    assert day.income() == approx(50 * (24 * 8 - 2) + (50 - use_price) * used_mwh)


def test_a_battery_cannot_export_past_the_cap():
    day = one_day(hours(50, {5: 500}), **ordered(series(hours(0, {5: 1})), bess()))

    assert day.delivery.flow_mw["park"][5] == approx(0)


@pytest.mark.needs("hydrogen")
@pytest.mark.parametrize(("use_price", "taken_mw"), [(59, 2), (61, 0)])
def test_an_unforeseen_order_feeds_the_electrolyser_and_leaves_a_shortage(use_price, taken_mw):
    settings = ordered(
        series(hours(0, {5: 0.5})), STACK, {"hydrogen": {"price_per_kg": 3}}, use_price=use_price
    )
    day = one_day(hours(100), believed={"orders": hours(0)}, **settings)

    assert day.did("stack") == approx(hours(0, {5: -taken_mw}))
    assert day.did("pv")[5] == approx(4 + taken_mw)
    assert day.income("imbalance") == approx(-4 * 100)


def test_what_cannot_be_curtailed_above_the_cap_is_overload():
    fixed = {"old": {"type": "wind", "capacity_mw": 1, "profile": 1, "curtailable": False}}
    settings = ordered(series(hours(0, {5: 1})), fixed, {"day_ahead": {"price": 50}})
    result = run(step_minutes=60, **settings)

    assert kpi(result, "overload_mwh") == approx(1)
    assert kpi(result, "ordered_mwh", "ordered_curtailment") == approx(9)


def test_the_chain_counts_the_changes_of_state():
    seen = np.array([0, 0, 0, 0, 0.5, 0.2, 0.2, 0, np.nan, 0.3, 0])

    assert chance_of_on(seen) == approx([1 / 4, 2 / 4])


def markov_paths(orders):
    first = "2024-01-01"
    settings = ordered(series(orders, first))
    settings["series"]["sun"] = series([0.8] * len(orders), first)
    built = hourly(
        hours(50), start="2024-01-16", scenarios={"method": "history", "count": 200}, **settings
    )
    return maker_for(built).scenarios(date(2024, 1, 16)).paths["orders"]


def test_scenarios_have_the_spells_and_sizes_of_the_past():
    paths = markov_paths(hours(0, dict.fromkeys(range(6), 0.4) | {0: 0.7}) * 16)

    on = paths > 0
    assert set(np.unique(paths)) == {0, 0.4, 0.7}
    assert on.mean() == approx(6 / 24, abs=0.04)
    assert on[:, 1:][on[:, :-1]].mean() == approx(5 / 6, abs=0.04)


def test_scenarios_know_no_order_after_the_gate():
    past = hours(0, {3: 0.4}) * 14 + [0] * 12

    assert (markov_paths(past + [0] * 36) == markov_paths(past + [1] * 36)).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"connections": {"park": {}}}, "export_mw"),
        ({"assets": bess()}, "no curtailable solar or wind"),
        ({"series": {"sun": series(hours(1)), "orders": series(hours(40))}}, "not a share"),
    ],
)
def test_mistakes_are_named(change, message):
    with pytest.raises(wattstack.InputError, match=message):
        wattstack.simulate(study(step_minutes=60, **ordered(series(hours(0))) | change))


def test_redispatch_does_not_charge_for_an_hour_that_a_known_order_closes():
    order = [{"from": "18:00", "to": "19:00", "value": 1}, {"value": 0}]
    day = redispatched(
        hours(50, {18: 500}),
        connections={"park": {"export_mw": 10}},
        assets=bess(soc_start=0, soc_end=0, round_trip_efficiency=0.81) | solar(profile=1),
        markets={"ordered_curtailment": {"order": order}},
    )

    assert day.did("bess")[:18] == approx([0] * 18)
