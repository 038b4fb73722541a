"""CBC through PuLP, whose versions report the end of a solve in different ways."""

import pytest
from days import hours, one_day
from studies import LOSSLESS, kpi, run

from wattstack.optimizers.solver.plain import available_solvers


@pytest.fixture
def plan():
    if not (found := {"PULP_CBC_CMD", "COIN_CMD"}.intersection(available_solvers())):
        pytest.skip("needs CBC: with PuLP 4, install pulp[cbc]")
    return {"solver": max(found)}


def test_it_finds_the_best_plan(plan):
    battery = LOSSLESS | {"soc_start": 0}
    day = one_day(hours(50, {0: 20, 1: 100}), assets={"bess": battery}, plan=plan)

    assert day.income() == pytest.approx(100 - 20)


@pytest.mark.slow
def test_an_infeasible_day_is_not_taken_for_a_plan(plan):
    result = run(
        connections={"grid": {"import_mw": 1.5}},
        assets={"site": {"type": "load", "profile": 2}, "bess": LOSSLESS | {"soc_start": 0}},
        markets={"day_ahead": {"price": 10}},
        plan=plan,
    )

    # 0.5 MW too much for 24 hours, and an empty battery cannot help.
    assert kpi(result, "slack_mwh") == pytest.approx(12, rel=1e-4)
