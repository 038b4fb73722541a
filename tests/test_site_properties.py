"""What holds for any portfolio under `replan`, with a reserve for limits, or with losses."""

import numpy as np
import pandas as pd
import pytest
from days import run_days
from hypothesis import example, given
from portfolios import hybrid, picker, portfolio, stacked, with_afrr, with_intraday
from properties import DUST, EXAMPLE_COUNT, EXAMPLES, SEEDS, check_actual_equals_plan, check_battery
from pytest import approx
from studies import column, run, study

pytestmark = pytest.mark.slow


def with_losses(chosen, seed):
    pick = picker(np.random.default_rng([seed, 5]))
    chosen["connections"]["depot"]["efficiency"] = pick(0.9, 0.97)
    chosen["connections"]["park"]["efficiency"] = pick(1, 0.98)
    for market in chosen["markets"].values():
        market.pop("exempt_storage", None)
    return chosen


def batteries_of(chosen):
    return {name: each for name, each in chosen["assets"].items() if each["type"] == "battery"}


def as_a_site(chosen, seed):
    pick = picker(np.random.default_rng([seed, 6]))
    chosen["delivery"] = {"policy": "replan"}
    for battery in batteries_of(chosen).values():
        battery["limit_reserve_mwh"] = pick(None, None, 0.2)
    return with_losses(chosen, seed) if pick(True, False) else chosen


def flows_mw(chosen, result):
    """Each connection's grid side, from the assets' powers."""
    power_mw = result.deliveries.pivot(index="time", columns="asset", values="power_mw")
    flows, passed_mw = {}, pd.Series(0.0, power_mw.index)
    for node in ("depot", "park"):
        own = [name for name, asset in chosen["assets"].items() if asset["at"] == node]
        inner_mw = passed_mw + power_mw[own].sum(axis=1)
        efficiency = chosen["connections"][node].get("efficiency", 1)
        passed_mw = flows[node] = inner_mw * np.where(inner_mw > 0, efficiency, 1 / efficiency)
    return flows


@EXAMPLES
@given(SEEDS)
def test_under_replan_energy_and_flows_add_up(seed):
    chosen = as_a_site(portfolio(seed, surprises=True, days=2, step_minutes=60), seed)
    result = run(**chosen)

    for name, battery in batteries_of(chosen).items():
        check_battery(name, battery, result, 1)
    for node, mw in flows_mw(chosen, result).items():
        assert column(result.flows, "power_mw", connection=node) == approx(mw.to_numpy(), abs=DUST)


@EXAMPLES
@given(SEEDS)
@example(5)  # A limit reserve beside FCR and intraday markets.
def test_beside_the_other_features_every_check_holds(seed):
    draw = picker(np.random.default_rng(seed))(stacked, hybrid, portfolio)
    chosen = draw(seed, surprises=True, days=1)
    run(**as_a_site(with_intraday(chosen, seed) if draw is portfolio else chosen, seed))


@EXAMPLES
@given(SEEDS)
def test_with_losses_and_no_surprise_actual_equals_plan(seed):
    chosen = with_losses(portfolio(seed, surprises=False, days=1), seed)
    # Delivery mends what a loose gap leaves, and with ticks the solver stops at its node limit.
    chosen["plan"]["optimality_gap"] = 0
    chosen["markets"]["day_ahead"]["tick_mw"] = None
    check_actual_equals_plan(chosen)


@EXAMPLES
@given(SEEDS)
def test_with_no_surprise_replan_exceeds_no_limit_that_the_plan_kept(seed):
    chosen = as_a_site(portfolio(seed, surprises=False, days=1, step_minutes=60), seed)
    [day] = run_days(study(**chosen))

    overload_mwh = sum(mwh.sum() for mwh in day.delivery.overload_mwh.values())
    assert overload_mwh <= (np.inf if day.plan.slack_mwh else DUST)


# With 7 an outage meets expected calls, and with 15 a connection's limit breaks a cycle limit.
@pytest.mark.needs("hydrogen")
@pytest.mark.parametrize("seed", [7, 15, *range(20, 17 + EXAMPLE_COUNT)])
def test_with_all_of_a_sites_contract_terms_every_check_holds(seed):
    pick = picker(np.random.default_rng([seed, 9]))
    draw = pick(hybrid, stacked, portfolio)
    chosen = draw(seed, surprises=True, days=2)
    if draw is portfolio:
        chosen = pick(with_afrr, with_intraday)(chosen, seed)
    chosen, park = as_a_site(chosen, seed), chosen["connections"]["park"]
    chosen["delivery"]["policy"] = pick("replan", "replan", "follow_plan", "redispatch", "balance")
    for battery in batteries_of(chosen).values():
        battery |= {"outage_share": pick(0, 0.4), "auxiliary_mw": pick(0, 0.05)}
        battery |= {"cycles_per_day": pick(None, 1), "cycles_per_year": pick(None, None, 200)}
    if park["import_mw"] and pick(True, False):
        park["flexible"] = {"announced_at": "08:30", "import": {"share": 0.2, "highest": "short"}}

    run(**chosen)
