"""Turns the errors of a few drawn days into scenarios that are as wide as forecasts really miss.

Five random days say little about a distribution: their range misses the truth one time in three.
So at each step, n scenarios take the error's quantiles at (k − ½) / n, in the order that the drawn
days' errors have there. This is the Schaake shuffle, which keeps how errors go together in time
and between series.
"""

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present, or_zero, ratio
from wattstack.scenarios.forecasters.design import median_of_present

_PROFILE_DECAY, _SIZE_DECAY = 0.97, 0.85
_LEAST_DAYS = 3


def calibrated(drawn: Floats, weights: Floats, recent: Floats) -> Floats:
    """Errors with a mean of zero, by scenario, day of the horizon and time on the clock.

    drawn: the errors of the drawn days, centred and laid out alike.
    weights: the scenarios' probabilities.
    recent: those of all recent gates, oldest first; NaN where unknown.
    """
    errors = drawn.copy()
    for lead_days in range(drawn.shape[1]):
        past = recent[:, lead_days]
        past = past[np.isfinite(past).any(axis=1)]
        if len(past) < _LEAST_DAYS:
            continue
        sizes = _expected_sizes(past)
        standard = ratio(past, sizes[:-1])[np.isfinite(past) & (sizes[:-1] > 1e-9)]
        if standard.size:
            order = drawn[:, lead_days].argsort(axis=0, kind="stable")
            shares = weights[order]
            levels = shares.cumsum(axis=0) - shares / 2
            quantiles = np.interp(levels, np.linspace(0, 1, standard.size), np.sort(standard))
            centred = quantiles - (shares * quantiles).sum(axis=0)
            np.put_along_axis(errors[:, lead_days], order, centred * sizes[-1], axis=0)
    return errors


def _expected_sizes(errors: Floats) -> Floats:
    """The absolute error that the other days let one expect of each day, and then of the next.

    It is a profile over the clock, times the size of the errors of the days just before.
    """
    size, days = np.abs(errors), np.arange(len(errors))
    daily = mean_of_present(size, axis=1)
    usual = np.fmax(median_of_present(daily), daily.mean() / 3)
    # A day is left out of its own profile, or its errors would look smaller than tomorrow's will.
    before = np.arange(len(errors) + 1)[:, np.newaxis] - days
    weight = _PROFILE_DECAY ** np.abs(before) * (before != 0)
    relative = ratio(or_zero(size), np.maximum(daily, usual)[:, np.newaxis])
    profile = ratio(
        np.einsum("td,ds->ts", weight, relative),
        np.einsum("td,ds->ts", weight, 1.0 * np.isfinite(size)),
    )
    # Smoothed by whole hours, so that an hourly price's steps stay equal. Where nothing was ever
    # missed, such as solar output at night, nothing will be.
    hour = errors.shape[1] // 24
    padded = np.hstack([profile[:, :hour], profile, profile[:, -hour:]])
    profile = (padded[:, : -2 * hour] + 2 * profile + padded[:, 2 * hour :]) / 4 * (profile > 1e-9)
    weight = _SIZE_DECAY ** np.abs(before) * (before > 0)
    lately = ((weight * np.minimum(daily, 3 * usual)).sum(axis=1) + 2 * usual) / (weight.sum(1) + 2)
    sizes: Floats = profile * lately[:, np.newaxis]
    return sizes
