"""The regression of an energy price: the day's level and its shape, as deviations from the usual.

The constants were chosen on Dutch prices of 2019–2022 and British ones of 2022–2023.
"""

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present, or_zero
from wattstack.scenarios.forecasters.day_types import SATURDAY, SUNDAY, WORKING_DAY, day_similarity
from wattstack.scenarios.forecasters.design import (
    HOURS,
    TINY,
    Design,
    Model,
    Predictor,
    View,
    median_of_present,
    profiles,
    ridge,
    stack_features,
)
from wattstack.scenarios.forecasters.past import WHOLE_DAY_HOURS
from wattstack.study.blocks.scenarios import PRICE_TRAINING_DAYS, PRICE_WINDOW_DAYS

_SPIKE = 3.0
"""Prices, features and targets are clipped at this multiple of the usual daily swing."""
_USUAL_DECAY, _SHORT_DECAY = 0.96, 0.7
_LEVEL_PENALTY, _SHAPE_PENALTY, _HOUR_PENALTY = 3.0, 2.0, 10.0

_NEAR_HOURS = np.exp(-0.5 * ((HOURS[:, np.newaxis] - HOURS) / 1.5) ** 2)
_NEAR_HOURS /= _NEAR_HOURS.sum(axis=1, keepdims=True)
_DAYS = np.arange(PRICE_WINDOW_DAYS)
_NEAR_DAYS = 0.85 ** np.abs(_DAYS[:, np.newaxis] - _DAYS)


def _design(view: View) -> Design:
    level, shape = without_spikes(view.actual)
    age, alike = view.age_days, day_similarity(view.types, view.target_type, 0.45, 0.135)
    swing = mean_of_present(np.abs(shape), axis=2)
    # The level's moves count too, or a price that is flat within the day would have no scale.
    swing += 0.1 * or_zero(np.abs(np.diff(level, axis=1, append=np.nan)))
    usual_swing = np.hstack(profiles(swing[..., np.newaxis], *_NEAR_DAYS)) + TINY
    scale = usual_swing[:, :1]
    shape = shape / _shape_scale(swing, usual_swing)[..., np.newaxis]

    spreads = [_spread(past) for _, past in view.drivers]
    similar = alike * 0.97**age
    for (now, past), spread in zip(view.drivers, spreads, strict=True):
        if view.lead_days == 0:
            distance = mean_of_present(np.abs(past - now[:, np.newaxis]), axis=2) / spread
            similar = similar * np.exp(-np.minimum(np.nan_to_num(distance, nan=1.0), 10))
    both_free = (view.types == WORKING_DAY) == (view.target_type == WORKING_DAY)
    weights: tuple[Floats, ...] = (
        np.power(_USUAL_DECAY, age),
        1.0 * (age == 1),
        np.power(_SHORT_DECAY, age),
        (view.types == view.target_type) * 0.98**age + 1e-3,
        similar,
        both_free * 0.75**age + 1e-6,
        1.0 * (age == 2),
    )
    usual, *shapes = profiles(shape, *weights)
    usual_level, *levels = profiles(level[..., np.newaxis], *weights)
    shapes = [each - usual for each in shapes]
    levels = [(each - usual_level) / scale for each in levels]
    yesterday, fading = or_zero(shapes[0]), 0.8**HOURS
    columns = [
        *shapes,
        *levels,
        usual,
        _curvature(usual),
        _curvature(yesterday),
        # The first hours continue from yesterday's last price.
        yesterday[:, -1:] * fading,
        yesterday[:, -1:],
        levels[0] * fading,
        *yesterday.reshape(-1, 6, 4).mean(axis=2).T[..., np.newaxis],
        *((view.target_type == kind) - 1 / 7 for kind in (SATURDAY, SUNDAY)),
        *((view.target_weekday == monday_or_friday) - 1 / 7 for monday_or_friday in (0, 4)),
    ]
    for (now, past), spread in zip(view.drivers, spreads, strict=True):
        columns += _driver_features(now, past, 2 * spread, weights[:5], usual)
    # The fit shrinks towards the base, so with little history this is the forecast.
    base_shape = usual + 0.25 * shapes[1] + 0.25 * shapes[2]
    base_level = 0.6 * levels[1] + 0.4 * levels[4]
    base = usual_level + scale * (base_level + base_shape)
    return Design(base, scale, stack_features(columns, _SPIKE))


