"""Forecasts a reserve price by weighted medians, which no single day's spike can move."""

from datetime import date

import numpy as np

from wattstack.core.arrays import Floats, or_zero
from wattstack.core.calendar import ONE_DAY
from wattstack.scenarios.forecasters.day_types import day_similarity, day_types
from wattstack.scenarios.forecasters.past import Past
from wattstack.study.blocks.scenarios import MEDIAN_TRIAL_DAYS

# Pairs of the decay per day and the weight of a day of another type. The first pair wins a tie.
_WEIGHTINGS = [(decay, unlike) for decay in (0.75, 0.55, 0.9) for unlike in (0.5, 1.0, 0.15)]
_DECAY, _UNLIKE = np.array(_WEIGHTINGS).T[..., np.newaxis]


class Medians:
    """Of several weightings of the window's days, takes the one that has lately been best."""

    def __init__(self, past: Past, window_days: int, holidays: str | None) -> None:
        self._past, self._window_days, self._holidays = past, window_days, holidays
        self._made: dict[tuple[date, int], Floats] = {}

    def forecast(self, day: date, lead_days: int) -> Floats:
        actual = self._past.actual(day, MEDIAN_TRIAL_DAYS)
        gates = (day - (k + lead_days) * ONE_DAY for k in range(MEDIAN_TRIAL_DAYS, 0, -1))
        tried = np.stack([self._candidates(gate, lead_days) for gate in gates], axis=1)
        best = or_zero(np.abs(tried - actual)).sum(axis=(1, 2)).round(6).argmin()
        chosen: Floats = self._candidates(day, lead_days)[best]
        return chosen

    def _candidates(self, day: date, lead_days: int) -> Floats:
        if (day, lead_days) not in self._made:
            count = self._window_days
            recent = self._past.actual(day, count)
            types = day_types(day - count * ONE_DAY, count + 1 + lead_days, self._holidays)
            unlike = 1 - day_similarity(types[:count], types[-1:], 0.5, 0)
            weights = _DECAY ** np.arange(count)[::-1] * _UNLIKE**unlike
            self._made[day, lead_days] = _weighted_medians(recent, weights)
        return self._made[day, lead_days]


def _weighted_medians(values: Floats, weights: Floats) -> Floats:
    """For each row of weights, each column's lower median; NaN for a column with no value."""
    order = np.argsort(values, axis=0, kind="stable")
    ordered = np.take_along_axis(values, order, axis=0)
    weight = weights[:, order] * np.isfinite(ordered)
    # No day outweighs all the others together.
    weight = np.minimum(weight, weight.sum(axis=1, keepdims=True) - weight)
    passed = weight.cumsum(axis=1)
    middle = (passed >= (0.5 - 1e-9) * passed[:, -1:]).argmax(axis=1)
    return np.take_along_axis(ordered, middle, axis=0)
