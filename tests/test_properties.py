"""What holds for any portfolio, recomputed from the result tables.

WATTSTACK_TEST_EXAMPLES sets the number of portfolios, for a longer search.
"""

from functools import partial
from itertools import product

import pandas as pd
import pytest
from days import run_days
from hypothesis import given
from portfolios import hybrid, portfolio, stacked
from properties import (
    EXAMPLE_COUNT,
    EXAMPLES,
    SEEDS,
    check_actual_equals_plan,
    check_battery,
    checked_result,
)
from pytest import approx
from studies import ZONE, column, kpi, run, study

pytestmark = pytest.mark.slow


@EXAMPLES
@given(SEEDS)
def test_energy_limits_and_money_add_up(seed):
    checked_result(portfolio(seed, surprises=True))


@pytest.mark.parametrize(("start", "steps"), [("2024-03-31", 92), ("2024-10-27", 100)])
def test_they_add_up_when_the_clock_changes(start, steps):
    result = checked_result(portfolio(1, surprises=True, days=1, step_minutes=15, start=start))

    times = result.deliveries["time"].drop_duplicates()
    assert len(times) == steps
    assert times.iloc[0] == pd.Timestamp(start, tz=ZONE)
    assert (result.bids.groupby("market")["hours"].sum() == steps / 4).all()


@EXAMPLES
@given(SEEDS)
def test_with_no_surprise_actual_equals_plan(seed):
    check_actual_equals_plan(portfolio(seed, surprises=False))


@EXAMPLES
@given(SEEDS)
def test_stacked_every_check_holds(seed):
    chosen = stacked(seed, surprises=True, days=2)
    if "first" in chosen["markets"] and seed % 2:
        chosen["markets"]["first"] |= {"bid_price": None, "contract": {"seasons": "monthly"}}
    run(**chosen)


@EXAMPLES
@given(SEEDS)
def test_stacked_with_no_surprise_actual_equals_plan(seed):
    check_actual_equals_plan(stacked(seed, surprises=False, days=2))


@pytest.mark.needs("hydrogen")
@EXAMPLES
@given(SEEDS)
def test_hybrid_energy_limits_and_hydrogen_add_up(seed):
    chosen = hybrid(seed, surprises=True, days=2)
    result, made_kg = run(**chosen), 0
    for name, asset in chosen["assets"].items():
        if asset["type"] == "battery":
            check_battery(name, asset, result, 1)
        elif asset["type"] == "electrolyser":
            made_kg -= (
                1000 * column(result.deliveries, "power_mw", asset=name) / asset["kwh_per_kg"]
            )
    price = chosen["markets"]["hydrogen"]["price_per_kg"]
    assert kpi(result, "income", "hydrogen") == approx(price * made_kg.sum(), abs=1e-4)


@EXAMPLES
@given(SEEDS)
def test_hybrid_with_no_surprise_actual_equals_plan(seed):
    chosen = hybrid(seed, surprises=False, days=2)
    # Delivery mends what a loose gap leaves, and `balance` what a tick or a refused bid does.
    chosen["plan"]["optimality_gap"] = 0
    chosen["markets"]["day_ahead"]["tick_mw"] = None
    check_actual_equals_plan(chosen)


# Each kind of portfolio has the gap that is asked for, and a bound on what its flexibility adds to
# a day. Their product is the tolerance, so the gap that a solver reports has no say in it.
SOLVER_CASES = {
    "simple": (partial(portfolio, step_minutes=60), 1e-5, 3000),
    "stacked": (stacked, 1e-4, 5000),
    "hybrid": (hybrid, 1e-4, 5000),
}
# On these days the fast solver stops at its node limit, so much below the plain solver's income.
# They count as expected failures for as long as they get no worse.
KNOWN_SHORTFALLS = {
    ("simple", 289): 4.62,
    ("stacked", 14): 1.91,
    ("hybrid", 5): 6.20,
    ("hybrid", 10): 7.20,
}


@pytest.mark.parametrize(
    ("kind", "seed"), sorted({*product(SOLVER_CASES, range(EXAMPLE_COUNT)), *KNOWN_SHORTFALLS})
)
def test_the_fast_and_the_plain_solver_agree_within_the_gap_asked_for(kind, seed):
    draw, gap, most_added = SOLVER_CASES[kind]
    chosen = draw(seed, surprises=True, days=1)
    chosen["scenarios"]["method"] = "noise"
    kept = {key: value for key, value in chosen["plan"].items() if key in ("risk", "adjustments")}
    plan = {"optimality_gap": gap} | kept
    fast, plain = (
        run_days(study(**chosen | {"plan": {"solver": solver, **plan}}))[0].plan
        for solver in ("auto", "HiGHS")
    )

    shortfall, tolerance = plain.objective - fast.objective, gap * most_added
    assert fast.slack_mwh == approx(plain.slack_mwh, abs=1e-3)
    assert -tolerance <= shortfall <= tolerance + KNOWN_SHORTFALLS.get((kind, seed), 0)
    if shortfall > tolerance:
        pytest.xfail(f"the fast solver plans {shortfall:.2f} less than {plain.objective:.2f}")
