"""A user's constraint holds at every decision."""

import numpy as np
import pulp
import pytest
from commands import write_study
from studies import LOSSLESS, column, kpi, run, series, study

import wattstack
from wattstack import InputError, api, load_study

DAY = [10] * 12 + [50] * 12
EMPTY = LOSSLESS | {"soc_start": 0}
DAY_AHEAD = {"day_ahead": {"price": "spot"}}


def settings_with(*functions, plan=None, **settings):
    for function in functions:
        api.constraint(function.__name__)(function)
    return {
        "step_minutes": 60,
        "series": {"spot": series(DAY * 2)},
        "assets": {"bess": EMPTY},
        "markets": DAY_AHEAD,
        "plan": {"constraints": [function.__name__ for function in functions], **(plan or {})},
    } | settings


def run_with(*functions, **settings):
    return run(**settings_with(*functions, **settings))


def half_a_mwh(model):
    model += model.step_hours * pulp.lpSum(model.discharge_mw["bess"]) <= 0.5, "with a name"


@pytest.mark.slow
@pytest.mark.parametrize(
    "plan",
    [
        {},
        {"solver": "HiGHS"},
        {"method": "deterministic"},
        {"method": "scenario_average"},
        {"risk": {"weight": 0.5}},
        {"decisions": "each_gate"},
    ],
)
def test_it_holds_however_the_plan_is_made(plan):
    result = run_with(
        half_a_mwh,
        plan=plan,
        markets=DAY_AHEAD | {"fcr": {"price": 0}},
        scenarios={"method": "noise", "count": 3, "errors": {"spot": 1}},
    )

    assert kpi(result, "income") == pytest.approx(0.5 * (50 - 10))


def test_it_may_follow_the_date():
    def not_on_tuesdays(model):
        for step in np.flatnonzero(model.times.day_name() == "Tuesday"):
            model += model.charge_mw["bess"][step] <= 0

    result = run_with(not_on_tuesdays, end="2024-01-09")

    assert result.plans.groupby("day")["soc_mwh"].max().tolist() == pytest.approx([2, 0])


def test_it_tells_like_batteries_apart():
    def second_half_full(model):
        for soc_mwh in model.soc_mwh["second"]:
            model += soc_mwh <= 1

    result = run_with(second_half_full, assets={"first": EMPTY, "second": EMPTY})

    assert result.plans.groupby("asset")["soc_mwh"].max().tolist() == pytest.approx([2, 1])


@pytest.mark.slow
def test_expressions_can_be_equated_and_added_to():
    def in_step(model):
        first, second = model.power_mw["first"], model.power_mw["second"]
        for step in range(len(model.times)):
            total = first[step]
            total += second[step]
            model += total <= 0.1
            model += first[step] == second[step]

    result = run_with(in_step, assets={"first": EMPTY, "second": EMPTY})

    assert result.plans.groupby("asset")["soc_mwh"].max().tolist() == pytest.approx([12 * 0.05] * 2)


@pytest.mark.slow
def test_it_holds_in_every_scenario():
    def no_export(model):
        for step in range(len(model.times)):
            model += model.power_mw["bess"][step] + model.power_mw["site"][step] <= 0

    result = run_with(
        no_export,
        series={
            "spot": series([10] * 23 + [50]),
            "demand": {"data": series([0.5] * 24), "unit": "MW"},
        },
        assets={"bess": EMPTY, "site": {"type": "load", "profile": "demand"}},
        scenarios={
            "method": "noise",
            "count": 2,
            "offset_share": 0,
            "errors": {"spot": 0, "demand": [-0.2, -0.2, 0.2, 0.2]},
        },
    )

    # The lower scenario has a demand of 0.5 − 0.2.
    assert column(result.plans, "power_mw", asset="bess")[-1] == pytest.approx(0.3)


def test_one_renewable_is_capped_in_the_plan_and_a_caveat_says_that_delivery_is_not():
    def capped(model):
        for power_mw in model.power_mw["east"]:
            model += power_mw <= 0.25

    solar = {"type": "solar", "capacity_mw": 1, "profile": 1}
    result = run_with(capped, assets={"east": solar, "west": solar})

    assert result.plans.groupby("asset")["power_mw"].max().tolist() == pytest.approx([0.25, 1])
    assert "east" in column(result.caveats, "scope", caveat="constraints_in_plan_only")


@pytest.mark.slow
def test_it_holds_when_a_contract_is_chosen():
    def empty(model):
        for soc_mwh in model.soc_mwh["bess"]:
            model += soc_mwh <= 0

    markets = DAY_AHEAD | {"fcr": {"price": 1000, "contract": {"seasons": "monthly"}}}
    assets = {"bess": EMPTY | {"power_mw": 4, "energy_mwh": 8}}
    free, bound = (run_with(*rules, markets=markets, assets=assets) for rules in ([], [empty]))

    assert free.contracts["mw"].max() > 0
    assert bound.contracts["mw"].max() == 0


REDISPATCH = {
    "series": {"spot": series([30] * 24), "system": series(DAY)},
    "markets": DAY_AHEAD
    | {"imbalance": {"price": [{"from": "12:00", "to": "24:00", "value": 50}, {"value": 10}]}},
    "delivery": {"policy": "redispatch"},
}


