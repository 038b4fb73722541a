"""The LP relaxation of a program, which grows by the rows that its solutions break."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.optimizers.model.program import ExtraRows, Program
from wattstack.optimizers.solver.folding import Fold
from wattstack.optimizers.solver.highs import INFEASIBLE, Instance, Status, entries_of
from wattstack.optimizers.solver.reduction import Reduction

_ANSWERS = (Status.kOptimal, Status.kObjectiveBound, *INFEASIBLE)
_ROW_TOLERANCE = 1e-8
_PRICING, _DEVEX, _STEEPEST_EDGE = "simplex_dual_edge_weight_strategy", 1, 2
_STEEPEST_EDGE_ROWS = 10_000
"""From this size on, its dearer iterations are repaid by their being fewer."""
_PERTURBATION = "dual_simplex_cost_perturbation_multiplier"
_OPTIONS: dict[str, str | float | bool] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
}


class Basis(NamedTuple):
    statuses: highspy.HighsBasis
    rows: int
    runs: int


class Relaxation:
    """None serves two days, because a basis from another day would change how ties are broken."""

    def __init__(
        self, program: Program, cost: Floats, *, cuts: bool = True, reduce: bool = True
    ) -> None:
        """Without `reduce` it keeps every variable, which it must if it is to be refilled."""
        pricing = _STEEPEST_EDGE if len(program.row_low) >= _STEEPEST_EDGE_ROWS else _DEVEX
        # Perturbed costs slow many short solves, so a reduced LP tries them only after a failure.
        options = _OPTIONS | {_PRICING: pricing, _PERTURBATION: 0.0 if reduce else 1.0}
        self.program, self._lp = program, Instance(len(cost), options)
        self._reduced = reduced = Reduction(program, cost, cuts=cuts, reduce=reduce)
        self._low, self._high, self._offset = program.low, program.high, reduced.offset
        self._runs, self._rows = 0, np.zeros(0, int)
        self._add_variables(np.flatnonzero(~reduced.is_absent))
        self._waiting = np.isfinite(reduced.row_low) | np.isfinite(reduced.row_high)
        self._pieces = [self._add_fold(fold) for fold in reduced.folds]
        self._add_waiting_rows(program.matrix.first_rows)
        for rows in program.extra:
            self.add(rows)

    def add(self, rows: ExtraRows) -> None:
        """Add rows of variables that are either fixed or not left out."""
        self._add_rows(rows.coefficients, np.arange(len(rows.low)), rows.low, rows.high)

    def refill(self, program: Program, cost: Floats) -> None:
        """Take the numbers of another program of the same matrix, and keep the last basis."""
        before, rows, highs = self._reduced, self._rows, self._lp.highs
        self.program = program
        self._reduced = after = Reduction(program, cost, cuts=True, reduce=False)
        if len(k := np.flatnonzero(cost != before.cost)):
            highs.changeColsCost(len(k), k, -cost[k])
        is_changed = (after.row_low != before.row_low) | (after.row_high != before.row_high)
        if len(k := np.flatnonzero(is_changed[rows])):
            low, high = after.row_low[rows[k]], after.row_high[rows[k]]
            highs.changeRowsBounds(len(k), k, low, high)  # type: ignore[attr-defined]
        self._waiting = np.isfinite(after.row_low) | np.isfinite(after.row_high)
        self._waiting[rows] = False
        self._add_waiting_rows(program.matrix.first_rows)

    def solve(
        self, low: Floats, high: Floats, least: float = -np.inf
    ) -> tuple[Floats, float] | None:
        """The optimal values within these bounds and their objective; None unless above `least`."""
        self._set_bounds(low, high)
        reduced = self._reduced
        while (objective := self._run(least)) > least:
            position = self._lp.position
            values = np.where(position >= 0, self._lp.values()[position], reduced.fixed)
            rows = reduced.complete(values)
            excess = np.maximum(reduced.row_low - rows, rows - reduced.row_high)
            if not self._add_waiting_rows(excess > _ROW_TOLERANCE):
                # Noise beyond a bound would look like an overlap or a fraction that is left.
                return np.minimum(np.maximum(values, low), high), objective
        return None

    def basis(self) -> Basis:
        return Basis(self._lp.highs.getBasis(), self._lp.rows, self._runs)

    def return_to(self, basis: Basis | None) -> None:
        """Start the next solve from this basis, unless the LP has grown since."""
        if basis and basis.runs != self._runs and basis.rows == self._lp.rows:
            self._lp.highs.setBasis(basis.statuses)

    def _run(self, least: float) -> float:
        """The objective, or −∞ if there is no solution above `least`."""
        highs, self._runs = self._lp.highs, self._runs + 1
        highs.setOptionValue("objective_bound", self._offset - least)
        highs.run()
        if (status := highs.getModelStatus()) not in _ANSWERS:
            highs.clearSolver()
            highs.setOptionValue(_PERTURBATION, 1.0)
            highs.run()
            if (status := highs.getModelStatus()) not in _ANSWERS:
                raise self._lp.failure()
        return self._offset - highs.getObjectiveValue() if status == Status.kOptimal else -np.inf

    def _set_bounds(self, low: Floats, high: Floats) -> None:
        if len(changed := np.flatnonzero((low != self._low) | (high != self._high))):
            changed = changed[self._lp.position[changed] >= 0]
            columns = self._lp.position[changed]
            self._lp.highs.changeColsBounds(len(changed), columns, low[changed], high[changed])
        self._low, self._high = low, high

    def _add_variables(self, columns: Ints) -> None:
        self._lp.add_variables(columns, self._reduced.cost, self._low, self._high)

    def _add_rows(self, matrix: csr_array, which: Ints, low: Floats, high: Floats) -> Ints:
        fixed = (matrix @ self._reduced.fixed)[which]
        return self._lp.add_rows(matrix, which, low - fixed, high - fixed)

    def _add_waiting_rows(self, wanted: Bools) -> bool:
        """Add the wanted rows that are not in the LP yet, and return whether there were any."""
        if not len(new := np.flatnonzero(wanted & self._waiting)):
            return False
        matrix, reduced = self.program.matrix.rows_and_cuts, self._reduced
        if self._runs and reduced.folds:
            new = np.append(new, self._unfold(new))
        self._add_rows(matrix, new, reduced.row_low[new], reduced.row_high[new])
        self._waiting[new], self._rows = False, np.append(self._rows, new)
        return True

    def _add_fold(self, fold: Fold) -> Ints:
        """Add a row for each folded step. Returns HiGHS's numbers for their pieces."""
        steps, (step, width, worth) = np.flatnonzero(fold.is_folded), fold.pieces
        self._waiting[fold.equations.rows[steps]] = False
        self._offset += float(fold.least_worth[steps].sum())
        rows = self._add_rows(fold.equations.shared, steps, fold.total[steps], fold.total[steps])
        in_row = rows[steps.searchsorted(step)]
        return self._lp.add_columns(worth, np.zeros(len(step)), width, in_row)

    def _unfold(self, rows: Ints) -> Ints:
        """Bring back the steps whose own variables are in these rows, and return their equations.

        Their pieces stay in the LP, but are worth nothing from now on.
        """
        is_needed, equations = np.zeros(len(self._low), dtype=bool), []
        matrix = self.program.matrix.rows_and_cuts
        is_needed[matrix.indices[entries_of(matrix, rows)[1]]] = True
        for fold, pieces in zip(self._reduced.folds, self._pieces, strict=True):
            steps = fold.is_folded & (is_needed[fold.columns] & fold.is_open).any(axis=(1, 2))
            equations.append(fold.equations.rows[steps].ravel())
            if steps.any():
                fold.is_folded &= ~steps
                self._offset -= float(fold.least_worth[steps].sum())
                idle = pieces[steps[fold.pieces.step]]
                self._lp.highs.changeColsCost(len(idle), idle, np.zeros(len(idle)))
                self._add_variables(fold.own_columns(steps))
        return np.concatenate(equations)
