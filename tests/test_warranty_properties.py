"""A warranty's terms hold in any portfolio. `run` also replays its physics and its money."""

import os

import numpy as np
import pytest
from portfolios import hybrid, picker, portfolio, stacked, with_afrr, with_intraday
from pytest import approx
from studies import column, run

DUST = 1e-5

SEEDS = range(int(os.environ.get("WATTSTACK_TEST_EXAMPLES", "1")))
KINDS = {
    "simple": lambda seed: portfolio(seed, surprises=True, days=4, step_minutes=60),
    "hybrid": lambda seed: hybrid(seed, surprises=True, days=2),
    "afrr": lambda seed: with_afrr(portfolio(seed, surprises=True, days=1, step_minutes=60), seed),
    "intraday": lambda seed: with_intraday(stacked(seed, surprises=True, days=1), seed),
}


def batteries(chosen):
    return {name: each for name, each in chosen["assets"].items() if each["type"] == "battery"}


def with_warranty(chosen, seed):
    pick = picker(np.random.default_rng([seed, 5]))
    for battery in batteries(chosen).values():
        per_day, per_year = pick((0.4, None), (None, 110), (0.5, 150))
        battery |= {"cycles_per_day": per_day, "cycles_per_year": per_year}
        battery |= {"auxiliary_mw": pick(0, 0.05), "outage_share": pick(0, 0.3)}
    return chosen


def figure(result, name, battery):
    return column(result.kpis, "value", kpi=name, scope=battery).sum()


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_every_term_holds_or_its_breach_is_reported(kind, seed):
    chosen = with_warranty(KINDS[kind](seed), seed)
    result = run(**chosen)

    at_limit = column(result.kpis, "value", kpi="hours_at_limit").any()
    may_exceed = at_limit or result.calls["called_mwh"].any()
    for name, battery in batteries(chosen).items():
        own = result.deliveries[result.deliveries["asset"] == name].groupby("day")
        cycles = own["discharged_mwh"].sum() / battery["energy_mwh"]
        weeks = cycles.groupby(cycles.index.isocalendar().week).sum()
        for period, used, limit in (
            ("daily", cycles.to_numpy(), battery["cycles_per_day"]),
            ("weekly", weeks.to_numpy(), battery["cycles_per_week"]),
            ("yearly", cycles.sum(), (battery["cycles_per_year"] or 0) * len(cycles) / 366),
        ):
            over = np.maximum(used - limit, 0).sum() if limit else 0
            assert figure(result, f"cycles_over_{period}_limit", name) == approx(over, abs=1e-3)
            assert may_exceed or over < DUST
        resting = (own["discharged_mwh"].sum() + own["charged_mwh"].sum() == 0).sum()
        assert figure(result, "outage_days", name) <= resting
        consumed_mwh = figure(result, "consumed_mwh", f"{name}_auxiliary")
        assert consumed_mwh == approx(battery["auxiliary_mw"] * own.size().sum())


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_with_no_surprise_delivery_cuts_nothing_from_the_plan(seed):
    chosen = with_warranty(portfolio(seed, surprises=False, days=4, step_minutes=60), seed)
    chosen["connections"] = {"park": {}, "depot": {"parent": "park"}}
    chosen["markets"].pop("fcr", None)
    result = run(**chosen)

    for name in batteries(chosen):
        planned_mw = column(result.plans, "power_mw", asset=name)
        assert column(result.deliveries, "power_mw", asset=name) == approx(planned_mw, abs=DUST)