@pytest.mark.slow
def test_redispatch_counts_what_the_day_has_already_used():
    free, bound = run_with(**REDISPATCH), run_with(half_a_mwh, **REDISPATCH)

    assert free.deliveries["discharged_mwh"].sum() == pytest.approx(2)
    assert bound.deliveries["discharged_mwh"].sum() == pytest.approx(0.5)


@pytest.mark.slow
def test_redispatch_remembers_the_energy_of_steps_that_are_over():
    def keeps_most(model):
        model += model.soc_mwh["bess"][22] >= 0.75 * model.soc_mwh["bess"][11]

    soc_mwh = run_with(keeps_most, **REDISPATCH).deliveries["soc_mwh"]

    # It must end empty, so step 22 holds at most 1 MWh, and step 11 at most 1 / 0.75.
    assert soc_mwh[[11, 22]].tolist() == pytest.approx([4 / 3, 1])


@pytest.mark.slow
def test_what_has_happened_never_fails_the_day():
    def mostly_full(model):
        for soc_mwh in model.soc_mwh["bess"]:
            model += soc_mwh >= 1.5

    # The load was forecast to be nothing. Its peak empties the battery, to spare the connection.
    demand = series([0] * 10 + [2, 2] + [0] * 12).to_frame("actual").assign(forecast=0.0)
    result = run_with(
        mostly_full,
        series={
            "demand": {
                "data": demand,
                "column": "actual",
                "forecast_column": "forecast",
                "unit": "MW",
            }
        },
        connections={"grid": {"import_mw": 1}},
        assets={"bess": LOSSLESS | {"soc_start": 1}, "site": {"type": "load", "profile": "demand"}},
        markets={"day_ahead": {"price": 30}, "imbalance": {"price": 30}},
        scenarios={"count": 1},
        delivery={"policy": "redispatch"},
    )

    soc_mwh = column(result.deliveries, "soc_mwh", asset="bess")
    # An hour at 1 MW is as near as it can get.
    assert soc_mwh[11:13] == pytest.approx([0, 1])
    assert soc_mwh[13:].min() >= 1.5 - 1e-6


def test_a_removed_battery_counts_as_nothing():
    def both(model):
        model += model.soc_mwh["bess"][12] >= 1
        model += model.power_mw["bess"][0] + model.power_mw["roof"][0] <= 0.25

    roof = {"type": "solar", "capacity_mw": 1, "profile": 1}
    whole = study(**settings_with(both, assets={"bess": EMPTY, "roof": roof}))

    result = wattstack.simulate(whole.varied({"assets.bess": None}))

    assert result.plans["power_mw"][:2].tolist() == pytest.approx([0.25, 1])


@pytest.mark.parametrize("solver", ["auto", "HiGHS"])
def test_those_that_cannot_hold_are_named(solver):
    def full(model):
        model += model.soc_mwh["bess"][5] >= 2

    def slow(model):
        model += pulp.lpSum(model.charge_mw["bess"]) <= 1

    with pytest.raises(
        InputError, match=r"'full' cannot hold together with 'slow' in .* 2024-01-08"
    ):
        run_with(half_a_mwh, full, slow, plan={"solver": solver})


@pytest.mark.parametrize("solver", ["auto", "HiGHS"])
def test_one_on_a_load_alone_cannot_hold(solver):
    def small(model):
        model += model.power_mw["site"][0] >= -1

    with pytest.raises(InputError, match="'small' cannot hold"):
        run_with(small, assets={"site": {"type": "load", "profile": 2}}, plan={"solver": solver})


def own_variable(model):
    other = pulp.LpProblem("other")
    model += model.power_mw["bess"][1] + other.add_variable("extra") <= 1


def asks_for_a_variable(model):
    model.add_variable("extra")


def misspelt(model):
    model += model.power_mw["bes"][0] <= 1


def whole_list(model):
    model += [mw <= 1 for mw in model.power_mw["bess"]]


def objective(model):
    model += 2 * model.power_mw["bess"][0]


def returns(model):
    return model.power_mw["bess"][0] <= 0


def bounds(model):
    model.power_mw["bess"][0].upBound = 0


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (own_variable, "cannot add variables"),
        (asks_for_a_variable, "cannot add variables"),
        (misspelt, r"2024-01-08\. `power_mw` has no 'bes'\. Did you mean 'bess'\?"),
        (whole_list, "one PuLP constraint at a time"),
        (objective, "got a LpAffineExpression"),
        (returns, "returned a Lp"),
        (bounds, "set an expression's bounds"),
    ],
)
def test_what_would_have_no_effect_is_refused(function, words):
    with pytest.raises(InputError, match=rf"test_constraints.py:\d+: .*{words}"):
        run_with(function)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("{x} <= 0", "Put `model \\+=` in front"),
        ("model += {x} != 0", "not linear"),
        ("model += 0 <= {x} <= 1", "Add each on its own"),
        ("if {x} <= 1: model += {x} == 0", "has no value yet"),
    ],
)
def test_a_comparison_that_python_would_swallow_is_refused(tmp_path, statement, words):
    line = statement.format(x='model.power_mw["bess"][0]')
    text = f'from wattstack import api\n@api.constraint("rule")\ndef rule(model):\n    {line}\n'
    (tmp_path / "rules.py").write_text(text)
    path = write_study(tmp_path, plugins=["rules.py"], plan={"constraints": ["rule"]})

    with pytest.raises(InputError, match=rf"rules.py:2: In line 4, .*{words}"):
        load_study(path)
