"""A rating in MVA, in the plan and in delivery. Most triangles here are 3-4-5."""

import math

import numpy as np
import pytest
from days import bess, hourly, hours, megawatts, one_day, solar
from studies import LOSSLESS, run, series

from wattstack.core.errors import InputError

FLAT = hours(50)
POLYGON = math.cos(math.pi / 256)
LOSSY = {"round_trip_efficiency": 0.9}


def substation(load_mw, load_mvar, battery, *, prices=FLAT, rating_mva=5, grid=None, **settings):
    """A day of a load with a battery. Each load is one number, or those of single hours."""
    by_hour = [
        hours(0, each) if isinstance(each, dict) else hours(each) for each in (load_mw, load_mvar)
    ]
    return one_day(
        prices,
        series={
            "p": megawatts(by_hour[0]),
            "q": megawatts(by_hour[1]),
            **settings.pop("series", {}),
        },
        connections={"grid": {"rating_mva": rating_mva, **(grid or {})}},
        assets={
            "town": {"type": "load", "profile": "p", "reactive_mvar": "q"},
            **(bess(**battery) if battery else {}),
            **settings.pop("assets", {}),
        },
        **settings,
    )


def count(day, kpi, scope="grid"):
    return day.delivery.counts[scope, kpi]


@pytest.mark.slow
def test_the_polygon_lies_within_the_circle_and_touches_it():
    # Five times round, in steps that meet corners and the middles of sides.
    angles = np.arange(24) * (2 * math.pi / 512) * 107
    slacks_mva = []
    for angle in angles:
        day = substation({0: 6 * math.cos(angle)}, {0: 6 * math.sin(angle)}, None)
        slacks_mva.append(day.plan.slack_mwh)

    assert slacks_mva[::2] == pytest.approx([6 - 5] * 12, abs=2e-6)
    assert slacks_mva[1::2] == pytest.approx([6 / POLYGON - 5] * 12, abs=2e-6)


@pytest.mark.parametrize("plan", [{}, {"solver": "HiGHS"}, {"method": "scenario_average"}])
def test_without_an_inverter_rating_active_power_alone_shaves_the_peak(plan):
    day = substation({18: 4.8}, {18: 3}, LOSSY, plan=plan)

    # 3 MVAr leave √(5² − 3²) = 4 MW.
    assert day.did("bess")[18] == pytest.approx(0.8, abs=1e-3)
    assert day.did("bess") == pytest.approx(day.plan.power_mw["bess"], abs=1e-6)
    assert count(day, "overload_mva_hours") == count(day, "reactive_mvar_hours") == 0
    assert count(day, "hours_at_rating") == 1


@pytest.mark.parametrize("sign", [1, -1], ids=["lagging", "leading"])
def test_reactive_power_holds_the_rating_without_using_energy(sign):
    day = substation({18: 4}, {18: sign * 3.9}, {**LOSSY, "rating_mva": 1})

    # 4 MW leave 3 MVAr, so the battery gives 0.9 of its 1 MVAr.
    assert day.did("bess") == pytest.approx(0, abs=1e-6)
    assert count(day, "reactive_mvar_hours") == pytest.approx(0.9)
    assert count(day, "overload_mva_hours") == 0


def test_apparent_and_reactive_energy_have_their_own_units():
    result = run(
        connections={"grid": {"rating_mva": 4.5}},
        assets={"town": {"type": "load", "profile": 4, "power_factor": 0.8}},
        markets={"day_ahead": {"price": 50}},
    )

    units = result.kpis.query("scope == 'grid'").set_index("kpi")["unit"]
    names = ["overload_mva_hours", "reactive_mvar_hours", "hours_at_rating"]
    assert units[names].tolist() == ["MVAh", "MVArh", "hours"]


def test_a_power_factor_gives_the_reactive_power():
    day = one_day(
        FLAT,
        connections={"grid": {"rating_mva": 4.5}},
        assets={"town": {"type": "load", "profile": 4, "power_factor": 0.8}},
    )

    # 4 MW / 0.8 = 5 MVA, though the active power fits.
    assert day.delivery.overload_mwh["grid"] == pytest.approx(0.5)
    assert count(day, "overload_mva_hours") == pytest.approx(12)
    assert day.plan.slack_mwh == pytest.approx(12, abs=24 * 5 * (1 - POLYGON))


def test_reactive_power_makes_room_for_charging():
    battery = {"power_mw": 4, "energy_mwh": 8, "soc_start": 0, "rating_mva": 5}
    day = substation(1, 7, battery, prices=hours(50, {3: -10}))

    # Charging 3 MW leaves the battery 4 MVAr: 1 + 3 MW and 7 − 4 MVAr make 5 MVA.
    assert day.did("bess")[3] == pytest.approx(-3, abs=2e-3)
    assert day.did("bess")[3] >= -3
    assert count(day, "overload_mva_hours") == 0


