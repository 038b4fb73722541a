"""A connection with an `efficiency`: an inverter that solar and a battery share."""

import pytest
from days import bess, hours, megawatts, one_day, solar
from pytest import approx
from studies import kpi, run, series, study

import wattstack

INVERTER = {"inverter": {"efficiency": 0.9, "import_mw": 9, "export_mw": 1.8}}
NOON = hours(0, {12: 3})


def coupled(prices, sun_mw=NOON, connections=INVERTER, at=None, **settings):
    assets = solar(5, at=at) | bess(soc_start=0, at=at, **settings.pop("battery", {}))
    return one_day(
        prices,
        series={"sun": megawatts(sun_mw)},
        connections=connections,
        assets=assets,
        **settings,
    )


def test_clipped_sun_is_stored_without_passing_the_inverter():
    # Of 3 MW, 2 become 1.8 at the limit. The third is stored, and sold as 0.9 MWh in the evening.
    day = coupled(hours(100, {18: 110}))

    assert day.delivery.flow_mw["inverter"] == approx(hours(0, {12: 1.8, 18: 0.9}))
    assert day.income("day_ahead") == approx(1.8 * 100 + 0.9 * 110)
    assert day.income("imbalance") == approx(0, abs=1e-6)
    assert day.delivery.counts["inverter", "lost_mwh"] == approx(0.3)


def test_power_from_the_grid_passes_it_twice():
    day = coupled(hours(100, {2: 9, 18: 110}), hours(0), battery={"energy_mwh": 1})

    assert day.delivery.flow_mw["inverter"][[2, 18]] == approx([-1 / 0.9, 0.9])
    assert day.income() == approx(-9 / 0.9 + 0.9 * 110)


def test_it_burns_no_power_at_a_negative_price():
    day = coupled(hours(0, {2: -90}), hours(0))

    assert day.bids("day_ahead")[2] == approx(-1 / 0.9)
    assert day.income() == approx(100)


@pytest.mark.parametrize("policy", ["follow_plan", "balance", "replan"])
def test_unexpected_sun_is_curtailed_to_a_limit_further_up_and_no_further(policy):
    nested = {"grid": {"export_mw": 0.9}, "inverter": {"parent": "grid", "efficiency": 0.9}}
    day = coupled(
        hours(100),
        connections=nested,
        at="inverter",
        believed={"sun": hours(0, {12: 1})},
        battery={"availability": 0},
        delivery={"policy": policy},
    )

    assert day.did("pv")[12] == approx(1)
    assert day.delivery.flow_mw["grid"][12] == approx(0.9)


def test_a_battery_holds_a_limit_through_the_inverter():
    day = one_day(
        hours(100),
        series={"meter": megawatts(hours(1, {12: 2.45}))},
        believed={"meter": hours(1)},
        connections={"grid": {"import_mw": 2}, "inverter": {"parent": "grid", "efficiency": 0.9}},
        assets=bess(at="inverter") | {"shop": {"type": "load", "at": "grid", "profile": "meter"}},
    )

    assert day.did("bess")[12] == approx(0.45 / 0.9)
    assert day.delivery.overload_mwh["grid"].sum() == 0


def test_a_tariff_reads_the_grid_side():
    result = run(
        step_minutes=60,
        series={"sun": megawatts(hours(0, {12: 2})), "meter": megawatts(hours(0, {20: 0.9}))},
        connections=INVERTER,
        assets=solar(5) | {"fan": {"type": "load", "profile": "meter"}},
        markets={"tariff": {"buy_price": 200, "sell_price": 50}},
    )

    assert kpi(result, "income") == approx(1.8 * 50 - 1 * 200)
    assert kpi(result, "lost_mwh", "inverter") == approx(0.2 + 0.1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"connections.inverter.efficiency": 0.097}, "efficiency"),
        ({"markets.tariff": {"buy_price": 9, "exempt_storage": True}}, "no meter tells its power"),
        pytest.param(
            {"connections.inverter.rating_mva": 2},
            "does not count the losses of 'inverter'",
            marks=pytest.mark.needs("network"),
        ),
        pytest.param(
            {"markets.black_start": {"block_mw": 0.5, "duration_hours": 1, "fee_per_mw_year": 1}},
            "does not count the losses of 'inverter'",
            marks=pytest.mark.needs("black_start"),
        ),
    ],
)
def test_what_cannot_count_the_losses_is_refused(changes, message):
    built = study(
        series={"spot": series(hours(50))},
        connections=INVERTER,
        assets=bess(),
        markets={"day_ahead": {"price": "spot"}},
    )

    with pytest.raises(wattstack.InputError, match=message):
        built.varied(changes)


def shop_behind_a_transformer(load_mw, believed_mw, connection, battery, **settings):
    return one_day(
        hours(50),
        series={"meter": megawatts(load_mw)},
        believed={"meter": believed_mw},
        connections={"grid": connection, "transformer": {"parent": "grid", "efficiency": 0.8}},
        assets=bess(at="grid", **battery)
        | {"shop": {"type": "load", "at": "transformer", "profile": "meter"}},
        **settings,
    )


def test_the_losses_of_a_load_are_shaved_off_the_peak_like_the_load():
    # The grid sees 1 MW, and 2.5 at noon. Each MW off that saves 3000 and wears 500.
    load_mw = hours(0.8, {12: 2})
    day = shop_behind_a_transformer(
        load_mw,
        load_mw,
        {},
        {"power_mw": 0.4, "wear_cost_per_mwh": 500},
        markets={"grid_fee": {"per_peak_mw_month": 3000}},
    )

    assert day.income("grid_fee") == approx(-3000 * (2.5 - 0.4))


def test_replan_keeps_back_energy_for_the_losses_too():
    # The grid expects 1.9 MW at noon, and its two scenarios lie 0.1 MW either side of that.
    day = shop_behind_a_transformer(
        hours(0.8, {12: 0.8 * 2.3}),
        [hours(0.8, {12: 0.8 * 1.8}), hours(0.8, {12: 0.8 * 2})],
        {"import_mw": 2},
        {"soc_start": 0, "wear_cost_per_mwh": 1},
        weights=(0.5, 0.5),
        delivery={"policy": "replan"},
    )

    assert day.did("bess", "soc_mwh")[11] == approx(1.9 + 3 * 0.1 * 2**0.5 - 2)
    assert day.delivery.overload_mwh["grid"].sum() == 0


def test_replan_survives_an_outage_of_a_battery_that_expected_calls():
    fcr = {"price": 10, "bid_mw": 0.5, "min_mw": 0.5, "increment_mw": 0.5}
    day = coupled(
        hours(50),
        hours(0),
        battery={"outage_share": 1},
        markets={"up": fcr | {"type": "reserve", "direction": "up", "throughput_hours_per_day": 1}},
        scenarios={"method": "history", "count": 1},
        believed={"spot": hours(50), "sun": hours(0)},
        delivery={"policy": "replan"},
    )

    assert day.did("bess") == approx(hours(0))
