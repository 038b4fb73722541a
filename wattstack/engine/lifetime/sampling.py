"""Chooses the years that may be interpolated instead of dispatched."""

import numpy as np

from wattstack.core.arrays import Floats

MOST_BEND = 0.003
"""How far a factor or a share of capacity may lie from the straight line that stands for it."""
MOST_CHANGE = 0.2
"""How far it may move between two dispatched years. Income is not linear in it."""


def next_dispatched(conditions: Floats) -> int:
    """The furthest row up to which all rows lie on a short, straight line from the first.

    Each row holds one year's price factors and shares of capacity. So a bend in a factor, a
    replacement and an augmentation all have a dispatched year on either side.
    """
    for last in range(len(conditions) - 1, 1, -1):
        line = np.linspace(conditions[0], conditions[last], last + 1)
        is_straight = (np.abs(conditions[: last + 1] - line) <= MOST_BEND).all()
        if is_straight and (np.abs(line[-1] - line[0]) <= MOST_CHANGE + 1e-9).all():
            return last
    return 1
