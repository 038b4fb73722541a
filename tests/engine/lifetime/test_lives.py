"""How a life goes through its years, and what it is then worth."""

from dataclasses import replace

import numpy as np
import pytest
from futures import BATTERY, PRICE, project, valued, worked_out

import wattstack
from wattstack.core.errors import Caveat
from wattstack.engine.experiments.sweep_variants import varied
from wattstack.valuation.lives.dispatched import dispatched_projections
from wattstack.valuation.outcome import Kpi
from wattstack.valuation.value import value

YEARLY = 365 * 2 * 40


def spread(factors, **case):
    return {"markets": {"day_ahead": {"spread": factors}}, **case}


def lives_of(built):
    return dispatched_projections(built, built.finance, valued(built)[1].results(), worked_out)


def told(valuation):
    return {caveat.caveat: caveat.message for caveat in valuation.caveats}


def test_a_years_own_cycles_age_the_battery_for_the_next():
    battery = {"wear_cost_per_mwh": 30, "ageing": {"cycle_life": 4 * 365}}
    # In 2031 the spread of 20 does not cover the wear, so the battery rests.
    built = project({"a": spread({2030: 1, 2031: 0.5, 2032: 1})}, life_years=4, battery=battery)
    (life,) = lives_of(built)

    # A year of cycles takes 5 %. A year is dispatched at the mean that the last one's wear gives.
    assert life.flows.income[1:] == pytest.approx(YEARLY * np.array([0.975, 0, 0.95, 0.875]))
    assert life.usable_mwh["bess"] == pytest.approx(2 * np.array([0.975, 0.95, 0.925, 0.875]))


def test_added_cells_are_dispatched_and_paid_for():
    ageing = {"capacity_by_year": [0.9, 0.8, 0.7], "augmentation": {"mwh_by_year": {2: 1}}}
    (life,) = lives_of(project({"a": {}}, battery={"ageing": ageing}))

    mwh = np.array([2 * 0.95, 2 * 0.85 + 0.95, 2 * 0.75 + 0.85])
    assert life.flows.net == pytest.approx([-20_000, *(365 * 40 * mwh - [10_000, 0, 0])])


def test_cases_and_backtest_years_share_the_weight():
    cases = {"high": spread(2, weight=0.25), "flat": {"weight": 0.75}}
    built = project(cases, finance={"income_years": [2023, 2024]}, end="2024-12-31")
    valuation = valued(built)[0]

    weights = {(life.case, *life.backtest_year): life.weight for life in lives_of(built)}
    assert weights == {(c, y): cases[c]["weight"] / 2 for c in cases for y in (2023, 2024)}
    each = {year: 3 * 1.25 * days * 80 - 20_000 for year, days in ((2023, 365), (2024, 366))}
    assert {k.year: k.value for k in valuation.kpis if k.kpi == "npv"} == pytest.approx(each)
    assert valuation.measures[0].value == pytest.approx(sum(each.values()) / 2)


def test_the_baseline_and_the_site_without_batteries_meet_the_same_prices():
    case = {"markets": {"day_ahead": {"level": {2030: 1, 2032: 3}, "spread": 0.5}}}
    assets = {
        "bess": BATTERY | {"ageing": {"capacity_by_year": [1, 1, 1]}},
        "site": {"type": "load", "profile": 1},
    }
    settings = {"assets": assets, "variants": {"bare": {"assets.bess": None}}}
    (whole,) = lives_of(project({"a": case}, **settings))
    (added,) = lives_of(project({"a": case}, finance={"baseline": "bare"}, **settings))

    assert whole.flows.income[1:] == pytest.approx(YEARLY / 2 - 8760 * 30 * np.array([1, 2, 3]))
    assert whole.battery_income["bess"] == pytest.approx([YEARLY / 2] * 3)
    assert added.flows.income[1:] == pytest.approx([YEARLY / 2] * 3)


@pytest.mark.parametrize("cases", [{}, {"a": {}}])
@pytest.mark.parametrize("others", [{}, {"site": {"type": "load", "profile": 0}}])
def test_the_peak_fee_that_a_battery_causes_is_told_apart_from_the_sites(cases, others):
    def outcome_of(run):
        outcome = worked_out(run)
        fee = -1500 if run.assets.get("bess") and run.assets["bess"].type == "battery" else -1000
        paid = [Kpi(2023, "grid_fee", "income", fee, "EUR")]
        return replace(outcome, kpis=outcome.kpis + paid)

    markets = {"day_ahead": {"price": PRICE}, "grid_fee": {"per_peak_mw_month": 1}}
    built = project(cases, markets=markets, assets={"bess": BATTERY, **others})
    future = valued(built, outcome_of)[1]
    found = value(built, outcome_of(built), outcome_of, future.results).statements.project

    assert found.fixed_income[0, 1:] == pytest.approx([-1500] * 3)
    assert found.battery_fees["bess"][0, 1:] == pytest.approx([-500] * 3)


