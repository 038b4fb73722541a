"""SDE++ and weighted peaks in random portfolios, recomputed from the result tables."""

import numpy as np
import pandas as pd
import pytest
from portfolios import picker, stacked, with_intraday
from properties import EXAMPLE_COUNT, check_actual_equals_plan, check_battery
from pytest import approx
from studies import ZONE, column, run

SEEDS = range(EXAMPLE_COUNT // 2)


def with_contracts(seed, *, surprises):
    """A stacked portfolio with wind on SDE++, whose cap is near, and a weighted peak charge."""
    chosen, random = stacked(seed, surprises=surprises, days=2), np.random.default_rng([seed, 17])
    pick, index = picker(random), chosen["series"]["long"].index
    chosen["series"]["weight"] = pd.Series(random.choice([0, 0.6, 0.8, 1], len(index)), index)
    chosen["series"]["breeze"] = pd.Series(random.uniform(0, 1, len(index)), index)
    chosen["assets"]["wind"] = {"type": "wind", "at": "park", "capacity_mw": 2, "profile": "breeze"}
    chosen["markets"]["grid_fee"] = {
        "at": "park",
        "per_peak_mw_month": pick(50, 2000),
        "peak_weight": "weight",
    }
    chosen["markets"]["sde"] = {
        "asset": "wind",
        "base_amount": 70,
        "correction_amount": pick(10, 45, 45, 90),
        "base_energy_price": 30,
        "full_load_hours": 1000,
        "used_full_load_hours": pick(0, 985, 995),
        "negative_run_hours": pick(0, 0, None),
    }
    policies = ("follow_plan", "balance", "redispatch", "replan") if surprises else ("follow_plan",)
    chosen["delivery"] = {"policy": pick(*policies)}
    return with_intraday(chosen, seed) if surprises and seed % 6 == 3 else chosen


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_support_and_the_peak_charge_follow_from_the_meters(seed):
    chosen = with_contracts(seed, surprises=True)
    result, data, sde = run(**chosen), chosen["series"], chosen["markets"]["sde"]

    import_mw = -result.deliveries.groupby("time")["power_mw"].sum().tz_convert(ZONE)
    peak_mw = max((import_mw * data["weight"]).max(), 0)
    charged = -column(result.ledger, "amount", market="grid_fee").sum()
    assert charged == approx(chosen["markets"]["grid_fee"]["per_peak_mw_month"] * peak_mw, abs=1e-3)

    left_mwh, paid = 2 * (1000 - sde["used_full_load_hours"]), []
    rate = {10: 40, 45: 25, 90: 0}[sde["correction_amount"]]
    output_mwh = column(result.deliveries, "power_mw", asset="wind")
    for mwh, price in zip(output_mwh, data["spot"][import_mw.index], strict=True):
        is_paid = price >= 0 or sde["negative_run_hours"] is None
        paid.append(rate * min(mwh, left_mwh) * is_paid)
        left_mwh = max(left_mwh - mwh, 0)
    assert column(result.ledger, "amount", market="sde") == approx(paid, abs=1e-4)
    for name, asset in chosen["assets"].items():
        if asset["type"] == "battery" and "ida2" not in data and "ida3" not in data:
            check_battery(name, asset, result, 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_with_no_surprise_actual_equals_plan(seed):
    check_actual_equals_plan(with_contracts(seed, surprises=False))
