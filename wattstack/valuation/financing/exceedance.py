"""P50 and P90 of the revenue, across cases and backtest years."""

import math
from collections.abc import Iterator

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.valuation.financing.operations import Operations
from wattstack.valuation.measures import Measure

_SAME_CHANCE = 1e-9


def yearly_revenue(operations: Operations) -> Floats:
    """Each life's mean revenue per year of operation, after contracts, in the money of year 0."""
    project = operations.project
    real = operations.revenue / project.price_index
    return np.asarray(real.sum(axis=1) / project.finance.life_years)


def exceeded(values: Floats, weights: Floats, chance: float) -> float:
    """The lowest value at which those up to it hold 1 − `chance` of the weight."""
    order = np.argsort(values, kind="stable")
    below = weights[order].cumsum()
    return float(values[order][np.searchsorted(below, 1 - chance - _SAME_CHANCE)])


def median(values: Floats, weights: Floats) -> float:
    """Halfway between two values, if each side holds half of the weight."""
    return (exceeded(values, weights, 0.5) - exceeded(-values, weights, 0.5)) / 2


def over_the_life(operations: Operations) -> Floats:
    """Each life's revenue, with its distance from its case's mean divided by √(years of life).

    A case lasts, but good and bad years average out: σ² = σ²(cases) + σ²(years) / n.
    """
    project, revenue = operations.project, yearly_revenue(operations)
    means = {case: (project.weights_in(case) * revenue).sum() for case in project.cases}
    lasting = np.array([means[life.case] for life in project.lives])
    return np.asarray(lasting + (revenue - lasting) / math.sqrt(project.finance.life_years))


def exceedance(operations: Operations, currency: str) -> Iterator[Measure]:
    project, unit = operations.project, f"{currency}/year"
    weights = project.weights
    spans = {"one_year": yearly_revenue(operations), "life": over_the_life(operations)}
    for span, revenue in spans.items():
        yield Measure(f"p50_revenue_{span}", median(revenue, weights), unit)
        if np.count_nonzero(weights) < 2:
            note = "It needs several `cases` or `income_years`."
            yield Measure(f"p90_revenue_{span}", math.nan, unit, note)
            continue
        note = ""
        if len(project.cases) == 1:
            note = "Without `cases`, it holds no lasting change in the market."
        elif len(project.cases) == len(project.lives):
            note = "With one backtest year, it holds no variation between years."
        yield Measure(f"p90_revenue_{span}", exceeded(revenue, weights, 0.9), unit, note)