def test_an_overload_is_made_as_small_as_it_can_be_and_is_charged():
    battery = {**LOSSY, "rating_mva": 1}
    day = substation({18: 5.6}, {18: 4.2}, battery, grid={"overload_price": 1000})

    # 7 MVA, less the battery's 1 MVA in the same direction: 0.8 MW and 0.6 MVAr.
    assert day.did("bess")[18] == pytest.approx(0.8, abs=1e-4)
    assert day.delivery.overload_mwh["grid"] == pytest.approx(hours(0, {18: 1}))
    assert day.plan.slack_mwh == pytest.approx(1, abs=1e-3)
    assert day.income("overload") == pytest.approx(-1000)


def test_a_surprise_is_met_with_reactive_power_first_and_then_with_active():
    battery = {"power_mw": 1, "rating_mva": 1, **LOSSY}
    believed = {"p": hours(0), "q": hours(0)}
    day = substation({8: 4, 18: 4.6}, {8: 3.5, 18: 3.8}, battery, believed=believed)

    assert day.plan.power_mw["bess"] == pytest.approx(0)
    # 0.6 MW leave 0.8 MVAr: 4.6 − 0.6 and 3.8 − 0.8 make 5 MVA.
    assert day.did("bess")[[8, 18]] == pytest.approx([0, 0.6], abs=1e-6)
    assert count(day, "reactive_mvar_hours") == pytest.approx(0.5 + 0.8)
    assert count(day, "overload_mva_hours") == 0


def test_a_battery_discharges_less_where_its_reactive_power_helps_more():
    believed = {"p": hours(0), "q": hours(0)}
    prices = hours(50, {18: 500})
    day = substation({18: 3.8}, {18: 4.6}, {"rating_mva": 1}, prices=prices, believed=believed)

    # At 1 MW it has no reactive power: √(2.8² + 4.6²) > 5. At 0.8 MW, 0.6 MVAr: 3 and 4.
    assert day.plan.power_mw["bess"][18] == pytest.approx(1)
    assert day.did("bess")[18] == pytest.approx(0.8, abs=1e-6)
    assert count(day, "overload_mva_hours") == 0


def test_an_unavailable_battery_gives_no_reactive_power():
    day = substation({18: 4.8}, {18: 3.6}, {"rating_mva": 2, "availability": 0})

    assert count(day, "overload_mva_hours") == pytest.approx(6 - 5)
    assert day.plan.slack_mwh == pytest.approx(1, abs=1e-3)


def test_each_scenario_has_its_own_reactive_power():
    believed = {"p": [hours(4)] * 2, "q": [hours(3.9), hours(-3.9)]}
    day = substation(4, 3.9, {**LOSSY, "rating_mva": 1}, believed=believed, weights=(0.5, 0.5))

    assert day.plan.slack_mwh == 0
    assert day.plan.power_mw["bess"] == pytest.approx(0, abs=1e-6)


def test_solar_is_curtailed_to_the_rating():
    sun = {"sun": series(hours(0, {12: 1}))}
    day = substation(0, 3, None, assets=solar(6), series=sun)

    assert day.plan.power_mw["pv"][12] == pytest.approx(4, abs=1e-3)
    assert day.did("pv")[12] == pytest.approx(4)
    assert count(day, "overload_mva_hours") == 0


def test_a_limit_in_mw_holds_beside_the_rating():
    day = substation({18: 3.5}, {18: 1}, LOSSY, grid={"import_mw": 3})

    assert day.did("bess")[18] == pytest.approx(0.5)


FCR = {"price": 100, "headroom_per_mw": 1, "increment_mw": 0, "min_mw": 0}


def test_a_reserve_is_sold_only_as_far_as_a_full_call_holds_the_rating():
    battery = {"power_mw": 4, "energy_mwh": 8, "rating_mva": 5, "trade": False}
    day = substation(1, 7, battery, markets={"fcr": FCR}, series={})

    # Called down by 3 MW it has 4 MVAr left: 1 + 3 MW and 7 − 4 MVAr make 5 MVA.
    assert day.bids("fcr") == pytest.approx(3, abs=2e-3)
    assert day.bids("fcr").max() <= 3


