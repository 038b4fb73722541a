"""Forecasts a reserve price by weighted medians, which no single day's spike can move."""

from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wattstack.core.arrays import Floats
from wattstack.core.calendar import ONE_DAY
from wattstack.scenarios.forecasters.day_types import day_similarity, day_types
from wattstack.scenarios.forecasters.design import distinct_runs
from wattstack.scenarios.forecasters.past import Past
from wattstack.study.blocks.scenarios import MEDIAN_TRIAL_DAYS

# Pairs of the decay per day and the weight of a day of another type. The first pair wins a tie.
_WEIGHTINGS = [(decay, unlike) for decay in (0.75, 0.55, 0.9) for unlike in (0.5, 1.0, 0.15)]
_DECAY, _UNLIKE = np.array(_WEIGHTINGS).T[..., np.newaxis, np.newaxis]
_DAYS_AT_ONCE = 400
"""A block of gates is sorted at once, and their windows hold about so many days together."""


class Medians:
    """Of several weightings of the window's days, takes the one that has lately been best."""

    def __init__(self, past: Past, window_days: int, holidays: str | None) -> None:
        self._past, self._window_days, self._holidays = past, window_days, holidays
        self._block_days = max(_DAYS_AT_ONCE // window_days, 1)
        self._blocks: dict[tuple[int, int], Floats] = {}

    def forecast(self, day: date, lead_days: int) -> Floats:
        first_trial = day - (MEDIAN_TRIAL_DAYS + lead_days) * ONE_DAY
        errors = self._candidates(first_trial, MEDIAN_TRIAL_DAYS, lead_days)
        errors -= self._past.actual(day, MEDIAN_TRIAL_DAYS)
        # An error that is not known counts as zero.
        np.fmax(np.abs(errors, out=errors), 0, out=errors)
        best = errors.sum(axis=(1, 2)).round(6).argmin()
        chosen: Floats = self._candidates(day, 1, lead_days)[best, 0]
        return chosen

    def _candidates(self, first: date, gates: int, lead_days: int) -> Floats:
        """A new array of consecutive gates' medians: by weighting, gate and time on the clock."""
        begin, stop = first.toordinal(), first.toordinal() + gates
        starts = range(begin - begin % self._block_days, stop, self._block_days)
        parts = [self._block(k, lead_days)[:, max(begin - k, 0) : stop - k] for k in starts]
        return np.concatenate(parts, axis=1)

    def _block(self, ordinal: int, lead_days: int) -> Floats:
        if (key := (ordinal, lead_days)) not in self._blocks:
            first, gates, count = date.fromordinal(ordinal), self._block_days, self._window_days
            types = day_types(first - count * ONE_DAY, count + gates + lead_days, self._holidays)
            of_window = sliding_window_view(types, count)[:gates]
            unlike = 1 - day_similarity(of_window, types[-gates:, np.newaxis], 0.5, 0)
            weights = _DECAY ** np.arange(count)[::-1] * _UNLIKE**unlike
            # The steps of one product share a price, and so its medians.
            recent, widths = distinct_runs(self._past.at_gates(first, gates, count))
            self._blocks[key] = np.repeat(_weighted_medians(recent, weights), widths, axis=2)
        return self._blocks[key]


def _weighted_medians(values: Floats, weights: Floats) -> Floats:
    """The lower median over the days, by weighting, gate and column; NaN where no day has a value.

    `values` are by gate, day and column, and `weights` by weighting, gate and day.
    """
    gate, by_day = np.arange(len(values))[:, np.newaxis], values.swapaxes(0, 1)
    order = np.argsort(by_day, axis=0, kind="stable")
    ordered = np.take_along_axis(by_day, order, axis=0)[..., np.newaxis]
    weight = np.ascontiguousarray(weights.T)[order, gate] * np.isfinite(ordered)
    # No day outweighs all the others together.
    weight = np.minimum(weight, weight.sum(axis=0) - weight)
    passed = weight.cumsum(axis=0)
    middle = (passed < (0.5 - 1e-9) * passed[-1]).sum(axis=0, keepdims=True)
    medians: Floats = np.take_along_axis(ordered, middle, axis=0)[0]
    return medians.transpose(2, 0, 1).copy()
