"""Weights forecasts by how well each has lately done."""

import numpy as np

from wattstack.core.arrays import Floats, or_zero
from wattstack.scenarios.forecasters.design import median_of_present

_SHARPNESS = 3
_DECAY = 0.97
_PRIOR_DAYS = 1.0
"""Every forecast starts with so many days on which it did as well as the first."""


def weighted_by_skill(forecasts: Floats, errors: Floats) -> Floats:
    """The mean of the forecasts that exist, with weights ∝ (mean squared error)^−3.

    forecasts: by member and hour. The first member must exist.
    errors: their recent ones, by day (oldest first), member and hour; NaN where there is none.

    Each member is compared with the first on the days that both have, so one may join at any time.
    """
    squared = (errors**2).mean(axis=2)
    first = squared[:, :1]
    usual = or_zero(median_of_present(first)) + 1e-12
    # One wild day must not decide the weights for weeks.
    size = np.fmax(np.fmin.reduce(squared, axis=1, keepdims=True), usual)
    weight = np.power(_DECAY, np.arange(len(errors))[::-1, np.newaxis]) / size
    own = or_zero(weight * (squared + 0 * first)).sum(axis=0) + _PRIOR_DAYS
    others = or_zero(weight * (first + 0 * squared)).sum(axis=0) + _PRIOR_DAYS
    skill = (others / own) ** _SHARPNESS * np.isfinite(forecasts).all(axis=1)
    mean: Floats = (skill[:, np.newaxis] * or_zero(forecasts)).sum(axis=0) / skill.sum()
    return mean
