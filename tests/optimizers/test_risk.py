import numpy as np
import pytest
from days import bess, hours, megawatts, one_day
from pytest import approx

from wattstack import InputError


def sold_mw(risk, solver):
    """One MWh can be bought at 50, and sold at noon for 150 or for 0, with equal chances."""
    paths = [hours(50, {12: 150}), hours(50, {12: 0})]
    day = one_day(
        hours(50),
        assets=bess(energy_mwh=1, soc_start=0, wear_cost_per_mwh=1),
        believed={"spot": paths},
        weights=(0.5, 0.5),
        plan={"risk": risk, "solver": solver},
    )
    return day.bids("day_ahead")[12], day.plan.objective


@pytest.mark.parametrize("solver", ["auto", "HiGHS"])
def test_enough_weight_on_the_tail_gives_up_a_risky_trade(solver):
    # After wear the trade makes 99 or loses 51: a mean of 24, worth 24 − 75·weight.
    assert sold_mw({"weight": 0.3, "level": 0.5}, solver) == approx((1, 1.5))
    assert sold_mw({"weight": 0.35, "level": 0.5}, solver) == approx((0, 0))


def test_a_wider_tail_takes_in_part_of_the_better_scenario():
    # The worst 80 %: (0.5·−51 + 0.3·99) / 0.8 = 5.25, so 0.5·24 + 0.5·5.25.
    assert sold_mw({"weight": 0.5, "level": 0.2}, "auto") == approx((1, 14.625))


def test_more_weight_gives_a_better_tail_for_a_lower_mean():
    random = np.random.default_rng(3)
    prices, load_mw = random.normal(60, 35, (10, 24)), random.uniform(0, 1, (10, 24))
    means, tails = [], []
    for weight in (0, 0.3, 0.6, 0.95):
        day = one_day(
            hours(50),
            series={"meter": megawatts(hours(0.5))},
            assets={**bess(), "shop": {"type": "load", "profile": "meter"}},
            believed={"spot": prices, "meter": load_mw},
            weights=[0.1] * 10,
            plan={"risk": {"weight": weight, "level": 0.8}, "optimality_gap": 0},
        )
        net_mw = day.plan.power_mw["bess"] - load_mw
        penalty = np.maximum(0.25 * np.abs(prices), 10) * np.abs(net_mw - day.bids("day_ahead"))
        incomes = np.sort((prices * net_mw - penalty).sum(axis=1))
        means.append(incomes.mean())
        tails.append(incomes[:2].mean())
        assert day.plan.objective == approx((1 - weight) * means[-1] + weight * tails[-1])

    assert (np.diff(means) < 0).all()
    assert (np.diff(tails) > 0).all()


def test_risk_needs_scenarios_that_are_planned_together():
    with pytest.raises(InputError, match=r"plan\.risk: .*two_stage"):
        one_day(hours(1), assets=bess(), plan={"method": "deterministic", "risk": {"weight": 1}})
