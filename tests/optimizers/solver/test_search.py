"""What lets the search prove a plan without HiGHS's MILP."""

import numpy as np
import pytest
from days import bess, hours, one_day, run_days, solar
from portfolios import portfolio
from pytest import approx
from studies import series, study

from wattstack.optimizers import planner
from wattstack.optimizers.solver import fast, search


@pytest.fixture
def without_milp(monkeypatch):
    monkeypatch.setattr(fast, "solve_milp", lambda *arguments: pytest.fail("It needed the MILP."))


def behind_a_small_connection(seed, **plan):
    """Below a price of zero, the battery is paid for its losses. It can export only 0.4 MW."""
    prices = np.random.default_rng(seed).uniform(-12, -8, 24).round(2)
    return one_day(
        prices,
        series={"sun": series(hours(0.2))},
        connections={"grid": {"import_mw": 2, "export_mw": 0.4}},
        assets={**bess(energy_mwh=4, round_trip_efficiency=0.9), **solar(1)},
        plan=plan,
    ).plan


@pytest.mark.parametrize("seed", range(3))
def test_the_cuts_against_overlaps_keep_the_best_plan(seed):
    exact = behind_a_small_connection(seed, solver="HiGHS", optimality_gap=1e-6)

    assert behind_a_small_connection(seed, optimality_gap=1e-6).objective == approx(exact.objective)


def test_they_bring_the_bound_close_enough_for_the_search(without_milp):
    assert behind_a_small_connection(0, optimality_gap=0.05).optimality_gap < 0.0501


def test_a_fraction_does_not_wander_between_reserves_of_one_size(without_milp, monkeypatch):
    monkeypatch.setattr(search, "LP_LIMIT", 12)
    reserve = {"type": "reserve", "energy_reserve_hours": 0, "block_hours": 24}
    day = one_day(
        hours(0),
        assets=bess(power_mw=37, energy_mwh=80, trade=False),
        markets={
            "both": {**reserve, "price": 19.9},
            "up": {**reserve, "direction": "up", "price": 10},
            "down": {**reserve, "direction": "down", "price": 10},
        },
    )

    # With 1.25 MW kept free for each, 37 MW hold 29 each way, and one-way bids pay a little more.
    assert day.plan.objective == approx(24 * 29 * 20)


def with_a_smallest_bid(**plan):
    """Bids that are rounded to 1 MW are too small, so a dive finds no plan."""
    random = np.random.default_rng(23)
    one_way = {"type": "reserve", "block_hours": 4, "energy_reserve_hours": 1}
    kinds = {way: {**one_way, "direction": way} for way in ("up", "down")} | {"fcr": {}}
    return one_day(
        series={name: series(random.uniform(2, 30, 6).round().repeat(4)) for name in kinds},
        prices=random.uniform(10, 150, 24).round(),
        assets=bess(power_mw=7, energy_mwh=14, round_trip_efficiency=0.9),
        markets={name: {**kind, "price": name, "min_mw": 2} for name, kind in kinds.items()},
        plan=plan,
    ).plan


@pytest.mark.slow
def test_the_stages_go_on_until_they_have_a_first_plan():
    plain = with_a_smallest_bid(solver="HiGHS")

    assert with_a_smallest_bid().objective == approx(plain.objective, rel=5e-3)


def test_alone_it_seeks_income_even_if_its_dive_breaks_the_least_slack(monkeypatch):
    """Seasons and decisions on the day have no MILP behind the search."""
    monkeypatch.setattr(planner, "solve_fast", search.solve_by_search)
    chosen = portfolio(49, surprises=False, days=1, step_minutes=60)
    [alone] = run_days(study(**chosen))
    [plain] = run_days(study(**chosen | {"plan": chosen["plan"] | {"solver": "HiGHS"}}))

    assert plain.plan.slack_mwh > 0
    assert alone.plan.objective == approx(plain.plan.objective, rel=0.01)
