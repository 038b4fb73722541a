"""Rolls the ensemble's own models through time: makes their features, refits them, and asks them.

As in the regression, blocks of features and refits are tied to the calendar, so a day goes through
the very same arithmetic alone and in any batch.
"""

from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wattstack.core.arrays import Floats
from wattstack.core.calendar import ONE_DAY, Calendar
from wattstack.scenarios.forecasters.ensemble.daylight import season, sun_height
from wattstack.scenarios.forecasters.ensemble.features import Features, Inputs, features_of
from wattstack.scenarios.forecasters.ensemble.learners import Examples, Learners, fit_learners
from wattstack.scenarios.forecasters.ensemble.shapes import level_of, shape_of, whole_days
from wattstack.scenarios.forecasters.past import Past
from wattstack.scenarios.forecasters.regression import BLOCK_DAYS, block_view
from wattstack.study.blocks.scenarios import (
    ENSEMBLE_REFIT_DAYS,
    ENSEMBLE_TRAINING_DAYS,
    PRICE_WINDOW_DAYS,
)

_LEAST_DAYS = 84
"""With fewer days than this to learn from, the trees and the networks take no part."""
_SHORT_HISTORY_DAYS = 364
"""With fewer days than this, they are refitted for every block."""


class Opinions(NamedTuple):
    """One gate's forecasts, by member and hour. A member without one has NaN."""

    levels: Floats
    shapes: Floats
    market_shares: Floats


class Members:
    def __init__(
        self, past: Past, drivers: list[Past], calendar: Calendar, holidays: str | None
    ) -> None:
        self._past, self._drivers = past, tuple(drivers)
        self._calendar, self._holidays = calendar, holidays
        self._features: dict[int, Features] = {}
        self._learners: dict[int, Learners | None] = {}
        self._learnt: dict[int, Floats] = {}

    def opinions(self, day: date) -> Opinions:
        block, row = divmod(day.toordinal(), BLOCK_DAYS)
        features, learnt = self._block(block), self._learnt_shapes(block)[row]
        simple = np.stack([features.curve[row], features.market[row]])
        shapes = np.concatenate([shape_of(simple), learnt])
        if np.isfinite(learnt).all():
            shapes[0] = np.nan  # The learners start from the supply curve, and improve on it.
        return Opinions(level_of(simple), shapes, features.market_shares[row])

    def _learnt_shapes(self, block: int) -> Floats:
        if block not in self._learnt:
            refit = block - block % (ENSEMBLE_REFIT_DAYS // BLOCK_DAYS)
            if np.isfinite(self._outcomes(refit)[:, 0]).sum() < _SHORT_HISTORY_DAYS:
                refit = block
            if refit not in self._learners:
                self._learners[refit] = self._fit(refit)
            learners, none = self._learners[refit], (BLOCK_DAYS, len(Learners._fields), 24)
            shapes = learners.shapes(self._block(block)) if learners else np.full(none, np.nan)
            self._learnt[block] = shapes
        return self._learnt[block]

    def _outcomes(self, block: int) -> Floats:
        """The training days' prices, oldest first, as known at the block's first gate."""
        gate = date.fromordinal(block * BLOCK_DAYS)
        return whole_days(self._past.hourly(gate, 1, ENSEMBLE_TRAINING_DAYS)[0, ::-1])

    def _fit(self, block: int) -> Learners | None:
        actual = self._outcomes(block).reshape(-1, BLOCK_DAYS, 24)
        # A flat day, such as a fixed tariff's, has no shape to learn.
        has_shape = np.ptp(actual, axis=2) > 0
        if has_shape.sum() < _LEAST_DAYS:
            return None
        age_days = np.arange(ENSEMBLE_TRAINING_DAYS, 0, -1.0).reshape(has_shape.shape)
        used = np.flatnonzero(has_shape.any(axis=1))
        blocks = [self._block(block - len(actual) + k) for k in used.tolist()]
        scale = np.concatenate([each.scale for each in blocks])
        rows = has_shape[used].ravel() & np.isfinite(scale[:, 0])

        def joined(inputs: list[Inputs]) -> Inputs:
            return Inputs(*(np.concatenate(parts)[rows] for parts in zip(*inputs, strict=True)))

        if not rows.any():
            return None
        return fit_learners(
            Examples(
                joined([each.with_markets for each in blocks]),
                joined([each.without_markets for each in blocks]),
                scale[rows],
                actual[used].reshape(len(rows), -1)[rows],
                age_days[used].ravel()[rows],
            )
        )

    def _block(self, block: int) -> Features:
        if block not in self._features:
            first, window = date.fromordinal(block * BLOCK_DAYS), PRICE_WINDOW_DAYS
            view = block_view(self._past, self._drivers, first, window, 0, self._holidays)
            sun = sun_height(self._calendar, first - window * ONE_DAY, window + BLOCK_DAYS)
            by_age = sliding_window_view(sun, window + 1, axis=0).swapaxes(1, 2)[:, ::-1]
            ordinals = first.toordinal() + np.arange(BLOCK_DAYS, dtype=float)[:, np.newaxis]
            self._features[block] = features_of(view, season(ordinals), by_age)
        return self._features[block]
