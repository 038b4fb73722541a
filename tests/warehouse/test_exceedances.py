"""Exceedances against spells that are counted by hand."""

import numpy as np
import pytest
from studies import kpi, run, series, study

from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.outcomes import add_up
from wattstack.engine.stages.review import review
from wattstack.engine.stages.run import run_stage
from wattstack.engine.stages.sequence import STAGES
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.ranking import Row, rank
from wattstack.warehouse.database import Warehouse


def load(*over, steps=48, start="2024-01-08", step="h"):
    """0.5 MW, and 1.5 MW in the steps `over`."""
    values = np.full(steps, 0.5)
    values[list(over)] = 1.5
    return {"data": series(values, start, step), "unit": "MW"}


def site(loads, **settings):
    """Each load behind a connection of 1 MW with the load's name in capitals."""
    return run(
        **settings,
        series=loads,
        connections={name.upper(): {"import_mw": 1} for name in loads},
        assets={f"{n}_load": {"type": "load", "profile": n, "at": n.upper()} for n in loads},
        markets={"day_ahead": {"price": 50}},
    )


def spells(result, scope):
    return kpi(result, "exceedances", scope), kpi(result, "longest_exceedance_hours", scope)


def test_a_spell_runs_across_midnight_and_the_portfolio_joins_those_that_touch():
    loads = {"a": load(3, 22, 23, 24), "b": load(24, 25, 26, 30, 32), "c": load()}

    result = site(loads, end="2024-01-09")

    assert spells(result, "A") == (2, 3)
    assert spells(result, "B") == (3, 3)
    assert spells(result, "C") == (0, 0)
    # Hour 3, hours 22 to 26, hour 30 and hour 32.
    assert spells(result, "portfolio") == (4, 5)
    assert list(result.caveats.query("caveat == 'overload'")["message"]) == [
        "'A' was overloaded by 2 MWh. That was in 2 exceedances, the longest of 3 h.",
        "'B' was overloaded by 2.5 MWh. That was in 3 exceedances, the longest of 3 h.",
    ]


def test_a_spell_through_the_repeated_hour_is_one_in_steps_of_five_minutes():
    day = "2024-10-27"
    # From 01:00 to 04:00 by the clock.
    over = load(*range(12, 60), steps=300, start=day, step="5min")

    assert spells(site({"a": over}, start=day, step_minutes=5), "A") == pytest.approx((1, 4))


@pytest.mark.slow
def test_a_spell_across_new_year_counts_once_and_years_are_not_added_for_the_longest():
    day = "2023-12-31"
    result = site({"a": load(22, 23, 24, 25, 26, 40, 41, start=day)}, start=day, end="2024-01-01")
    outcome = Outcome([Kpi(*row) for row in result.kpis.itertuples(index=False)], [], {})

    assert outcome.by_year("exceedances") == {2023: 1, 2024: 1}
    assert outcome.by_year("longest_exceedance_hours") == {2023: 5, 2024: 2}
    whole = outcome.over_period("EUR")
    assert (whole["A", "exceedances"], whole["A", "longest_exceedance_hours"]) == (2, 5)


def test_a_day_that_was_not_run_breaks_a_spell():
    built = study(
        end="2024-01-10",
        connections={"grid": {"import_mw": 1}},
        assets={"site": {"type": "load", "profile": 2}},
        markets={"day_ahead": {"price": 50}},
    )
    load_inputs(built, warehouse := Warehouse())
    for stage in STAGES:
        run_stage(stage, built, warehouse, [built.start, built.end])

    outcome = add_up(built, warehouse, review(built, warehouse))

    assert (outcome.total("exceedances"), outcome.total("longest_exceedance_hours")) == (2, 24)


def test_a_sweep_ranks_by_exceedances_when_asked_and_else_by_the_least_overload():
    def row(name, overload_mwh, exceedances):
        figures = {"overload_mwh": overload_mwh, "exceedances": exceedances, "income": 0}
        return Row(name, {}, figures=figures)

    rows = [row("deep", 9, 1), row("often", 2, 5), row("once", 3, 1)]

    assert rank(rows, "exceedances").order == ["once", "deep", "often"]
    assert rank(rows, None).order == ["often"]
