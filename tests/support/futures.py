"""A year's study with `cases`, whose future years are worked out by arithmetic, not simulated."""

import numpy as np
from studies import LOSSLESS, study

from wattstack.engine.lifetime.future import Future
from wattstack.study.bands import stated_numbers
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.value import value

PRICE = [{"to": "12:00", "value": 10}, {"value": 50}]
BATTERY = LOSSLESS | {"soc_start": 0, "capex_per_mwh": 10_000}


def project(cases, *, life_years=3, finance=None, battery=None, **settings):
    """A battery of 2 MWh that makes one full cycle a day, for 40 per MWh."""
    given = {"discount_rate": 0, "life_years": life_years, "first_year": 2030, "cases": cases}
    defaults = {
        "start": "2023-01-01",
        "end": "2023-12-31",
        "step_minutes": 60,
        "assets": {"bess": BATTERY | (battery or {})},
        "markets": {"day_ahead": {"price": PRICE}},
    }
    return study(finance=given | (finance or {}), **defaults | settings)


def worked_out(run):
    """Each day a battery cycles once if the spread covers its wear, and loads pay the mean."""
    low, high = stated_numbers(run.markets["day_ahead"].price)
    rows, cycles = [], {}
    for year in range(run.start.year, run.end.year + 1):
        days, income = sum(day.year == year for day in run.days), 0
        for name, asset in run.assets.items():
            if asset.type == "load":
                income -= days * 24 * asset.profile * np.mean([low, high])
            else:
                count = days * (high - low > asset.wear_cost_per_mwh)
                income += count * asset.energy_mwh * (high - low)
                cycles.setdefault(name, {})[year] = [(1.0, count)]
        rows += [Kpi(year, scope, "income", income, "EUR") for scope in ("portfolio", "day_ahead")]
        rows.append(Kpi(year, "portfolio", "days", days, "days"))
    return Outcome(rows, [], cycles)


def valued(built, outcome_of=worked_out):
    """Its valuation, and its lives."""
    backtest = worked_out(built)
    future = Future(built, backtest.by_year("days"), backtest.cycles)
    for life in future.lives:
        list(life.studies(outcome_of))
    return value(built, backtest, worked_out, future.results), future
