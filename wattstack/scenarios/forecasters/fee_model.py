"""The regression of an aFRR capacity fee. It works on logarithms, because fees move by factors."""

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present, or_zero
from wattstack.scenarios.forecasters.day_types import day_similarity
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
from wattstack.study.blocks.scenarios import PRICE_TRAINING_DAYS

_WINDOW_DAYS = 28
_OFFSET = 0.2
"""This share of a usual day's fee is added before a logarithm is taken, so that zero has one."""
_LIMIT = 1.5
"""Logarithms are cut this far from the usual one, so that a spike moves a forecast only so much."""
_DECAY = 0.75
_PENALTY = 3.0
_OTHER_HOURS = 0.1
"""The weight that each of the other hours has in an hour's fit."""


def _design(view: View) -> Design:
    fees, age = np.maximum(view.actual, 0), view.age_days
    offset = _OFFSET * median_of_present(mean_of_present(fees, axis=2), axis=1) + TINY
    logs = np.log(fees + offset[:, np.newaxis, np.newaxis])
    usual = median_of_present(logs[:, :7], axis=1)[:, np.newaxis]
    logs = np.where(np.isnan(usual), logs, np.clip(logs, usual - _LIMIT, usual + _LIMIT))

    alike = day_similarity(view.types, view.target_type, 0.7, 0.3)
    same_weekday = (age + view.lead_days) % 7 == 0
    base, *others = profiles(
        logs, alike * _DECAY**age, np.ones(len(age)), same_weekday * 1.0, same_weekday * 0.5**age
    )
    yesterday, day_before = logs[:, 0] - base, logs[:, 1] - base
    # What set yesterday apart lasts longer if the day that is forecast is of the same type.
    lasts = view.types[:, :1] == view.target_type
    columns = [yesterday, yesterday * lasts, day_before, yesterday[:, -1:]]
    columns += [mean_of_present(each, axis=1)[:, np.newaxis] for each in (yesterday, day_before)]
    columns += [each - base for each in others]
    columns += [0.3 * (view.target_weekday == weekday) for weekday in range(7)]
    scale = np.exp(base)
    return Design(scale - offset[:, np.newaxis], scale, stack_features(columns, _LIMIT))


def _fit(past: Design, actual: Floats, weight: Floats) -> Predictor:
    factors = np.maximum(1 + (actual - past.base) / past.scale, TINY)
    target = np.clip(np.log(factors), -_LIMIT, _LIMIT).T
    rows, weights = past.features.swapaxes(0, 1), np.isfinite(target) * weight
    weighted = rows.swapaxes(1, 2) * weights[:, np.newaxis]
    pooled = np.where(HOURS[:, np.newaxis] == HOURS, 1, _OTHER_HOURS)
    coefficients = ridge(
        np.einsum("hk,kij->hij", pooled, weighted @ rows),
        pooled @ np.einsum("hid,hd->hi", weighted, or_zero(target)),
        _PENALTY,
    )
    # A plan needs the mean fee, which lies above the exponential of the mean logarithm.
    missed = np.exp(or_zero(target) - np.einsum("hdi,hi->hd", rows, coefficients))
    to_mean = ((weights * missed).sum() + _PENALTY) / (weights.sum() + _PENALTY)
    return lambda features: to_mean * np.exp((features * coefficients).sum(axis=1)) - 1


FEE = Model(_WINDOW_DAYS, PRICE_TRAINING_DAYS, _design, _fit, lowest=0.0)
