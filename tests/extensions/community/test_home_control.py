"""The homes' rule, against a linear programme and against the future."""

import numpy as np
import pulp
import pytest

from wattstack.extensions.community.home_control import Batteries, Prices, run_batteries

STEPS, HOMES, HOURS = 12, 4, 0.5


def case(seed, lowest_price=10):
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(0.5, 3, (2, HOMES))
    batteries = Batteries(*sizes, *rng.uniform(0.8, 1, (2, HOMES)))
    buy = rng.uniform(lowest_price, 400, STEPS)
    prices = Prices(buy, buy * rng.uniform(0, 1, STEPS))
    return batteries, prices, rng.normal(0.3, 1.5, (STEPS, HOMES)), rng


def least_bill(batteries, prices, load_kw, home, first_day_kw=None):
    """Of two like days, from empty. The first day's powers may be given."""
    problem, stored, bill = pulp.LpProblem("home"), 0, 0
    for t in range(2 * STEPS):
        net_kw, rating_kw = load_kw[t % STEPS, home], batteries.power_kw[home]
        charge = problem.add_variable(f"charge_{t}", 0, rating_kw)
        discharge = problem.add_variable(f"discharge_{t}", 0, min(rating_kw, max(net_kw, 0)))
        bought, sold = problem.add_variable(f"bought_{t}", 0), problem.add_variable(f"sold_{t}", 0)
        problem += bought - sold == net_kw + charge - discharge
        if first_day_kw is not None and t < STEPS:
            problem += discharge - charge == first_day_kw[t, home]
        stored = stored + HOURS * batteries.efficiency_in[home] * charge
        stored = stored - HOURS / batteries.efficiency_out[home] * discharge
        problem += stored >= 0
        problem += stored <= batteries.usable_kwh[home]
        bill += HOURS * (prices.buy[t % STEPS] * bought - prices.sell[t % STEPS] * sold)
    problem.setObjective(bill)
    assert problem.solve(pulp.HiGHS(msg=False)) == pulp.LpStatusOptimal
    return pulp.value(bill)


@pytest.mark.parametrize("seed", range(6))
def test_a_home_whose_expectation_comes_true_has_the_least_bill(seed):
    batteries, prices, load_kw, _ = case(seed)
    power_kw, _ = run_batteries(batteries, prices, np.zeros(HOMES), load_kw, load_kw, HOURS)

    for home in range(HOMES):
        ours = least_bill(batteries, prices, load_kw, home, power_kw)
        assert ours == pytest.approx(least_bill(batteries, prices, load_kw, home), abs=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_whatever_comes_it_keeps_its_limits_and_does_not_peek(seed):
    batteries, prices, expected_kw, rng = case(seed, lowest_price=-200)
    load_kw, start_kwh = rng.normal(0.3, 2, (STEPS, HOMES)), batteries.usable_kwh / 3
    power_kw, end_kwh = run_batteries(batteries, prices, start_kwh, expected_kw, load_kw, HOURS)

    drawn_kw = power_kw * np.where(
        power_kw > 0, 1 / batteries.efficiency_out, batteries.efficiency_in
    )
    stored_kwh = start_kwh - HOURS * drawn_kw.cumsum(axis=0)
    assert stored_kwh[-1] == pytest.approx(end_kwh)
    assert ((stored_kwh > -1e-9) & (stored_kwh < batteries.usable_kwh + 1e-9)).all()
    assert (np.abs(power_kw) <= batteries.power_kw).all()
    assert (power_kw <= np.maximum(load_kw, 0)).all()

    load_kw[6:] = 9
    other_kw, _ = run_batteries(batteries, prices, start_kwh, expected_kw, load_kw, HOURS)
    assert (other_kw[:6] == power_kw[:6]).all()
