"""Spreads an hourly forecast over finer steps, by the pattern that recent hours had."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wattstack.core.arrays import Floats, Ints, or_zero, ratio
from wattstack.scenarios.forecasters.day_types import day_similarity
from wattstack.study.roles import Known, Role

RECENT_DAYS = 14
_RECENCY = 0.9 ** np.arange(RECENT_DAYS)[::-1]


def within_hour(hours: Floats, recent: Floats, role: Role, types: Ints) -> Floats:
    """Keep each hour's mean, and add the pattern of `recent`: the days before, oldest first.

    The arrays have a row for each of some consecutive gates. `types` are those of the days from
    the first gate's oldest to the one that the last gate forecasts.
    """
    gates = len(hours)
    steps = recent.reshape(gates, RECENT_DAYS, hours.shape[1], -1)
    if (per_hour := steps.shape[3]) == 1:
        return hours
    means = steps @ np.full((per_hour, 1), 1 / per_hour)
    pattern = or_zero(steps - means).reshape(recent.shape)
    reach = np.abs(pattern).max(axis=2)
    fine = reach > 1e-9
    kinds = sliding_window_view(types, RECENT_DAYS)[:gates], types[-gates:, np.newaxis]
    if role.weather:
        weight = np.tile(_RECENCY, (gates, 1))
    elif role.known is Known.WHEN_METERED:
        weight = _RECENCY * day_similarity(*kinds, 0.02, 1e-4)
    else:
        # Days from before a market went to quarter-hours have no pattern, and would dilute it.
        weight = _RECENCY * day_similarity(*kinds, 0.6, 0.3) * fine

    def over_days(values: Floats) -> Floats:
        """The weighted sum, by gate, hour and place within the hour."""
        return (weight[:, np.newaxis] @ values).reshape(*hours.shape, -1)

    ordered = np.sort(np.where(fine, reach, np.inf), axis=1)
    limit = 3 * ordered[np.arange(gates), (fine.sum(axis=1) - 1) // 2, np.newaxis, np.newaxis]
    total = over_days(np.clip(pattern, -limit, limit))
    total -= total.mean(axis=2, keepdims=True)
    flat = hours[..., np.newaxis]
    if role.weather:
        shares = ratio(total, over_days(or_zero(means[..., 0])))
        spread = flat * (1 + np.clip(shares, -1, per_hour - 1))
    else:
        spread = flat + ratio(total, over_days(np.isfinite(means[..., 0]).astype(float)))
    return np.where(fine.any(axis=1)[:, np.newaxis, np.newaxis], spread, flat).reshape(gates, -1)
