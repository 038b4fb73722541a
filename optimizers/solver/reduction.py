"""Makes a program's LP smaller without changing its optimum, and restores the whole solution.

Each solve costs HiGHS time in proportion to the LP's size, however few iterations it takes, and its
own presolve would start anew at every branch. So three kinds of variable are left out beforehand:
those that are fixed, the branches' own ones in folded steps, and each equation's remainder.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.optimizers.model.program import Matrix, Program
from wattstack.optimizers.solver.folding import Equations, Fold
from wattstack.optimizers.solver.highs import entries_of

_LIKELY_SHARE = 0.5
"""A limit will probably bind if it lies within this share of what its row can reach."""


class _Remainders(NamedTuple):
    """Variables that are in one equation alone, and so can take whatever the others leave.

    The equation then becomes a range. That also saves the iteration that would bring them in.
    """

    rows: Ints
    columns: Ints
    coefficients: Floats


class _Structure:
    """What a matrix allows to be left out, whatever the day's numbers."""

    def __init__(self, matrix: Matrix) -> None:
        whole = matrix.rows_and_cuts
        # The search changes the bounds of all other variables.
        is_plain = ~matrix.integer
        for columns in (matrix.pairs, matrix.whole_sums, matrix.seldom_used):
            is_plain[columns] = False
        row = np.repeat(np.arange(whole.shape[0]), np.diff(whole.indptr))
        first_rows = np.bincount(whole.indices[matrix.first_rows[row]], minlength=len(is_plain))
        is_unshared = is_plain & (first_rows == 1)
        found = (Equations.of(whole, rows, is_unshared) for rows in matrix.equations_by_branch)
        self.equations = [equations for equations in found if equations]

        is_alone = is_unshared & (np.diff(matrix.by_column.indptr) == 1)
        entries = np.flatnonzero(is_alone[whole.indices])
        rows, starts, counts = np.unique(row[entries], return_index=True, return_counts=True)
        place = np.minimum(np.arange(counts.max(initial=1)), counts[:, np.newaxis] - 1)
        entries = entries[starts[:, np.newaxis] + place]
        self.candidates = _Remainders(rows, whole.indices[entries].astype(int), whole.data[entries])
        """Several for each row. The last is repeated where a row has fewer than the others."""


_STRUCTURES = WeakKeyDictionary[Matrix, _Structure]()


def _structure_of(matrix: Matrix) -> _Structure:
    if matrix not in _STRUCTURES:
        _STRUCTURES[matrix] = _Structure(matrix)
    return _STRUCTURES[matrix]


class Reduction:
    """What one program's LP leaves out. Variables and rows keep the program's numbering.

    The objective is `offset`, plus `cost` times the variables that are present, plus the worth of
    the folds' pieces. Without `reduce`, nothing is left out.
    """

    def __init__(self, program: Program, cost: Floats, *, cuts: bool, reduce: bool) -> None:
        self._matrix, low, high = program.matrix, program.low, program.high
        self.row_low, self.row_high = program.bounds_with_cuts(cuts=cuts)
        self.cost, self.offset = cost, 0.0
        self.is_absent = (low == high) & reduce
        # HiGHS takes no LP without a variable.
        self.is_absent[0] = False
        self.fixed = np.where(self.is_absent, low, 0.0)
        """The values of the fixed variables that are left out, and zero for all others."""
        self.folds: list[Fold] = []
        self._remainders: _Remainders | None = None
        # Extra rows may hold any variable, and so leave none alone in its equation.
        if reduce and not program.extra:
            structure, is_equation = _structure_of(self._matrix), self.row_low == self.row_high
            if structure.equations:
                is_limited = self._likely_limited(program)
                self.folds = [
                    Fold(each, low, high, self.row_low, cost, is_limited)
                    for each in structure.equations
                ]
            for fold in self.folds:
                self.is_absent[fold.own_columns(fold.is_folded)] = True
                is_equation[fold.equations.rows[fold.is_folded]] = False
            self._leave_out_remainders(structure, low, high, is_equation)
        self.offset += float((self.cost * self.fixed).sum())

    def _likely_limited(self, program: Program) -> Bools:
        """The variables of each row that the LP starts without, but will probably need.

        Their steps are not folded, since to unfold one costs more than its folding saves.
        """
        least, most = (_LIKELY_SHARE * end for end in program.row_ranges())
        is_likely = ((most > self.row_high) | (least < self.row_low)) & ~self._matrix.first_rows
        whole, is_limited = self._matrix.rows_and_cuts, np.zeros(len(program.low), dtype=bool)
        is_limited[whole.indices[entries_of(whole, np.flatnonzero(is_likely))[1]]] = True
        return is_limited

    def _leave_out_remainders(
        self, structure: _Structure, low: Floats, high: Floats, is_equation: Bools
    ) -> None:
        """Of an equation's candidates, the one with the widest range is least often at a bound."""
        rows, columns, coefficients = structure.candidates
        width = (high - low)[columns]
        if not len(k := np.flatnonzero(is_equation[rows] & width.any(axis=1))):
            return
        place = width[k].argmax(axis=1)
        self._remainders = _Remainders(rows[k], columns[k, place], coefficients[k, place])
        rows, columns, coefficients = self._remainders
        self._target = target = self.row_low[rows]
        price = np.zeros(len(is_equation))
        price[rows] = self.cost[columns] / coefficients
        self.cost = self.cost - self._matrix.by_column @ price
        self.offset += float((price[rows] * target).sum())
        ends = target - coefficients * low[columns], target - coefficients * high[columns]
        self.row_low[rows], self.row_high[rows] = np.minimum(*ends), np.maximum(*ends)
        self.is_absent[columns] = True

    def complete(self, values: Floats) -> Floats:
        """Add the folds' variables and the remainders to the values. Returns the rows' values.

        A row with a remainder is given without it, as its bounds are.
        """
        for fold in self.folds:
            fold.fill_in(values)
        activity: Floats = self._matrix.rows_and_cuts @ values
        if self._remainders:
            rows, columns, coefficients = self._remainders
            values[columns] = (self._target - activity[rows]) / coefficients
        return activity
