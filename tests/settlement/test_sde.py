"""SDE++ in the plan, in delivery and in the ledger."""

import numpy as np
import pytest
from days import hourly, hours, one_day, run_days, solar
from pytest import approx
from studies import column, kpi, run, series, study

from wattstack import InputError
from wattstack.core.part_records import State
from wattstack.study.markets.subsidy import CapState

GRANT = {"asset": "pv", "base_amount": 80, "correction_amount": 50, "base_energy_price": 35}
STEADY = {"pv": {"type": "solar", "capacity_mw": 2, "profile": 0.5}}


def supported(prices, start="2024-01-01", plan=None, **terms):
    """The days of a plant that can make 1 MW at any hour, which is half of its capacity."""
    markets = {"sde": GRANT | terms}
    return run_days(hourly(prices, start=start, assets=STEADY, markets=markets, plan=plan))


def incomes(days):
    return [day.income("sde") for day in days]


@pytest.mark.parametrize(("correction", "rate"), [(50, 30), (20, 45), (80, 0), (200, 0)])
def test_it_pays_the_base_amount_less_the_floored_correction_and_never_claws_back(correction, rate):
    [day] = supported(hours(60, {3: 500}), correction_amount=correction)

    assert day.income("sde") == approx(24 * rate)
    assert day.plan.objective == approx(23 * 60 + 500 + 24 * rate)


def test_each_calendar_year_has_its_own_correction_amount():
    days = supported([60] * 48, "2023-12-31", correction_amount={2023: 70, 2025: 50})

    assert incomes(days) == approx([24 * 10, 24 * 20])


@pytest.mark.parametrize(
    ("terms", "stopped"),
    [
        ({}, [2, 3, *range(10, 16)]),
        ({"negative_run_hours": 6}, [3, *range(10, 16)]),
        ({"negative_run_hours": None}, [3]),
    ],
)
def test_the_plant_stops_where_the_price_and_the_support_add_up_to_a_loss(terms, stopped):
    [day] = supported(hours(60, {2: -29, 3: -31} | dict.fromkeys(range(10, 16), -1)), **terms)

    assert np.flatnonzero(day.plan.power_mw["pv"] < 0.5).tolist() == stopped
    assert np.flatnonzero(day.did("pv") < 0.5).tolist() == stopped
    assert day.income("sde") == approx(30 * (24 - len(stopped)))


def test_delivery_knows_a_negative_price_that_the_plan_did_not_expect():
    day = one_day(
        hours(5, {12: -5}),
        series={"sun": series(hours(1))},
        assets=solar(),
        markets={"sde": GRANT},
        believed={"spot": [hours(5)], "sun": [hours(0.6)]},
    )

    # A surplus is expected to fetch 5 − 10. Only the support of 30 makes it worth delivering.
    assert day.did("pv")[11:14] == approx([1, 0.6, 1])


def test_the_cap_is_carried_from_day_to_day_and_ends_within_a_step():
    days = supported([-10] * 72, full_load_hours=15.25, negative_run_hours=None)

    # 15.25 hours of 2 MW are 30.5 MWh. The step with the last half earns 15, and costs 10.
    assert incomes(days) == approx([24 * 30, 6.5 * 30, 0])
    assert [day.plan.power_mw["pv"].sum() for day in days] == approx([24, 7, 0])
    assert [day.did("pv").sum() for day in days] == approx([24, 7, 0])


def test_delivery_counts_what_was_delivered_and_not_what_was_planned():
    def output_mw(counted_mwh):
        state = State()
        state.put("sde", CapState(counted_mwh))
        return one_day(
            hours(5),
            series={"sun": series(hours(1))},
            assets=solar(),
            markets={"sde": GRANT | {"full_load_hours": 900}},
            believed={"sun": [hours(0.6)]},
            actual_state=state,
        ).did("pv")[:3]

    assert output_mw(0) == approx([1, 1, 1])
    assert output_mw(898) == approx([1, 1, 0.6])


