"""The option to wait, against closed forms."""

from statistics import NormalDist

import numpy as np
import pytest

from wattstack.extensions.option_to_wait.settings import OptionToWait
from wattstack.extensions.option_to_wait.thresholds import Project, waiting

RATE, PHI = 0.08, NormalDist().cdf


def project(income, capex, hydrogen=0.0, fixed_hydrogen=0.0):
    """One year of income, already discounted."""
    npv = income + fixed_hydrogen - capex
    return Project(npv, capex, np.array([0, income]), np.array([0, hydrogen]), fixed_hydrogen)


def wait(built, rate=RATE, **settings):
    usual = {"markets": "any", "volatility": 0.2, "max_wait_years": 5}
    return waiting([built], OptionToWait(**usual | settings), rate)


@pytest.mark.parametrize("income", [80, 120])
def test_with_no_volatility_and_constant_costs_waiting_is_worth_nothing(income):
    found = wait(project(income, 100), volatility=0)

    assert (found.best.value if found.best else 0) == max(income - 100, 0)
    assert found.best is None or found.best.wait_years == 0
    assert found.rules[0].chance_of_loss == (income < 100)


def test_building_at_once_is_worth_the_npv_and_loses_by_the_lognormal():
    now = wait(project(110, 100)).rules[0]

    assert (now.value, now.standard_error, now.wait_years) == (10, 0, 0)
    # The price after half a year has to stay above 100/110.
    spread = 0.2 * 0.5**0.5
    assert now.chance_of_loss == pytest.approx(
        PHI(np.log(100 / 110) / spread + spread / 2), abs=0.01
    )


@pytest.mark.slow
def test_a_threshold_against_the_first_passage_time():
    found = wait(project(90, 100), paths=50_000)
    rule = min(found.rules, key=lambda rule: abs(rule.price_factor - 1.5))

    # Looking only monthly is like a barrier that is 0.5826·σ·√Δ higher (Broadie, Glasserman, Kou).
    barrier, trend = np.log(rule.price_factor) + 0.5826 * 0.2 / 12**0.5, -(0.2**2) / 2
    t = np.linspace(1e-6, 5, 50_001)
    density = barrier / (0.2 * np.sqrt(2 * np.pi * t**3))
    density *= np.exp(-((barrier - trend * t) ** 2) / (2 * 0.2**2 * t))
    chance = np.trapezoid(density, t)
    assert rule.chance_of_building == pytest.approx(chance, abs=0.006)
    assert rule.wait_years == pytest.approx(np.trapezoid(t * density, t) / chance, abs=0.06)
    worth = (90 * np.exp(barrier) - 100) * np.trapezoid(density / (1 + RATE) ** t, t)
    assert rule.value == pytest.approx(worth, rel=0.025)


@pytest.mark.slow
def test_a_long_wait_nears_the_perpetual_option():
    # At this rate, what comes after the deadline is worth next to nothing.
    found = wait(project(100, 100), 0.2, max_wait_years=15)

    # McDonald and Siegel: ½σ²·β(β − 1) = r, and the threshold is β/(β − 1) times the capex.
    beta = 0.5 + (0.25 + 2 * np.log(1.2) / 0.2**2) ** 0.5
    threshold = beta / (beta - 1)
    assert found.best.price_factor == pytest.approx(threshold, rel=0.08)
    assert found.best.value == pytest.approx(100 * (threshold - 1) / threshold**beta, rel=0.02)


@pytest.mark.parametrize("income", [80, 100, 120])
def test_one_threshold_falls_short_of_one_that_moves_but_not_by_much(income):
    best = wait(project(income, 100)).best

    # A binomial tree, with four steps between decisions.
    up = np.exp(0.2 / 48**0.5)
    rises, worth = (1 - 1 / up) / (up - 1 / up), np.zeros(242)
    for step in reversed(range(241)):
        worth = (rises * worth[1:] + (1 - rises) * worth[:-1]) / (1 + RATE) ** (1 / 48)
        if step % 4 == 0:
            worth = np.maximum(worth, income * up ** np.arange(-step, step + 1, 2) - 100)
    assert 0.85 * worth[0] < best.value < worth[0]


def test_falling_costs_set_the_date_by_arithmetic():
    costs = {"capex_decline_per_year": 0.2, "consumption_decline_per_year": 0.02}
    found = wait(project(60, 100, 50, 30), volatility=0, max_wait_years=12, **costs)

    worth = [(10 + 80 / 0.98**t - 100 * 0.8**t) / (1 + RATE) ** t for t in range(13)]
    assert [rule.value for rule in found.rules] == pytest.approx(worth)
    assert found.best.earliest_years == found.best.wait_years == np.argmax(worth) == 7


def test_the_best_rule_is_not_valued_on_the_paths_that_chose_it():
    built, few = project(90, 100), {"paths": 1000, "max_wait_years": 2}
    runs = [wait(built, seed=seed, **few) for seed in range(20)]

    highest = [max(rule.value for rule in run.rules) for run in runs]
    assert sum(run.best.value < top for run, top in zip(runs, highest, strict=True)) >= 10
    assert wait(built, seed=0, **few).best == runs[0].best != runs[1].best
