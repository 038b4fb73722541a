"""A neural network with one hidden layer. It is smooth where trees are not, so their errors differ.

Its loss is that of a whole day's ramps, which no library's regressor offers. Every matrix product
covers one day, and is too small for BLAS to spread over threads and so to change its last bits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present, or_zero
from wattstack.scenarios.forecasters.design import HOURS
from wattstack.scenarios.forecasters.ensemble.features import Inputs, Singles
from wattstack.scenarios.forecasters.ensemble.shapes import ramps, shape_of

_UNITS, _EPOCHS, _DAYS_PER_STEP = 48, 20, 16
_LEARNING_RATE, _WEIGHT_DECAY, _DROPOUT = 3e-3, 0.05, 0.1
_LIMIT = 4.0
"""Inputs are cut at this many standard deviations."""

_RAMPS = ramps(shape_of(np.eye(len(HOURS))))
_LOSS = np.einsum("ik,jk->ij", _RAMPS, _RAMPS).astype(np.float32)
"""A day's errors e cost ½·eᵀ·LOSS·e."""


class _Weights(NamedTuple):
    """output = max(x·hidden + bias, 0)·outer + x·direct"""

    hidden: Singles
    bias: Singles
    outer: Singles
    direct: Singles

    def forward(self, rows: Singles) -> tuple[Singles, Singles]:
        units = np.maximum(rows @ self.hidden + self.bias, 0)
        return units, units @ self.outer + rows @ self.direct

    def gradient(self, rows: Singles, target: Singles, weight: Singles) -> list[Singles]:
        units, output = self.forward(rows)
        pull = ((output - target)[:, np.newaxis] @ _LOSS) * weight[:, np.newaxis, np.newaxis]
        on_units = pull.swapaxes(1, 2) * self.outer * (units > 0)
        by_day = (rows.swapaxes(1, 2) @ on_units, on_units.sum(axis=1), pull @ units, pull @ rows)
        return [
            part.sum(axis=0).reshape(like.shape) for part, like in zip(by_day, self, strict=True)
        ]


def fit_network(
    inputs: Inputs, target: Floats, weight: Floats, *, seed: int
) -> Callable[[Inputs], Floats]:
    """Learn the target by day and hour."""
    columns = _columns(inputs).reshape(target.size, -1)
    mean = mean_of_present(columns)
    deviation = np.sqrt(mean_of_present((columns - mean) ** 2))
    # An input that has never varied stays 0, as nothing was learnt about it.
    deviation = np.where(deviation > 1e-6, deviation, np.nan)

    def rows(given: Inputs) -> Singles:
        standard = np.clip(or_zero((_columns(given) - mean) / deviation), -_LIMIT, _LIMIT)
        hours = np.broadcast_to(2 * np.eye(len(HOURS)), (len(standard), len(HOURS), len(HOURS)))
        return np.concatenate([standard, hours], axis=2).astype(np.float32, order="C")

    weights = _train(rows(inputs), target.astype(np.float32), weight.astype(np.float32), seed)
    return lambda given: weights.forward(rows(given))[1].astype(float)


def _columns(inputs: Inputs) -> Floats:
    return np.concatenate([inputs.signals, inputs.conditions], axis=1).swapaxes(1, 2).astype(float)


def _train(rows: Singles, target: Singles, weight: Singles, seed: int) -> _Weights:
    """AdamW (Loshchilov and Hutter), with a learning rate that falls to zero."""
    random, size = np.random.default_rng(seed), rows.shape[2]
    hidden = random.standard_normal((size, _UNITS), np.float32) * np.float32(0.7 / size**0.5)
    weights = _Weights(hidden, *(np.zeros(n, np.float32) for n in (_UNITS, _UNITS, size)))
    means, squares = ([np.zeros_like(part) for part in weights] for _ in range(2))
    steps = _EPOCHS * len(rows) // _DAYS_PER_STEP
    for step in range(steps):
        days = random.integers(len(rows), size=_DAYS_PER_STEP)
        is_kept = random.random((_DAYS_PER_STEP, 1, size)) > _DROPOUT
        kept = (is_kept / (1 - _DROPOUT)).astype(np.float32)
        gradient = weights.gradient(rows[days] * kept, target[days], weight[days])
        rate = _LEARNING_RATE * (1 - step / steps)
        for part, mean, square, pull in zip(weights, means, squares, gradient, strict=True):
            mean += 0.1 * (pull - mean)
            square += max(0.01, 1 / (step + 1)) * (pull**2 - square)
            part -= rate * (mean / (np.sqrt(square) + 1e-6) + _WEIGHT_DECAY * part)
    return weights