def test_unpaid_output_uses_up_the_cap():
    assets = {"pv": STEADY["pv"] | {"curtailable": False}}
    markets = {"sde": GRANT | {"full_load_hours": 5}}
    day = one_day(hours(60, {0: -1, 1: -1}), start="2024-01-01", assets=assets, markets=markets)

    assert day.income("sde") == approx((10 - 2) * 30)


@pytest.mark.parametrize("look_ahead_hours", [0, 24])
def test_a_new_year_brings_a_new_cap(look_ahead_hours):
    terms = {"full_load_hours": 10, "used_full_load_hours": 8, "negative_run_hours": None}
    days = supported([-10] * 72, "2023-12-30", {"look_ahead_hours": look_ahead_hours}, **terms)

    assert incomes(days) == approx([4 * 30, 0, 20 * 30])
    assert [day.plan.power_mw["pv"].sum() for day in days] == approx([4, 0, 20])
    assert days[1].plan.objective == approx(20 * 20 * bool(look_ahead_hours), abs=0.01)


def test_the_days_before_the_study_are_taken_to_have_used_their_share():
    result = run(
        start="2023-12-30",
        end="2023-12-31",
        assets=STEADY,
        markets={"day_ahead": {"price": 60}, "sde": GRANT | {"full_load_hours": 3 * 365}},
    )

    # Two days of three hours, at 2 MW.
    assert column(result.ledger, "quantity", market="sde").sum() == approx(12)
    assert kpi(result, "income", "sde") == approx(12 * 30)
    assert "used 1,089 full-load hours" in " ".join(result.caveats["message"])


def test_nothing_is_paid_or_made_at_a_loss_outside_the_term():
    terms = {"negative_run_hours": None, "term_years": 12}
    for first_day, output_mwh in (("2024-01-02", [0, 24]), ("2012-01-02", [24, 0])):
        days = run_days(
            hourly(
                [-10] * 48,
                start="2024-01-01",
                assets=STEADY,
                markets={"sde": GRANT | terms | {"start": first_day}},
            )
        )

        assert [day.did("pv").sum() for day in days] == approx(output_mwh)
        assert incomes(days) == approx([30 * mwh for mwh in output_mwh])


def test_a_part_year_of_the_term_has_its_share_of_the_cap():
    markets = {"sde": GRANT | {"start": "2023-12-30", "full_load_hours": 7 * 365}}
    days = run_days(hourly([60] * 72, start="2023-12-29", assets=STEADY, markets=markets))

    # Two days of seven hours, at 2 MW. The day before the term uses none of them.
    assert incomes(days) == approx([0, 24 * 30, 4 * 30])


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"asset": "pvv"}, "Did you mean 'pv'"),
        ({"base_energy_price": 80}, "would leave nothing"),
        ({"correction_amount": "spot"}, "amounts by calendar year"),
        ({"correction_amount": {25: 50}}, "1971"),
        ({"used_full_load_hours": 5}, "required with `used_full_load_hours`"),
        ({"full_load_hours": 9000}, "8784|8,784"),
    ],
)
def test_mistakes(terms, words):
    with pytest.raises(InputError, match=words):
        study(assets=STEADY, markets={"day_ahead": {"price": 60}, "sde": GRANT | terms})


def test_negative_hours_need_a_day_ahead_price():
    with pytest.raises(InputError, match="Add that market"):
        study(assets=STEADY, markets={"tariff": {"sell_price": 60}, "sde": GRANT})


def test_doubtful_and_idle_settings_are_reported():
    terms = {"correction_amount": {2024: 0.05}, "term_years": 12}
    terms |= {"full_load_hours": 900, "used_full_load_hours": 3}
    result = run(
        start="2024-01-01",
        connections={"inverter": {"efficiency": 0.97}},
        assets=STEADY | {"shop": {"type": "load", "profile": 1}},
        markets={"day_ahead": {"price": 60}, "sde": GRANT | terms},
    )

    said = " ".join(result.caveats["message"])
    assert "write 50." in said
    assert "term_years` has no effect" in said
    assert "used_full_load_hours` has no effect" in said
    assert "power that the site uses itself" in said
    assert "before its connection's losses" in said
