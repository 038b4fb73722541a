"""A monthly peak charge that is weighted by time band."""

import pytest
from days import bess, hours, megawatts, one_day, solar
from pytest import approx
from studies import column, kpi, run, series

from wattstack import InputError

SHOP = {"shop": {"type": "load", "profile": "meter"}}
EVENING = [{"from": "17:00", "to": "20:00", "value": 1}, {"value": 0.5}]


def fee(weight=EVENING, price=1000):
    return {"grid_fee": {"per_peak_mw_month": price, "peak_weight": weight}}


def test_each_month_pays_for_its_highest_weighted_import():
    bands = [
        {"days": "weekends", "value": 0.6},
        {"months": 3, "from": "17:00", "to": "20:00", "value": 1},
        {"value": 0.8},
    ]
    # Friday 29 March to Monday 1 April. The Sunday has 23 hours.
    load_mw = hours(1, {3: 5, 18: 4.5}) + hours(1, {18: 8}) + [1] * 23 + hours(1, {18: 3})
    result = run(
        start="2024-03-29",
        end="2024-04-01",
        step_minutes=60,
        series={"meter": megawatts(load_mw, start="2024-03-29")},
        assets=SHOP,
        markets=fee(bands),
    )

    # March: 0.8 · 1, 0.8 · 5, 1 · 4.5 and 0.6 · 8. April: 0.8 · 1 and 0.8 · 3.
    assert -column(result.ledger, "quantity") == approx([0.8, 3.2, 0.5, 0.3, 0.8, 1.6])
    assert kpi(result, "income", "grid_fee") == approx(-1000 * (4.8 + 2.4))


@pytest.mark.parametrize("weight", [EVENING, "weight"])
def test_a_battery_shaves_the_step_that_weighs_most(weight):
    data = {"weight": series(hours(0.5, {17: 1, 18: 1, 19: 1}))} if weight == "weight" else {}
    day = one_day(
        hours(50),
        series={"meter": megawatts(hours(1, {8: 5, 18: 4})), **data},
        assets={**bess(wear_cost_per_mwh=1), **SHOP},
        markets=fee(weight),
    )

    # 4 MW is cut to 3. The 5 MW of the morning count as 2.5, and are left alone.
    assert day.did("bess")[18] == approx(1)
    assert day.did("bess")[8] <= 1e-6
    assert day.income("grid_fee") == approx(-3000)
    assert day.plan.objective == approx(day.income() - 1, abs=0.01)


def test_import_without_weight_is_free():
    day = one_day(
        hours(100, {0: 10, 1: 0}),
        assets=bess(soc_start=0, energy_mwh=1),
        markets=fee([{"to": "01:00", "value": 0}, {"value": 1}], price=1e5),
    )

    assert day.did("bess")[:2] == approx([-1, 0])
    assert day.income() == approx(90)


def test_delivery_curtails_down_to_the_import_that_the_weighted_peak_allows():
    day = one_day(
        hours(50, {12: -20}),
        series={
            "meter": megawatts(hours(0, {12: 3, 18: 1})),
            "sun": series(hours(0, {12: 1})),
        },
        assets={**solar(3), **SHOP},
        markets=fee(price=1e5),
    )

    # The evening sets a peak of 1 MW, so noon may import 2 MW at the negative price.
    assert day.did("pv")[12] == approx(1)
    assert day.income("grid_fee") == approx(-1e5)


@pytest.mark.parametrize(("surprise_mw", "charged_mw"), [(0, 0), (7, 3.5)])
def test_on_the_day_a_peak_that_is_already_set_is_sunk(surprise_mw, charged_mw):
    day = one_day(
        hours(50),
        series={"meter": megawatts(hours(0, {2: surprise_mw}))},
        assets={**bess(power_mw=4, energy_mwh=4, soc_start=0, wear_cost_per_mwh=1), **SHOP},
        markets={
            **fee(price=1e4),
            "imbalance": {"price": [{"from": "18:00", "to": "19:00", "value": 0}, {"value": 50}]},
        },
        believed={"meter": [hours(0)]},
        delivery={"policy": "redispatch"},
    )

    # 7 MW at night count as 3.5, so the evening may import that much at no further charge.
    assert -day.did("bess")[18] == approx(charged_mw)
    assert day.income("grid_fee") == approx(-1e4 * charged_mw)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"per_peak_mw_month": 1, "peak_weight": 60}, "between 0 and 1"),
        ({"per_peak_mw_month": 1, "peak_weight": EVENING[:1]}, "no band holds"),
        ({"per_contracted_mw_year": 1, "peak_weight": 1}, "required with `peak_weight`"),
    ],
)
def test_mistakes(settings, words):
    with pytest.raises(InputError, match=words):
        run(assets=bess(), markets={"day_ahead": {"price": 50}, "grid_fee": settings})


def test_a_weight_without_a_charge_is_reported():
    result = run(assets=bess(), markets={"day_ahead": {"price": 50}, **fee(price=0)})

    assert "`markets.grid_fee.peak_weight` has no effect" in " ".join(result.caveats["message"])


def test_replan_defends_the_weighted_peak_and_no_more():
    day = one_day(
        hours(50),
        series={"meter": megawatts(hours(0, {8: 5.5, 18: 3, 19: 3.5}))},
        assets={**bess(soc_start=0.5, soc_end=0, wear_cost_per_mwh=60), **SHOP},
        markets=fee(),
        believed={"meter": [hours(0, {18: 4})]},
        delivery={"policy": "replan"},
    )

    # The plan cuts 4 MW to 3. The morning's surprise counts as 2.75, and needs no battery.
    assert day.did("bess")[8] == approx(0, abs=1e-6)
    assert day.income("grid_fee") == approx(-3000)
