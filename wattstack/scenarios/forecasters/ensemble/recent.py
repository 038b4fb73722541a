"""A price's recent days at some gates, in the terms that all features use."""

from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.scenarios.forecasters.day_types import day_similarity
from wattstack.scenarios.forecasters.design import TINY, View, profiles
from wattstack.scenarios.forecasters.ensemble.shapes import level_of, whole_days
from wattstack.scenarios.forecasters.price_model import without_spikes


class Estimate(NamedTuple):
    """A simple forecast, and features for the models that correct it. Arrays are by gate and hour.

    Prices are in units of `Recent.scale`, but for the level. All is NaN where there is none.
    """

    level: Floats
    shape: Floats
    signals: list[Floats]
    """Profiles of which the price's shape may take on a share."""
    conditions: list[Floats]
    """What that share may depend on."""


class Recent:
    def __init__(self, view: View) -> None:
        self.age_days = age = view.age_days
        level, shape = without_spikes(whole_days(view.actual))
        self.levels = level[..., np.newaxis]
        self.prices = self.levels + shape
        """By gate, age and hour, without spikes."""
        self.swings = level_of(np.abs(shape))
        # A price that is flat within the day still gets a scale, far below any real swing.
        self.scale = (
            profiles(self.swings + 1e-6 * np.abs(self.levels), np.power(0.9, age))[0] + TINY
        )
        """By gate: an hour's usual distance from its day's mean."""
        self.shapes = shape / ((self.swings + 2 * self.scale[:, np.newaxis]) / 3)
        """In units of the scale. Volatile days are scaled down, but only in part."""
        self.alike = day_similarity(view.types, view.target_type, 0.45, 0.135)
        self.usual = self.alike * np.power(0.95, age)
        """Weights of the days. So are the next two."""
        self.lately = np.power(0.7, age)
        self.yesterday = 1.0 * (age == 1)
