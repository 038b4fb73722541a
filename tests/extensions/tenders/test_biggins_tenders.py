"""Biggins's Tables 7.3 and 7.4, on February 2020's day-ahead prices.

The thesis averages 500 random draws, where our mean is exact. Its window is soft, and bounds the
stored energy only at each hour's end, without losses. Ours is hard, holds from the hour's start
too, and counts losses.
"""

from itertools import product

import numpy as np
import pandas as pd
import pulp
import pytest
from studies import study

from wattstack.extensions.tenders.assessment import assess_tender

pytestmark = pytest.mark.real_data

# Table 7.3, for 1 MW: the hours, the fee and the chance.
LOTS = {
    "night": ("23:00", "07:00", 5.3, 0.56),
    "day": ("07:00", "15:00", 5.4, 0.72),
    "evening": ("15:00", "23:00", 15.7, 0.67),
}
BATTERY = {"type": "battery", "power_mw": 4, "energy_mwh": 2, "soc_min": 0.2, "soc_start": 0.6}


def february(folder):
    markets = {
        name: {
            "type": "ffr_dynamic",
            "bid_mw": 1,
            "price": fee,
            "energy_price": "spot",
            "windows": [{"from": first, "to": stop}],
        }
        for name, (first, stop, fee, _) in LOTS.items()
    }
    settings = study(
        timezone="Europe/London",
        currency="GBP",
        start="2020-02-01",
        end="2020-02-29",
        day_start="23:00",
        step_minutes=60,
        series={"spot": {"file": folder / "data" / "gb" / "day_ahead.parquet"}},
        assets={"bess": BATTERY | {"charge_efficiency": 0.9, "discharge_efficiency": 0.9}},
        markets={"day_ahead": {"price": "spot"}, **markets},
        plan={"look_ahead_hours": 24},
    )
    return assess_tender(settings, {name: lot[-1] for name, lot in LOTS.items()})


def traded(prices, held):
    """The whole month as one plain LP, which shares no code with the product."""
    problem, hours = pulp.LpProblem("month", pulp.LpMaximize), range(len(prices))
    bought, sold = ([problem.add_variable(f"{x}{t}", 0, 4 - held[t]) for t in hours] for x in "bs")
    stored = [1.2]
    for t in hours:
        window = (0.4 + 0.5 / 0.9, 2 - 0.5 * 0.9) if any(held[t : t + 2]) else (0.4, 2)
        stored.append(problem.add_variable(f"x{t}", *window))
        problem += stored[-1] == stored[-2] + 0.9 * bought[t] - (1 / 0.9) * sold[t]
    problem += stored[-1] >= 1.2
    problem += pulp.lpSum(prices[t] * (sold[t] - bought[t]) for t in hours)
    problem.solve(pulp.HiGHS(msg=False))
    return pulp.value(problem.objective)


def test_mean_income_lies_below_the_all_accepted_case(test_data):
    found = february(test_data)
    weights = found.outcomes.probabilities(found.chances)
    fees, incomes = found.outcomes.fees(found.prices), found.outcomes.incomes(found.prices)

    assert fees[0] == pytest.approx(29 * 8 * (5.3 + 5.4 + 15.7))
    assert weights @ fees == pytest.approx(29 * 8 * (5.3 * 0.56 + 5.4 * 0.72 + 15.7 * 0.67))

    table = pd.read_parquet(test_data / "data" / "gb" / "day_ahead.parquet").set_index("time")
    prices = table["price_gbp_mwh"]["2020-01-31 23:00":"2020-02-29 22:00"].tolist()
    months = (np.tile(np.repeat(won, 8), 29).tolist() for won in product((1, 0), repeat=3))
    expected = fees + [traded(prices, held) for held in months]
    # Daily plans see a day ahead and return to 1.2 MWh, so they trade a little less.
    assert incomes == pytest.approx(expected, rel=0.005)
    assert weights @ incomes / incomes[0] == pytest.approx(
        weights @ expected / expected[0], abs=0.001
    )