def test_a_call_that_would_overload_is_cut_and_counted_as_a_shortfall():
    battery = {"power_mw": 4, "energy_mwh": 20, "rating_mva": 5, "trade": False}
    fcr = {**FCR, "bid_mw": 4, "frequency": "hertz"}
    hertz = {"hertz": series(hours(50, {23: 50.2}))}
    day = substation(1, 7, battery, markets={"fcr": fcr}, series=hertz)

    assert day.plan.slack_mwh > 0
    assert day.did("bess")[23] == pytest.approx(-3, abs=1e-6)
    assert day.did("bess", "reserve_shortfall_mwh")[23] == pytest.approx(1, abs=1e-6)
    assert count(day, "overload_mva_hours") == 0


def test_a_rating_further_down_caps_the_reactive_power_that_passes_it():
    day = one_day(
        FLAT,
        connections={"grid": {"rating_mva": 5}, "feeder": {"parent": "grid", "rating_mva": 1}},
        assets={
            "town": {"type": "load", "at": "grid", "profile": 0, "reactive_mvar": 7},
            **bess(at="feeder", rating_mva=3),
        },
    )

    # Of the battery's 3 MVAr, 1 gets through.
    assert day.delivery.overload_mwh["grid"] == pytest.approx(1)
    assert day.delivery.overload_mwh["feeder"] == pytest.approx(0)
    assert day.plan.slack_mwh == pytest.approx(24, abs=1e-3)


def test_two_batteries_add_up_their_reactive_power():
    twin = bess(**LOSSY, rating_mva=1.25)["bess"]
    day = substation(4, 5.4, None, assets={"one": twin, "two": twin})

    # 2 · 1.25 MVAr are enough for 5.4 − 3.
    assert day.plan.slack_mwh == 0
    assert day.plan.power_mw["one"] == pytest.approx(0, abs=1e-6)
    assert count(day, "reactive_mvar_hours") == pytest.approx(24 * 2.4)


def test_pooled_batteries_keep_all_their_reactive_power():
    twin = bess(**LOSSY, rating_mva=1.25)["bess"]
    day = substation({18: 4}, {18: 4.5}, None, assets={"one": twin, "two": twin})

    # One inverter alone would have to discharge as well.
    assert day.plan.power_mw["one"] == pytest.approx(0, abs=1e-6)


def test_the_price_of_the_service_is_the_income_forgone():
    prices, battery = hours(50, {8: 200}), {"energy_mwh": 1, "soc_start": 1, "soc_end": 0}
    load_mw = {**dict.fromkeys(range(24), 4), 18: 4.6}
    held = substation(load_mw, 3, battery, prices=prices)
    free = substation(load_mw, 3, battery, prices=prices, rating_mva=None)

    # The substation is full all day, so 0.6 MWh is kept for the peak, and sold at 50, not 200.
    assert free.income() - held.income() == pytest.approx(0.6 * 150, abs=2)


@pytest.mark.parametrize(
    ("rating_mva", "asset", "message"),
    [
        (5, {"type": "load", "profile": 1}, "power_factor: 'grid' is rated in MVA"),
        (5, {"type": "load", "profile": 1, "power_factor": 1, "reactive_mvar": 0}, "not both"),
        (5, {"type": "load", "profile": 1, "power_factor": 95}, "power_factor"),
        (5, bess(rating_mva=0.9)["bess"], "0.9 MVA cannot carry the battery's 1 MW"),
        (-5, bess()["bess"], "rating_mva: -5 does not fit"),
    ],
)
def test_settings_that_do_not_fit_are_refused(rating_mva, asset, message):
    with pytest.raises(InputError, match=message) as refused:
        hourly(FLAT, connections={"grid": {"rating_mva": rating_mva}}, assets={"a": asset})

    assert len(refused.value.args) == 1


def test_reactive_settings_without_a_rating_are_pointed_out():
    town = {"type": "load", "profile": 1, "power_factor": 0.9}
    study = hourly(FLAT, assets={"town": town, **bess(rating_mva=2, cycles_per_week=7)})

    caveats = [c.caveat for name, part in study.assets.items() for c in part.caveats(name, study)]
    assert caveats == ["idle_reactive_power"] * 2


def test_pooled_batteries_have_all_their_inverters():
    rated = {**LOSSLESS, "rating_mva": 1, "soc_start": 0}
    day = one_day(
        hours(10, {20: 110}),
        connections={"grid": {"rating_mva": 2}},
        assets={
            "a": rated,
            "b": rated,
            "coil": {"type": "load", "profile": 0, "reactive_mvar": 2.4},
        },
    )

    # Grid and inverters have 2 MVA each, and share the 2.4 MVAr: √(2² − 1.2²) = 1.6 MW.
    assert day.income() == pytest.approx(1.6 * 100, rel=2e-3)
