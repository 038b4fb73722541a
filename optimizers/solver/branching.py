"""Chooses the integer to branch on, by what rounding each has cost so far (its pseudo-cost)."""

import math
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, Ints

INTEGER_TOLERANCE = 1e-6


class Rounding(NamedTuple):
    column: int
    upwards: bool
    distance: float


class PseudoCosts:
    def __init__(self, *ranks: Ints) -> None:
        """Each rank has columns that must be whole, and is branched on before the next."""
        self._ranks = ranks
        self._loss: dict[tuple[int, bool], float] = {}
        """By column and direction, the objective that was lost per unit."""

    def learn(self, rounding: Rounding, loss: float, *, at_least: bool) -> None:
        """`at_least` marks a loss of which only so much was worked out."""
        key, loss = rounding[:2], max(loss, 0) / rounding.distance
        before = self._loss.get(key, loss)
        self._loss[key] = max(before, loss) if at_least else (before + loss) / 2

    def roundings(self, values: Floats) -> list[Rounding]:
        """Both ways to round the column that should lose most either way, the dearer first."""
        usual = math.fsum(self._loss.values()) / len(self._loss) if self._loss else 1.0

        def loss(rounding: Rounding) -> float:
            # A loss of zero in one direction must not hide that in the other.
            return rounding.distance * (self._loss.get(rounding[:2], usual) + 1e-3 * usual + 1e-9)

        columns = next(found for rank in self._ranks if len(found := fractional(values, rank)))
        choices = [
            (Rounding(column, False, above), Rounding(column, True, 1 - above))
            for column, above in zip(columns.tolist(), (values[columns] % 1).tolist(), strict=True)
        ]
        both = max(choices, key=lambda each: loss(each[0]) * loss(each[1]))
        return sorted(both, key=loss, reverse=True)


def fractional(values: Floats, columns: Ints) -> Ints:
    """Those of the columns whose value is not whole."""
    own = values[columns]
    return columns[np.abs(own - np.rint(own)) > INTEGER_TOLERANCE]
