"""Compares a source's resolution with the study's steps, and with its market's products."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import MINUTE_US, Steps
from wattstack.core.units import Dimension
from wattstack.sources.series.samples import Samples

_METERING_MINUTES = 15


def product_minutes(prices: Floats, minutes: Floats, steps: Steps) -> Floats:
    """The length of an auction's products, given that of the source's rows.

    Some publishers repeat an hour's price for each of its quarters. A day whose price changes only
    on the hour, or on the half-hour, had products of that length.
    """
    minutes, day = minutes.copy(), steps.day_index
    changes = np.flatnonzero((np.abs(np.diff(prices)) > 1e-9) & (np.diff(day) == 0)) + 1
    for length in (30, 60):
        if length > steps.calendar.step_minutes:
            within = np.diff(steps.blocks(length))[changes - 1] == 0
            longer = np.isin(day, np.setdiff1d(day[changes], day[changes[within]]))
            minutes[longer] = np.maximum(minutes[longer], length)
    return minutes


def averaging_warnings(
    samples: Samples, values: Floats, dimension: Dimension, steps: Steps
) -> Iterator[str]:
    """Warn if the steps average away differences that a market or a meter would see."""
    step_minutes, first_us = steps.calendar.step_minutes, int(steps.time_us[0])
    is_price = dimension is Dimension.ENERGY_PRICE
    if step_minutes <= (5 if is_price else _METERING_MINUTES):
        return
    step_us = steps.calendar.step_us
    rows = slice(*samples.start_us.searchsorted([first_us, first_us + steps.count * step_us]))
    length_us = samples.end_us[rows] - samples.start_us[rows]
    same_step = np.diff((samples.start_us[rows] - first_us) // step_us) == 0
    differing = same_step & (np.abs(np.diff(values[rows])) > 1e-9)
    if differing.any():
        minutes = np.median(length_us[:-1][differing]) / MINUTE_US
        finer = 5 if step_minutes <= 15 else 30 if minutes == 30 else 15
        yield (
            f"its rows of {minutes:.3g} minutes are averaged over steps of {step_minutes}, which "
            f"hides {'price spreads' if is_price else 'peaks'} within a step. "
            f"Set `step_minutes: {finer}` to keep them."
        )
