"""A price's pattern within each hour, from recent ones, the hours' ramps and earlier markets."""

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present, or_zero, ratio
from wattstack.scenarios.forecasters.design import HOURS, TINY, ridge
from wattstack.scenarios.forecasters.ensemble.shapes import prominence, slope, whole_days

_DECAY = 0.95
_PENALTY_DAYS = 0.3


def pattern_of(values: Floats) -> Floats:
    """Each step's deviation from its hour's mean, or 0 where that is unknown."""
    steps = values.reshape(*values.shape[:-1], len(HOURS), -1)
    return or_zero(steps - steps.mean(axis=-1, keepdims=True)).reshape(values.shape)


def pattern_features(regression: Floats, hours: Floats, recent: Floats, market: Floats) -> Floats:
    """One gate's features, by feature and step. The first is the regression's own pattern.

    hours: the forecast by hour.
    recent: the days before by step, oldest first.
    market: the earlier markets' price on those days and on the delivery day, or NaN.
    """
    per_hour = len(regression) // len(HOURS)
    position = (np.arange(per_hour) + 0.5) / per_hour - 0.5
    weight = (
        np.power(0.9, np.arange(len(recent))[::-1, np.newaxis]) * is_fine(recent)[:, np.newaxis]
    )

    def usual(days: Floats) -> Floats:
        return ratio(or_zero(weight * days).sum(axis=0), weight.sum())

    recent_hours = whole_days(mean_of_present(recent.reshape(len(recent), -1, per_hour), axis=2))
    columns = [regression, market[-1], usual(pattern_of(market[:-1]))]
    for profile in (hours, usual(recent_hours)):
        columns.append(np.outer(slope(profile), position).ravel())
        columns.append(np.outer(prominence(profile, 1), position**2).ravel())
    return pattern_of(np.stack(columns))


def is_fine(days: Floats) -> Floats:
    """1 for the days on which prices differed within the hour, and else 0."""
    fine: Floats = 1.0 * (np.abs(pattern_of(days)).max(axis=-1) > 1e-9)
    return fine


def fitted_pattern(features: Floats, actual: Floats) -> Floats:
    """The last day's pattern, by a ridge regression on the days before it.

    It shrinks towards the regression's pattern, and is that pattern while all products are hours.
    """
    now, past = features[-1], features[:-1]
    # A day without an earlier market says nothing about one with it, and the other way round.
    alike = past[:, 1].any(axis=1) == now[1].any()
    if not (used := (is_fine(actual) > 0) & alike & past[:, 0].any(axis=1)).any():
        return np.asarray(now[0])
    past, missed = past[used], pattern_of(actual[used]) - past[used, 0]
    size = (missed**2).mean(axis=1)
    weight = np.power(_DECAY, np.flatnonzero(used[::-1])[::-1]) / (
        np.maximum(size, np.median(size)) + TINY
    )
    gram = np.einsum("d,dks,dls->kl", weight, past, past)
    moments = np.einsum("d,dks,ds->k", weight, past, missed)
    spread = np.sqrt(np.diag(gram) / used.sum()) + TINY
    shares = ridge(gram / np.outer(spread, spread), moments / spread, _PENALTY_DAYS) / spread
    pattern: Floats = now[0] + (shares[:, np.newaxis] * now).sum(axis=0)
    return pattern
