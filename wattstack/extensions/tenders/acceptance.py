"""Learns the chance that a tender is accepted from its hours and its price (Biggins §7.2.1).

It knows nothing of a tender's size, weekday or season, and old rounds count as much as new ones.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Bools, Floats
from wattstack.core.errors import InputError
from wattstack.extensions.tenders.past_tenders import PastTenders

_MIN_EACH_WAY = 10
# A normal prior with a deviation of 10: it only keeps a table that splits cleanly from diverging.
_RIDGE = 0.01
_NEWTON_STEPS = 100
_TESTED_SHARE = 0.25


@dataclass(frozen=True)
class Acceptance:
    """logit(chance) = a + b·ln(price) + Σ c[k]·(the share of its time in part k of the day)

    The parts of the day are those that past tenders tell apart. Unlike the paper's classifiers,
    it never gives a higher price a better chance, which a search for the best price would exploit.
    """

    past: PastTenders
    parts: Bools
    """By part of the day and minute."""
    coefficients: Floats

    @classmethod
    def learn(cls, past: PastTenders) -> "Acceptance":
        accepted, rejected = int(past.accepted.sum()), int((~past.accepted).sum())
        if min(accepted, rejected) < _MIN_EACH_WAY:
            raise InputError(
                f"{accepted} accepted and {rejected} rejected tenders lie before the study's "
                f"start, and {_MIN_EACH_WAY} of each are needed. Add some, or use --chance."
            )
        patterns = [column.tobytes() for column in np.packbits(past.offered, axis=0).T]
        parts = np.array([[p == pattern for p in patterns] for pattern in dict.fromkeys(patterns)])
        features = _features(past, parts, past.offered, past.price)
        coefficients = _fit(features, past.accepted)
        if coefficients[1] >= -1e-6:
            raise InputError(
                "In this table a higher price does not lower the chance of acceptance. Keep only "
                "tenders for one product and from recent rounds, or use --chance."
            )
        return cls(past, parts, coefficients)

    def chance(self, offered: Bools, price: Floats) -> Floats:
        """The chance of acceptance. `offered` is by minute: one row, or a row per price."""
        offered = np.broadcast_to(offered, (len(price), offered.shape[-1]))
        return _logistic(_features(self.past, self.parts, offered, price) @ self.coefficients)

    def covers(self, offered: Bools) -> bool:
        return bool(self.past.offered[:, offered].any(axis=0).all())

    def price_range(self, offered: Bools) -> tuple[float, float]:
        """From the lowest price asked for any of these hours to the highest ever accepted."""
        alike = self.past.where(self.past.offered @ offered)
        lowest = float(alike.price.min())
        return lowest, float(alike.price[alike.accepted].max(initial=lowest))


class Skill(NamedTuple):
    """How well a model learnt from the earlier tenders predicts the latest ones."""

    tenders: int
    accuracy: float
    brier_score: float
    blind_brier_score: float
    """The score of giving every tender the earlier ones' rate of acceptance."""


def skill(past: PastTenders) -> Skill | None:
    """None if the earlier rounds alone are too few to learn from."""
    late = past.day >= np.quantile(past.day, 1 - _TESTED_SHARE)
    earlier, later = past.where(~late), past.where(late)
    try:
        chance = Acceptance.learn(earlier).chance(later.offered, later.price)
    except InputError:
        return None
    return Skill(
        len(chance),
        float(np.mean((chance > 0.5) == later.accepted)),
        float(np.mean((chance - later.accepted) ** 2)),
        float(np.mean((earlier.accepted.mean() - later.accepted) ** 2)),
    )


def _features(past: PastTenders, parts: Bools, offered: Bools, price: Floats) -> Floats:
    shares = offered.astype(np.float64) @ parts.T / offered.sum(axis=1, keepdims=True)
    return np.column_stack([np.ones(len(price)), np.log(price) - np.log(past.price).mean(), shares])


def _logistic(x: Floats) -> Floats:
    return np.asarray((1 + np.tanh(x / 2)) / 2)


def _fit(features: Floats, accepted: Bools) -> Floats:
    """Newton's method on the penalised likelihood, halving any step that overshoots."""

    def loss(at: Floats) -> float:
        logit = features @ at
        return float((np.logaddexp(0, logit) - accepted * logit).sum() + _RIDGE / 2 * at @ at)

    found = np.zeros(features.shape[1])
    for _ in range(_NEWTON_STEPS):
        chance = _logistic(features @ found)
        slope = features.T @ (chance - accepted) + _RIDGE * found
        curvature = (features.T * chance * (1 - chance)) @ features + _RIDGE * np.eye(len(found))
        step = np.linalg.solve(curvature, slope)
        while loss(found - step) > loss(found):
            step = step / 2
        found = found - step
        if np.abs(step).max() < 1e-9:
            break
    return found
