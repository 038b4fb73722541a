"""The regression of a load or a renewable: one small fit over all hours, as a study has many."""

from functools import partial

import numpy as np

from wattstack.core.arrays import Floats, Ints, mean_of_present, or_zero
from wattstack.scenarios.forecasters.day_types import day_similarity
from wattstack.scenarios.forecasters.design import (
    HOURS,
    TINY,
    Design,
    Model,
    Predictor,
    View,
    profiles,
    ridge,
    stack_features,
)

_WINDOW_DAYS, _TRAINING_DAYS = 28, 112
_LIMIT = 6.0
"""Features and targets are cut at this many mean deviations."""
_PENALTY = 2.0
_DECAY, _SHORT_DECAY = 0.93, 0.6
# Hours back from the end of yesterday, over yesterday and the day before.
_AGE_HOURS = np.concatenate([23 - HOURS, 47 - HOURS])


def _design(view: View, *, weather: bool) -> Design:
    actual, age = _without_spikes(view.actual), view.age_days

    def like(day_type: Ints) -> Floats:
        return np.ones(1) if weather else day_similarity(view.types, day_type, 0.02, 1e-4)

    alike, recent = like(view.target_type), _DECAY**age
    weights = [alike * recent, alike * _SHORT_DECAY**age, alike * 1.0, 0.1**age]
    if not weather:
        weights += [recent, ((age + view.lead_days) % 7 == 0) * recent]
    lately = [like(view.types[:, k : k + 1]) * recent * (age > k + 1) for k in range(2)]
    base, *others, before_yesterday, before_that = profiles(actual, *weights, *lately)
    deviation = np.abs(actual - base[:, np.newaxis]).reshape(len(actual), -1)
    scale = mean_of_present(deviation, axis=1)[:, np.newaxis] + TINY

    own = [each - base for each in others]
    expected = np.hstack([before_yesterday, before_that])
    error = actual[:, :2].reshape(len(actual), -1) - expected
    for memory_hours in (2, 12):
        weight = np.exp(-_AGE_HOURS / memory_hours) * np.isfinite(error)
        total = (weight * (or_zero(np.abs(expected)) if weather else 1)).sum(axis=1, keepdims=True)
        latest = (weight * or_zero(error)).sum(axis=1, keepdims=True) / (total + TINY**2)
        # A renewable's error is a share of its usual output, so that solar stays zero at night.
        carried = np.clip(latest, -1, 3) * base if weather else latest
        own += [carried, carried * 0.9**HOURS]
    columns = [each / scale for each in own]
    for now, past in view.drivers:
        columns += _driver_features(now, past, weights[:2], base / scale)
    features = stack_features(columns, _LIMIT)
    # With under a week of history, errors come from unseen weekdays and would mislead the fit.
    features *= (np.isfinite(actual).any(axis=2).sum(axis=1) >= 7)[:, np.newaxis, np.newaxis]
    if weather:
        features *= (base > 0)[..., np.newaxis]
    return Design(base, scale, features)


def _without_spikes(actual: Floats) -> Floats:
    """Clip at twice the third-highest daily peak, which removes glitches but not weekly peaks."""
    peaks = -np.sort(-np.fmax.reduce(np.abs(actual), axis=2), axis=1)
    # Under three weeks a weekly peak occurs only twice. Under one, all days may have been quiet.
    early_limit = np.where(np.isfinite(peaks[:, 6]), 2, 10) * peaks[:, 1]
    limit = np.where(np.isfinite(peaks[:, 20]), 2 * peaks[:, 2], early_limit)
    limit = np.where(limit > 0, limit, np.inf)[:, np.newaxis, np.newaxis]
    return np.clip(actual, -limit, limit)


def _driver_features(
    now: Floats, past: Floats, weights: list[Floats], base: Floats
) -> list[Floats]:
    """The driver's deviation from its own usual profile, as a difference and as a share."""
    usual, short = profiles(past, *weights)
    deviation = np.abs(past - usual[:, np.newaxis]).reshape(len(past), -1)
    spread = mean_of_present(deviation, axis=1)[:, np.newaxis] + TINY
    change = or_zero(now - usual) / spread
    share = np.clip(change * spread / (np.abs(usual) + 0.05 * spread), -1, 3)
    return [change, share * base, (short - usual) / spread, change[:, -3:].mean(1, keepdims=True)]


def _fit(past: Design, actual: Floats, weight: Floats) -> Predictor:
    target = np.clip((actual - past.base) / past.scale, -_LIMIT, _LIMIT)
    rows = past.features.reshape(target.size, past.features.shape[2])
    weighted = rows.T * (np.isfinite(target) * weight[:, np.newaxis] / len(HOURS)).ravel()
    coefficients = ridge(weighted @ rows, weighted @ or_zero(target).ravel(), _PENALTY)
    return lambda features: (features * coefficients).sum(axis=1)


LOAD = Model(_WINDOW_DAYS, _TRAINING_DAYS, partial(_design, weather=False), _fit)
WEATHER = Model(_WINDOW_DAYS, _TRAINING_DAYS, partial(_design, weather=True), _fit)
