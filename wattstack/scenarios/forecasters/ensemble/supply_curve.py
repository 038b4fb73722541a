"""What the drivers say about a price: their residual load, and the supply curve that it meets.

Drivers have any names, signs and units. The residual load is therefore the weighted sum of them
that has lately explained the price best, and it is measured in the price's unit.
"""

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present, or_zero
from wattstack.scenarios.forecasters.design import TINY, profiles, ridge
from wattstack.scenarios.forecasters.ensemble.recent import Estimate, Recent
from wattstack.scenarios.forecasters.ensemble.shapes import (
    level_of,
    prominence,
    shape_of,
    shifted,
    slope,
)

_LEAST_DAYS = 3
"""A driver needs this many days beside the price."""
_KNOTS = (-1.5, -0.75, 0, 0.75, 1.5)
"""Where the supply curve may bend, in standard deviations of the residual load."""


def from_supply_curve(recent: Recent, drivers: Floats, usual_shape: Floats) -> Estimate:
    """`drivers` is by gate, driver, age and hour, with the delivery day first."""
    scale, age = recent.scale, recent.age_days
    load = _residual_load(recent, drivers)
    now, past = load[:, 0], load[:, 1:]
    centred = load - mean_of_present(level_of(past), axis=1)[:, np.newaxis]
    variance = mean_of_present(level_of(centred[:, 1:] ** 2), axis=1)[:, np.newaxis]
    standard = centred / (np.sqrt(variance) + TINY)
    curve = _supply_curve(recent, standard)

    # What the curve missed on recent days, and on days and hours with a like residual load.
    missed, distance = recent.prices - curve[:, 1:], np.abs(standard[:, 1:] - standard[:, :1])
    near = np.sqrt(recent.alike) * 0.96**age
    similar = near * or_zero(np.exp(-4 * distance.mean(axis=2)))
    weights = (recent.usual, recent.yesterday, recent.lately)
    by_hour = near[..., np.newaxis] * np.exp(-distance / 0.4)
    local = mean_of_present(by_hour * missed, 1) / (mean_of_present(by_hour + 0 * missed, 1) + TINY)
    prices = [curve[:, 0] + each for each in (*profiles(missed, *weights, similar), local)]
    changes = [shape_of(each) / scale - usual_shape for each in prices]
    shape = usual_shape + 0.8 * (changes[0] + changes[3] + changes[4]) / 3
    expected = (prices[2] + prices[3]) / 2

    since_usual, since_yesterday, since_lately = (
        (now - each) / scale for each in profiles(past, *weights)
    )
    now, height = shape_of(now) / scale, standard[:, 0]
    signals = [
        shape,
        now,
        shape_of(since_usual),
        shape_of(since_yesterday),
        shape_of(since_lately),
        *changes,
        profiles(recent.shapes, similar)[0] - usual_shape,
        shape_of(curve[:, 0]) / scale,
        now - shifted(now, -1),
        shifted(now, 1) - now,
        slope(since_usual),
        *(prominence(each, 1) for each in (now, since_usual, shape)),
        *(prominence(each, 2, 3) for each in (now, since_usual)),
        level_of(since_usual) * usual_shape,
    ]
    conditions = [
        *signals[:3],
        height,
        *(of(height, axis=1, keepdims=True) for of in (np.mean, np.min, np.max)),
        now - now.max(axis=1, keepdims=True),
        now - now.min(axis=1, keepdims=True),
        level_of(since_usual),
        level_of(since_yesterday),
        expected / scale,
        (level_of(expected) - profiles(recent.levels, recent.lately)[0]) / scale,
    ]
    return Estimate(level_of(expected), shape, signals, conditions)


def _residual_load(recent: Recent, drivers: Floats) -> Floats:
    """By gate, age and hour. A gate does without a driver that lacks its day or has no past."""
    is_known = np.isfinite(drivers[..., 0])
    days = (is_known[:, :, 1:] & np.isfinite(recent.prices[:, np.newaxis, :, 0])).sum(axis=2)
    is_used = is_known[:, :, 0] & (days >= _LEAST_DAYS)
    drivers = np.where(is_used[..., np.newaxis, np.newaxis], drivers, 0.0)
    penalties = np.full(drivers.shape[1], 0.02)
    load = _fitted_sum(recent, drivers, 0.97, penalties, standardise=True)
    return np.where(is_used.any(axis=1)[:, np.newaxis, np.newaxis], load, np.nan)


def _supply_curve(recent: Recent, load: Floats) -> Floats:
    """The price, but for a constant, as a piecewise linear function of the residual load."""
    bends = [np.minimum(load - k, 0) if k < 0 else np.maximum(load - k, 0) for k in _KNOTS]
    penalties = np.array([0.001, *(0.01 for _ in _KNOTS)])
    return _fitted_sum(recent, np.stack([load, *bends], axis=1), 0.95, penalties, standardise=False)


def _fitted_sum(
    recent: Recent, terms: Floats, decay: float, penalties: Floats, *, standardise: bool
) -> Floats:
    """The sum of the terms, weighted by each gate's ridge regression of its recent prices."""
    known = np.concatenate([recent.prices[:, np.newaxis], terms[:, :, 1:]], axis=1)
    known = _anomalies(known + 0 * known.sum(axis=1, keepdims=True))
    weight = np.power(decay, recent.age_days)
    known *= np.sqrt(weight / weight.sum() / known.shape[-1])[:, np.newaxis]
    known = known.reshape(*known.shape[:2], -1)
    products = np.einsum("gkn,gln->gkl", known, known)
    gram, moments = products[:, 1:, 1:], products[:, 1:, 0]
    size = np.sqrt(np.einsum("gkk->gk", gram)) if standardise else np.ones_like(moments)
    size = np.where(size > 0, size, 1) * np.sqrt(penalties)
    shares = ridge(gram / size[:, np.newaxis] / size[..., np.newaxis], moments / size, 1) / size
    total: Floats = np.einsum("gk,gkdh->gdh", shares, terms)
    return total


def _anomalies(values: Floats) -> Floats:
    """Mostly without the usual daily profile and each day's level, which have other causes too."""
    level = values.mean(axis=-1, keepdims=True)
    shape = values - level
    usual_shape, usual_level = (mean_of_present(x, -2)[..., np.newaxis, :] for x in (shape, level))
    return or_zero(shape - 0.7 * usual_shape + 0.6 * (level - usual_level))
