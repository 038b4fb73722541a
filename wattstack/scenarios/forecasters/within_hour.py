"""Spreads an hourly forecast over finer steps, by the pattern that recent hours had."""

import numpy as np

from wattstack.core.arrays import Floats, Ints, or_zero, ratio
from wattstack.scenarios.forecasters.day_types import day_similarity
from wattstack.study.roles import Known, Role

RECENT_DAYS = 14
_RECENCY = 0.9 ** np.arange(RECENT_DAYS)[::-1]


def within_hour(hours: Floats, recent: Floats, role: Role, types: Ints) -> Floats:
    """Keep each hour's mean, and add the pattern of `recent`: the days before, oldest first.

    `types` are those of the days from the first of them to the one that is forecast.
    """
    steps = recent.reshape(RECENT_DAYS, len(hours), -1)
    if (per_hour := steps.shape[2]) == 1:
        return hours
    means = steps @ np.full((per_hour, 1), 1 / per_hour)
    known, pattern = np.isfinite(means[..., 0]), or_zero(steps - means)
    reach = np.abs(pattern).max(axis=(1, 2))
    if not (fine := reach > 1e-9).any():
        return np.repeat(hours, per_hour)
    if role.weather:
        weight = _RECENCY
    elif role.known is Known.WHEN_METERED:
        weight = _RECENCY * day_similarity(types[:RECENT_DAYS], types[-1:], 0.02, 1e-4)
    else:
        # Days from before a market went to quarter-hours have no pattern, and would dilute it.
        weight = _RECENCY * day_similarity(types[:RECENT_DAYS], types[-1:], 0.6, 0.3) * fine
    limit = 3 * np.sort(reach[fine])[(fine.sum() - 1) // 2]
    pattern = np.clip(pattern, -limit, limit)
    total = (weight @ pattern.reshape(RECENT_DAYS, -1)).reshape(len(hours), -1)
    total -= total.mean(axis=1, keepdims=True)
    if role.weather:
        shares = ratio(total, (weight @ or_zero(means[..., 0]))[:, np.newaxis])
        return (hours[:, np.newaxis] * (1 + np.clip(shares, -1, per_hour - 1))).ravel()
    return (hours[:, np.newaxis] + ratio(total, (weight @ known)[:, np.newaxis])).ravel()
