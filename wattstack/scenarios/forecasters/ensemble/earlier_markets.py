"""Drivers that are themselves a forecast of the price, such as a market that clears earlier."""

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present, or_zero
from wattstack.scenarios.forecasters.design import TINY, profiles
from wattstack.scenarios.forecasters.ensemble.recent import Estimate, Recent
from wattstack.scenarios.forecasters.ensemble.shapes import level_of, prominence, shape_of, slope

_FARTHEST = 0.7
"""Such a driver's shape misses the price's by at most this share of what a flat line would."""


def market_shares(recent: Recent, drivers: Floats) -> Floats:
    """By gate and driver, its share in the earlier markets' price. It is 0 for other drivers."""
    missed = level_of(np.abs(shape_of(drivers[:, :, 1:] - recent.prices[:, np.newaxis])))
    swings = recent.swings[:, np.newaxis] + 0 * missed
    error = (mean_of_present(missed, axis=2) / (mean_of_present(swings, axis=2) + TINY))[..., 0]
    has_swing = mean_of_present(swings, axis=2)[..., 0] > 0
    is_close = (error < _FARTHEST) & has_swing & np.isfinite(drivers[:, :, 0, 0])
    skill = np.where(is_close, (error + 1e-3) ** -4, 0.0)
    shares: Floats = skill / (skill.sum(axis=1, keepdims=True) + TINY**2)
    return shares


def market_price(shares: Floats, drivers: Floats) -> Floats:
    """The mean of the drivers by their shares, which are on the second axis. NaN without any."""
    shares = shares.reshape(shares.shape + (1,) * (drivers.ndim - 2))
    price = np.where(shares > 0, shares * drivers, 0.0).sum(axis=1)
    return np.where(shares.any(axis=1), price, np.nan)


def from_earlier_markets(recent: Recent, price: Floats, own_shape: Floats) -> Estimate:
    """`price` is by gate, age and hour, with the delivery day first."""
    scale, gaps = recent.scale, recent.prices - price[:, 1:]
    now = shape_of(price[:, 0]) / scale
    shape_gaps = np.clip(shape_of(gaps) / scale[:, np.newaxis], -1, 1)
    signals = [
        now,
        now - own_shape,
        slope(now),
        prominence(now, 1),
        prominence(now, 2, 3),
        prominence(now - own_shape, 1),
        *profiles(shape_gaps, recent.yesterday, np.power(0.8, recent.age_days), recent.usual),
    ]
    # A neighbouring zone's price may lie well above or below.
    level = level_of(price[:, 0]) + or_zero(
        profiles(level_of(gaps), np.power(0.95, recent.age_days))[0]
    )
    conditions = [
        *signals[:2],
        price[:, 0] / scale,
        level_of(np.abs(now)),
        now - now.max(axis=1, keepdims=True),
        now - now.min(axis=1, keepdims=True),
        (level - profiles(recent.levels, recent.lately)[0]) / scale,
    ]
    return Estimate(level, now, signals, conditions)
