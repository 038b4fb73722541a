"""Fits the trees and the networks to past days, and does so only once for the same days."""

import hashlib
from collections.abc import Callable
from threading import Lock
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from wattstack.core.arrays import Floats
from wattstack.scenarios.forecasters.design import TINY
from wattstack.scenarios.forecasters.ensemble.features import Features, Inputs
from wattstack.scenarios.forecasters.ensemble.network import fit_network
from wattstack.scenarios.forecasters.ensemble.shapes import level_of, shape_of
from wattstack.scenarios.forecasters.ensemble.trees import fit_trees

_HALF_LIFE_DAYS = 730
_SPIKE = 3.0
"""Targets are cut at this many usual swings."""


class Examples(NamedTuple):
    """Past days, each with the features of its own gate."""

    with_markets: Inputs
    without_markets: Inputs
    scale: Floats
    actual: Floats
    age_days: Floats

    def digest(self) -> bytes:
        found = hashlib.sha256()
        for array in (*self.with_markets, *self.without_markets, *self[2:]):
            found.update(repr(array.shape).encode() + array.tobytes())
        return found.digest()


class Learners(NamedTuple):
    hour_trees: Callable[[Inputs], Floats]
    ramp_trees: Callable[[Inputs], Floats]
    network: Callable[[Inputs], Floats]
    second_network: Callable[[Inputs], Floats]
    """It is not shown the earlier markets, and so adds a second opinion to theirs."""

    def shapes(self, features: Features) -> Floats:
        """Each one's forecast of the price's shape, by gate, learner and hour."""
        inputs = [features.with_markets] * 3 + [features.without_markets]
        shapes = [given.base + each(given) for each, given in zip(self, inputs, strict=True)]
        return features.scale[:, np.newaxis] * shape_of(np.stack(shapes, axis=1))


# Batches of days, the gates of a day and the variants of a sweep mostly need the same fits.
@cached(LRUCache(maxsize=32), key=Examples.digest, lock=Lock())
def fit_learners(examples: Examples) -> Learners:
    told, untold = examples.with_markets, examples.without_markets
    return Learners(
        fit_trees(told, *_target(examples, told), of_ramps=False),
        fit_trees(told, *_target(examples, told), of_ramps=True),
        fit_network(told, *_target(examples, told), seed=1),
        fit_network(untold, *_target(examples, untold), seed=0),
    )


def _target(examples: Examples, inputs: Inputs) -> tuple[Floats, Floats]:
    """What the base missed, and each day's weight. Wild days and old ones count for less."""
    shape = shape_of(examples.actual)
    scale = (examples.scale + level_of(np.abs(shape))) / 2
    target = shape_of(np.clip(shape / scale - inputs.base, -_SPIKE, _SPIKE))
    size = np.sqrt((target**2).mean(axis=1))
    wildness = np.maximum(size / (np.median(size) + TINY), 1)
    return target, 0.5 ** (examples.age_days / _HALF_LIFE_DAYS) / wildness