def without_spikes(actual: Floats) -> tuple[Floats, Floats]:
    """Each whole day's mean, and its hours' deviations from that."""
    whole = np.isfinite(actual).sum(axis=2, keepdims=True) >= WHOLE_DAY_HOURS
    actual = np.where(whole, actual, np.nan)
    middle = median_of_present(actual, axis=2)
    shape = actual - middle[..., np.newaxis]
    reach = np.fmax.reduce(np.abs(shape), axis=2)
    # The larger of two spans, so that a new regime gets through within days.
    usual_reach = np.fmax(*(median_of_present(reach[:, :n], axis=1) for n in (7, None)))
    limit = _SPIKE * usual_reach[:, np.newaxis]
    shape = np.clip(shape, -limit[..., np.newaxis], limit[..., np.newaxis])
    moves = median_of_present(np.abs(np.diff(middle, axis=1)), axis=1)[:, np.newaxis]
    limit = np.fmax(limit, 2 * _SPIKE * moves)
    centres = [median_of_present(middle[:, :n], axis=1)[:, np.newaxis] for n in (5, None)]
    middle = np.clip(middle, np.fmin(*centres) - limit, np.fmax(*centres) + limit)
    offset = mean_of_present(shape, axis=2)
    return middle + offset, shape - offset[..., np.newaxis]


def _shape_scale(swing: Floats, usual_swing: Floats) -> Floats:
    """The divisor of a day's shape. Volatile days are scaled down, but only in part."""
    return (swing + 2 * usual_swing) / 3


def _curvature(profile: Floats) -> Floats:
    """Half the second difference over the hours, with which the fit can smooth a profile."""
    padded: Floats = np.hstack([profile[:, :1], profile, profile[:, -1:]])
    return (padded[:, :-2] + padded[:, 2:]) / 2 - profile


def _spread(past: Floats) -> Floats:
    """A driver's mean distance from its daily profile, so that its unit does not matter."""
    deviation = np.abs(past - mean_of_present(past, axis=1)[:, np.newaxis])
    return mean_of_present(deviation.reshape(len(past), -1), axis=1)[:, np.newaxis] + TINY


def _driver_features(
    now: Floats, past: Floats, spread: Floats, weights: tuple[Floats, ...], usual_shape: Floats
) -> list[Floats]:
    """How a driver's forecast differs from its values on the days behind the price features."""
    usual, *others = profiles(past, *weights)
    deviations = [or_zero(each - usual) / spread for each in (now, *others)]
    # Prices are not linear in a driver, so its square root is a feature too.
    peak = np.sqrt(mean_of_present(np.fmax.reduce(np.abs(past), axis=2), axis=1))[:, np.newaxis]
    usual_root, last_root = profiles(np.sqrt(np.abs(past)), *weights[:2])
    roots = (np.sqrt(np.abs(now)), last_root)
    deviations += [or_zero((root - usual_root) * peak / spread) for root in roots]
    means = [each.mean(axis=1, keepdims=True) for each in deviations]
    shapes = [each - mean for each, mean in zip(deviations, means, strict=True)]
    return [*means, *shapes, means[0] * usual_shape, _curvature(deviations[0])]


def _fit(past: Design, actual: Floats, weight: Floats) -> Predictor:
    """Three ridge fits: the level, the shape over all hours, and what each hour adds to that."""
    level = mean_of_present(actual, axis=1)[:, np.newaxis]
    base_level = mean_of_present(past.base, axis=1)[:, np.newaxis]
    swing = mean_of_present(np.abs(actual - level), axis=1)[:, np.newaxis]
    shape = (actual - level) / _shape_scale(swing, past.scale) - (
        past.base - base_level
    ) / past.scale
    whole = np.isfinite(shape).sum(axis=1) >= WHOLE_DAY_HOURS
    shape, weight = or_zero(shape), weight * whole

    means = past.features.mean(axis=1)
    rise = np.clip(or_zero((level - base_level) / past.scale)[:, 0], -_SPIKE, _SPIKE)
    of_level = ridge(means.T * weight @ means, (weight * rise) @ means, _LEVEL_PENALTY)

    weight = weight / np.maximum(np.sqrt((shape**2).mean(axis=1)), 1)
    shape = np.clip(shape, -_SPIKE, _SPIKE)
    shape -= shape.mean(axis=1, keepdims=True)
    root = np.sqrt(weight)[:, np.newaxis]
    by_hour, means, shape = past.features.swapaxes(0, 1) * root, means * root, (shape * root).T
    grams = by_hour.swapaxes(1, 2) @ by_hour
    moments = (shape[:, np.newaxis] @ by_hour)[:, 0]
    of_shape = ridge(grams.mean(axis=0) - means.T @ means, moments.mean(axis=0), _SHAPE_PENALTY)
    left = moments - grams @ of_shape + (means @ of_shape) @ by_hour
    near = (_NEAR_HOURS @ grams.reshape(len(HOURS), -1)).reshape(grams.shape)
    of_hour = of_shape + ridge(near, _NEAR_HOURS @ left, _HOUR_PENALTY)

    def predict(features: Floats) -> Floats:
        hours = (features * of_hour).sum(axis=1)
        deviations: Floats = hours - hours.mean() + (features.mean(axis=0) * of_level).sum()
        return deviations

    return predict


PRICE = Model(PRICE_WINDOW_DAYS, PRICE_TRAINING_DAYS, _design, _fit)