def test_no_year_is_interpolated_across_a_bend_a_long_way_or_new_cells():
    factors = {2030: 1, 2033: 0.7, 2036: 0.7, 2049: 0.83}
    ageing = {"calendar_life_years": 40, "augmentation": {"mwh_by_year": {15: 0.5}}}
    exact = project({"a": spread(factors)}, life_years=20, battery={"ageing": ageing})
    sampled = exact.varied({"finance.dispatch_every_years": 5})
    valuation, future = valued(sampled)

    # The fall of 0.3 takes two steps. The factors bend in years 3 and 6, and cells come in year 14.
    assert list(future.results()[0].study.outcomes) == [0, 2, 3, 6, 11, 13, 14, 19]
    assert valuation.flows.net == pytest.approx(valued(exact)[0].flows.net, rel=1e-3)
    assert "12 of the 20" in told(valuation)["interpolated_years"]


def test_a_bid_that_an_old_battery_cannot_hold_leaves_no_npv():
    fcr = {"price": 10, "bid_mw": 1, "headroom_per_mw": 1, "energy_reserve_hours": 0.9}
    built = project(
        {"a": {}},
        battery={"ageing": {"capacity_by_year": [0.95, 0.9, 0.8]}, "soc_start": 0.5},
        markets={"day_ahead": {"price": PRICE}, "fcr": fcr},
    )
    valuation = valued(built)[0]

    assert valuation.measures == []
    assert "2032 of case 'a' cannot run" in told(valuation)["not_valued"]
    assert "1 MW cannot be held" in told(valuation)["not_valued"]


def test_a_caveat_that_only_future_years_have_is_passed_on():
    def outcome_of(run):
        is_small = run.assets["bess"].energy_mwh < 1.8
        return replace(worked_out(run), caveats=[Caveat("slack", "portfolio", "Short.")] * is_small)

    built = project({"a": {}}, battery={"ageing": {"capacity_by_year": [0.9, 0.8, 0.7]}})

    message = told(valued(built, outcome_of)[0])["slack"]
    assert message == "In 2031 of case 'a', and in 1 more of the future years: Short."


def test_a_variant_without_a_reserve_keeps_the_rest_of_its_cases():
    case = {"markets": {"day_ahead": {"spread": 2}, "fcr": {"level": 0.5}}}
    built = project({"a": case}, markets={"day_ahead": {"price": PRICE}, "fcr": {"price": 10}})

    assert list(varied(built, {"markets.fcr": None}).finance.cases["a"].markets) == ["day_ahead"]


DEBT = {"interest_rate": 0.05, "years": 2, "dscr": 2}
CURVE = {"curve": {"file": "vendor.csv"}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"finance.first_year": None}, "first_year: `cases` go by calendar years"),
        ({"finance.income_factors": [1, 1, 1]}, "`cases` set each year's income"),
        ({"finance.cases": None, "finance.dispatch_every_years": 2}, "only `cases` are"),
        ({"finance.debt": DEBT | {"sizing_case": "low"}}, "'low' is not under `cases`"),
        pytest.param(
            {"finance.option_to_wait": {"markets": "fcr", "volatility": 0, "max_wait_years": 1}},
            "Remove one of the two",
            marks=pytest.mark.needs("option_to_wait"),
        ),
        ({"end": None}, "a backtest that is over"),
        ({"finance.cases.b": {"weight": 0.5}}, "only some cases have a `weight`"),
        ({"finance.cases.a.weight": 0.9}, "add up to 0.9"),
        ({"finance.cases.a.markets.dayahead": {"level": 1}}, "Did you mean 'day_ahead'"),
        ({"finance.cases.a.markets.fcr": {}}, "nothing changes here"),
        ({"finance.cases.a.markets.fcr": {"spread": 2}}, "only an energy price has a spread"),
        ({"finance.cases.a.markets.fcr": {"level": [1, 2]}}, "factors by calendar year"),
        ({"finance.cases.a.markets.fcr": {"level": {1: 0.5}}}, "greater than or equal to 1971"),
        ({"finance.cases.a.markets.fcr": {"level": 80}}, "less than or equal to 20"),
        ({"finance.cases.a.markets.fee": {"level": 2}}, "has no market price"),
        ({"finance.cases.a.markets.fcr.prices.bid_price": {"level": 2}}, "is no price of 'fcr'"),
        ({"finance.cases.a.markets.imbalance": CURVE}, "under `prices` alone"),
        ({"finance.cases.a.markets.imbalance.prices.long_price": CURVE}, "belong together"),
    ],
)
def test_mistakes_stop_at_load(changes, message):
    markets = {
        "day_ahead": {"price": PRICE},
        "imbalance": {"long_price": 0, "short_price": 90},
        "fcr": {"price": 10, "bid_price": 5},
        "fee": {"income_per_year": 1},
    }
    built = project({"a": {}}, markets=markets)

    with pytest.raises(wattstack.InputError, match=message):
        built.varied(changes)
