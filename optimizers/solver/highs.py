"""An instance of HiGHS that holds some of a program's variables and rows."""

import highspy
import numpy as np
from scipy.sparse import csr_array

from wattstack.core.arrays import Floats, Ints
from wattstack.optimizers.model.program import SolverError

Status = highspy.HighsModelStatus
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)


class Instance:
    """It minimises the negated objective, because only then does HiGHS stop at a bound."""

    def __init__(self, variables: int, options: dict[str, str | float | bool]) -> None:
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        # The callbacks refer back to the instance, which would keep its memory until a collection.
        self.highs.disableCallbacks()  # type: ignore[no-untyped-call]
        self.highs.callbacks.clear()
        for name, value in {"output_flag": False, "parallel": "off", **options}.items():
            self.highs.setOptionValue(name, value)
        self.position = np.full(variables, -1)
        """HiGHS's number for each of the program's variables, or −1 if it is left out."""
        self.columns = self.rows = 0

    def add_variables(self, which: Ints, cost: Floats, low: Floats, high: Floats) -> None:
        """Add these of the program's variables. The other arrays are the whole program's."""
        self.position[which] = self.add_columns(cost[which], low[which], high[which])

    def add_columns(
        self, cost: Floats, low: Floats, high: Floats, in_row: Ints | None = None
    ) -> Ints:
        """Returns HiGHS's numbers for them. With `in_row`, each has a coefficient of 1 there."""
        count, rows = len(cost), np.zeros(0, int) if in_row is None else in_row
        entries = len(rows), np.arange(len(rows)), rows, np.ones(len(rows))
        _check(self.highs.addCols(count, -cost, low, high, *entries))
        self.columns += count
        return np.arange(self.columns - count, self.columns)

    def add_rows(self, matrix: csr_array, which: Ints, low: Floats, high: Floats) -> Ints:
        """Add these rows of the matrix, without the variables that are left out.

        Returns HiGHS's numbers for them.
        """
        row, entries = entries_of(matrix, which)
        column = self.position[matrix.indices[entries]]
        kept = column >= 0
        start = row[kept].searchsorted(np.arange(len(which)))
        return self.add_own_rows(start, column[kept], matrix.data[entries[kept]], low, high)

    def add_own_rows(
        self, start: Ints, column: Ints, coefficient: Floats, low: Floats, high: Floats
    ) -> Ints:
        """Add rows whose columns have HiGHS's numbers."""
        _check(self.highs.addRows(len(low), low, high, len(column), start, column, coefficient))
        self.rows += len(low)
        return np.arange(self.rows - len(low), self.rows)

    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value, dtype=np.float64)

    def failure(self) -> SolverError:
        status = self.highs.modelStatusToString(self.highs.getModelStatus())
        return SolverError(f"HiGHS stopped with: {status}.")


def entries_of(matrix: csr_array, rows: Ints) -> tuple[Ints, Ints]:
    """For each entry of these rows: which of them it is in, and its position in the matrix's data.

    Indexing the matrix itself takes several times as long.
    """
    first = matrix.indptr[rows]
    counts = matrix.indptr[rows + 1] - first
    row = np.repeat(np.arange(len(rows)), counts)
    return row, np.arange(len(row)) + (first - counts.cumsum() + counts)[row]


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: some of its numbers are too large.")
