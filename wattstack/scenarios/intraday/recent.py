"""A delivery day and the days before it, as tables with a column per time on the clock."""

from datetime import date

import numpy as np

from wattstack.core.arrays import Floats, group_means
from wattstack.core.calendar import DAY_MINUTES, ONE_DAY, Calendar


class Recent:
    def __init__(self, calendar: Calendar, day: date, days_back: int) -> None:
        self.steps = steps = calendar.steps(day - days_back * ONE_DAY, day)
        self.slots = DAY_MINUTES // calendar.step_minutes
        self.today = slice(steps.count - steps.day_lengths[-1], None)
        """The delivery day's own steps."""
        self._cell = steps.day_index * self.slots + steps.slot

    def table(self, by_step: Floats) -> Floats:
        """A row per day. A repeated hour has its mean, and a skipped one is NaN."""
        size = len(self.steps.day_lengths) * self.slots
        return group_means(by_step, self._cell, size).reshape(-1, self.slots)

    def by_step(self, table: Floats) -> Floats:
        """The values of a table, or of one row for all days, in each step."""
        return table.take(self._cell if table.ndim > 1 else self.steps.slot)


def autocorrelation(deviation: Floats, lags: int) -> Floats:
    """By lag, the share of a deviation that remains. It never rises, and ends at zero."""
    known, filled = np.isfinite(deviation), np.nan_to_num(deviation)
    padded = np.zeros(lags - 1)
    products = np.correlate(np.append(filled, padded), filled)
    squares = np.correlate(np.append(known, padded), filled**2)
    shares = np.divide(products, squares, out=np.zeros(lags), where=squares > 1e-12)
    return np.append(np.minimum.accumulate(shares.clip(0, 1)), 0)


def ridge(features: Floats, target: Floats, weights: Floats, penalty: float) -> Floats:
    """Weighted least squares, with each coefficient shrunk as if by `penalty` rows of zeros."""
    weighted = np.ascontiguousarray(features.T) * weights
    moments = product(weighted, features)
    scale = np.diag(moments) / max(weights.sum(), 1e-9)
    shrunk = moments + np.diag(penalty * scale + 1e-6)
    return np.asarray(np.linalg.solve(shrunk, product(weighted, target)), dtype=np.float64)


def product(matrix: Floats, other: Floats) -> Floats:
    """matrix @ other, without BLAS, whose threads are slower here and change the last bits."""
    return np.asarray(np.einsum("ij,...j->i...", matrix, np.ascontiguousarray(other.T)))
