"""Folds the scenarios' equations of one step into a single row of the LP.

In an equation such as the energy balance, all branches share the batteries' power and the trades.
Each has some variables of its own: curtailment, surplus and shortage. Unless a limit binds those,
their best values follow from the shared part alone, as they are used in the order of their worth.
The worth of all branches together is then a concave, piecewise linear function of the shared part.
One row, with a variable for each piece, states that function exactly.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from wattstack.core.arrays import Bools, Floats, Ints

_NO_WIDTH = 1e-12


class Equations(NamedTuple):
    """A rule's rows by step and branch: shared part + Σ coefficient · own variable = a number."""

    rows: Ints
    shared: csr_array
    """The part that a step's branches share, with a row for each step."""
    shared_sizes: csr_array
    """The same without its signs."""
    columns: Ints
    """By step, branch and place, the own variables that no other row of the first LP has."""
    coefficients: Floats
    """Their coefficients. A row that has fewer than the others is filled up with zeros."""
    others: csr_array
    """By row, the remaining own variables. A step is folded only if they are all fixed."""

    @classmethod
    def of(cls, matrix: csr_array, rows: Ints, is_unshared: Bools) -> Self | None:
        """None if the branches differ in more than their own variables, or have too few."""
        (steps, branches), whole = rows.shape, matrix[rows.ravel()]
        is_own = np.bincount(whole.indices, minlength=whole.shape[1]) == 1
        kinds = ~is_own, is_own & is_unshared, is_own & ~is_unshared
        shared, own, others = (_only(whole, columns) for columns in kinds)
        counts, first_branch = np.diff(own.indptr), np.arange(rows.size) // branches * branches
        if counts.min() < 2 or (shared - shared[first_branch]).count_nonzero():
            return None
        is_present = np.arange(counts.max()) < counts[:, np.newaxis]
        columns, coefficients = np.zeros(is_present.shape, int), np.zeros(is_present.shape)
        columns[is_present], coefficients[is_present] = own.indices, own.data
        shape, shared = (steps, branches, -1), shared[::branches]
        return cls(
            rows, shared, abs(shared), columns.reshape(shape), coefficients.reshape(shape), others
        )


def _only(rows: csr_array, columns: Bools) -> csr_array:
    kept = rows.copy()
    kept.data *= columns[kept.indices]
    kept.eliminate_zeros()
    return kept


class Pieces(NamedTuple):
    """The variables that stand in for the folded steps. Each lies between 0 and its `width`."""

    step: Ints
    width: Floats
    worth: Floats


class Fold:
    """Some equations with one decision's numbers.

    The row of a folded step is: shared part + Σ pieces = `total`. Its worth is `least_worth`, plus
    that of its pieces.
    """

    def __init__(
        self,
        equations: Equations,
        low: Floats,
        high: Floats,
        target: Floats,
        cost: Floats,
        is_limited: Bools,
    ) -> None:
        """`target` has the right-hand side of each of the program's rows."""
        self.equations, rows = equations, equations.rows
        span = high - low
        is_bounded = np.isfinite(span)
        low, high = np.where(is_bounded, low, 0), np.where(is_bounded, high, 0)
        self.is_folded: Bools = np.asarray(np.isfinite(target[rows]).all(axis=1))
        """By step. The LP unfolds a step once a limit binds one of its own variables."""
        self.is_folded &= is_bounded[equations.columns].all(axis=(1, 2))
        worth = self._rank(cost, low, high)
        self.is_folded &= ~(is_limited[self.columns] & self.is_open).any(axis=(1, 2))

        self._needed = np.where(self.is_folded[:, np.newaxis], target[rows], 0)
        """What a branch's own variables must add beyond their least, if the shared part is zero."""
        self._needed -= self._least.sum(axis=-1)
        if (others := equations.others).nnz:
            self._needed -= (others @ low).reshape(rows.shape)
            self.is_folded &= ~(abs(others) @ (span != 0)).reshape(rows.shape).any(axis=1)

        middle, reach = equations.shared @ (low + high) / 2, equations.shared_sizes @ span / 2
        self.total: Floats = np.minimum(self._needed.min(axis=1), middle + reach)
        lowest = np.maximum((self._needed - self._width.sum(axis=-1)).max(axis=1), middle - reach)
        self.is_folded &= lowest <= self.total
        # The worth of fixed variables is counted with that of all the other fixed ones.
        self.least_worth: Floats = (self.is_open * worth * self._added(self.total)).sum(axis=(1, 2))
        self.pieces = self._pieces(worth, self.total - lowest)

    def _rank(self, cost: Floats, low: Floats, high: Floats) -> Floats:
        """Order each row's own variables by their worth per unit that they add, and return it."""
        columns, coefficients = self.equations.columns, self.equations.coefficients
        inverse = np.divide(1, coefficients, out=np.zeros(columns.shape), where=coefficients != 0)
        worth = cost[columns] * inverse
        order = _flat_order(-worth)
        self.columns: Ints = columns.ravel()[order]
        self._inverse, coefficients = inverse.ravel()[order], coefficients.ravel()[order]
        ends = coefficients * low[self.columns], coefficients * high[self.columns]
        self._least, self._width = np.minimum(*ends), np.abs(ends[0] - ends[1])
        self._before = self._width.cumsum(axis=-1) - self._width
        self.is_open: Bools = self._width > 0
        """Which of `columns` are not fixed."""
        return np.asarray(worth.ravel()[order])

    def _pieces(self, worth: Floats, length: Floats) -> Pieces:
        """A piece ends wherever some branch has used up one of its variables."""
        start = self._needed - self.total[:, np.newaxis]
        kinks = (self._before[..., 1:] - start[..., np.newaxis]).reshape(len(length), -1)
        order = _flat_order(kinks)
        ends = np.clip(kinks.ravel()[order], 0, length[:, np.newaxis])
        width = np.diff(np.column_stack([np.zeros(len(length)), ends, length]))
        slope = np.column_stack([worth[..., 0].sum(axis=1), np.diff(worth).ravel()[order]])
        kept = (width > _NO_WIDTH) & self.is_folded[:, np.newaxis]
        return Pieces(np.nonzero(kept)[0], width[kept], slope.cumsum(axis=1)[kept])

    def _added(self, shared: Floats) -> Floats:
        """What each own variable adds to its equation, at these values of the shared part."""
        left = (self._needed - shared[:, np.newaxis])[..., np.newaxis] - self._before
        return np.asarray(self._least + np.minimum(np.maximum(left, 0), self._width))

    def own_columns(self, steps: Bools) -> Ints:
        """The own variables of these steps, without the fixed ones."""
        return np.asarray(self.columns[steps][self.is_open[steps]])

    def fill_in(self, values: Floats) -> None:
        """Give the own variables of the folded steps their best values."""
        own = self._added(self.equations.shared @ values) * self._inverse
        is_set = self.is_open & self.is_folded[:, np.newaxis, np.newaxis]
        values[self.columns[is_set]] = own[is_set]


def _flat_order(keys: Floats) -> Ints:
    """The positions in the flattened array that sort it along its last axis."""
    first = np.arange(0, keys.size, keys.shape[-1]).reshape(*keys.shape[:-1], 1)
    return first + np.argsort(keys, axis=-1, kind="stable")
