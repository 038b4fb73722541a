"""The spread between each day's dearest and cheapest hours, on which swaps are settled."""

import numpy as np

from wattstack.core.arrays import Floats, first_steps, group_means
from wattstack.core.calendar import ONE_DAY, Steps

MOST_HOURS = 12


def yearly_spreads(price: Floats, steps: Steps) -> dict[int, list[float]]:
    """By year, and for N from 1 to 12, the sum of each day's N dearest less N cheapest hours.

    An hour's price is the mean of its steps. A day that lacks a price is left out.
    """
    hour = steps.blocks(60)
    day_of_hour = steps.day_index[first_steps(hour)]
    days = np.split(group_means(price, hour), first_steps(day_of_hour)[1:])
    sums: dict[int, Floats] = {}
    for index, hourly in enumerate(days):
        if np.isfinite(hourly).all():
            rising, year = np.sort(hourly), (steps.day + index * ONE_DAY).year
            sums[year] = sums.get(year, 0.0) + (rising[::-1] - rising)[:MOST_HOURS].cumsum()
    return {year: spreads.tolist() for year, spreads in sums.items()}
