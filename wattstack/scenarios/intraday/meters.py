"""Corrects the forecast of wind, sun or load by the latest reading.

forecast = (1 − ρ) · earlier forecast + ρ · (reference + the latest deviation from the reference)

The reference is the series' own forecast, or else its mean at that time of day. Deviations
are measured in their usual size at that time, so a dawn reading says little in MW. ρ is their
autocorrelation over the time since the reading.
"""

from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, Ints, mean_of_present
from wattstack.core.information import Information
from wattstack.scenarios.intraday.recent import Recent, autocorrelation

HISTORY_DAYS = 28
_MEMORY_HOURS = 24
_ENOUGH_HOURS = 24
_MOST_DEVIATION = 4
_LEAST_SIZE_SHARE = 0.05
"""A time of day whose deviations are this small beside the largest, such as night, is not read."""


class Correction(NamedTuple):
    weight: Floats
    """By decision and step, how far the forecast moves to `value`: 1 once it has been read."""
    value: Floats
    seen: Floats
    """The values that were known at the first decision, which show what is possible."""

    def of(self, forecast: Floats) -> Floats:
        return forecast + self.weight * (self.value - forecast)

    @property
    def unexplained(self) -> Floats:
        """The share of the earlier errors' size that is left. What is read is not uncertain."""
        return np.asarray(np.sqrt(1 - self.weight**2))


def by_latest_reading(
    information: Information, name: str, recent: Recent, times_us: Ints
) -> Correction:
    """The correction at each of these instants, which are in order."""
    steps, count = recent.steps, recent.steps.day_lengths[-1]
    actual, given = information.actual(name, steps), information.forecast(name, steps)
    history = actual.as_of(times_us[0])
    usual = recent.by_step(mean_of_present(recent.table(history)))

    def reference_in(part: slice, time_us: Ints) -> Floats:
        forecast = given.rearranged(itemgetter(part)).as_of(time_us) if given else usual[part]
        return np.where(np.isnan(forecast), usual[part], forecast)

    reference = reference_in(slice(None), times_us[0])
    size = np.sqrt(np.nan_to_num(mean_of_present(recent.table((history - reference) ** 2))))
    size = recent.by_step(np.where(size > _LEAST_SIZE_SHARE * size.max(), size, np.nan))

    def deviation(error: Floats, part: slice) -> Floats:
        return np.clip(error / size[part], -_MOST_DEVIATION, _MOST_DEVIATION)

    past, lags = (
        deviation(history - reference, slice(None)),
        round(_MEMORY_HOURS / steps.step_hours),
    )
    enough = np.isfinite(past).sum() * steps.step_hours >= _ENOUGH_HOURS
    remaining = autocorrelation(past, lags) if enough else np.zeros(1)

    last = slice(-count - 2 * lags, None)
    read = actual.rearranged(itemgetter(last)).as_of(times_us[:, np.newaxis])
    current = reference_in(last, times_us[:, np.newaxis])
    latest = deviation(read - current, last)
    newest = (np.isfinite(latest) * np.arange(latest.shape[1])).argmax(axis=1, keepdims=True)
    lag = np.arange(latest.shape[1])[-count:] - newest
    value = current[..., -count:] + size[-count:] * np.take_along_axis(latest, newest, axis=1)
    weight = np.isfinite(value) * remaining[np.abs(lag).clip(max=len(remaining) - 1)]
    is_read = np.isfinite(read[:, -count:])
    return Correction(
        np.where(is_read, 1.0, weight),
        np.where(is_read, read[:, -count:], np.nan_to_num(value)),
        np.append(history, reference),
    )
