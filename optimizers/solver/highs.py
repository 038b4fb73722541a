"""Hands a program's arrays to HiGHS: as an LP to search over, or as the whole MILP."""

from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.optimizers.model.program import Goal, Program, Solution, SolverError

Status = highspy.HighsModelStatus
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
_ANSWERS = (Status.kOptimal, Status.kObjectiveBound, *INFEASIBLE)

# Limits count nodes, never seconds, so that no result depends on the clock.
MILP_NODE_LIMIT = 200
_ROW_TOLERANCE = 1e-8
# On models this small, these cost more time than they save.
_MILP_OFF = (
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_root_reduced_cost",
    "mip_allow_cut_separation_at_nodes",
    "mip_allow_restart",
    "mip_detect_symmetry",
)


class Basis(NamedTuple):
    statuses: highspy.HighsBasis
    rows: int
    runs: int


class Relaxation:
    """The LP relaxation of a program, in its own instance of HiGHS.

    None serves two days, because a basis from another day would change how ties are broken.
    """

    def __init__(self, program: Program, cost: Floats, *, cuts: bool = True) -> None:
        self.program = program
        self.highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("parallel", "off")
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_scale_strategy", 0)
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self._low, self._high, self._runs = program.low, program.high, 0
        # As a minimisation, because only then does HiGHS stop at an objective bound.
        self._add_columns(-cost, program.low, program.high)
        self._rows, self._with_cuts = np.zeros(0, np.int32), cuts
        self._fill_rows()
        for extra in program.extra:
            self._add_rows(*extra)

    def refill(self, program: Program, cost: Floats) -> None:
        """Take the numbers of another program of the same matrix, and keep the last basis."""
        self.program = program
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), -cost)
        self._fill_rows()

    def _fill_rows(self) -> None:
        program, rows = self.program, self._rows
        cut_low, cut_high = program.matrix.cuts.bounds(program.day)
        self._row_low = low = np.concatenate([program.row_low, cut_low])
        self._row_high = high = np.concatenate([program.row_high, cut_high])
        if len(rows):
            bounds = len(rows), np.arange(len(rows)), low[rows], high[rows]
            self.highs.changeRowsBounds(*bounds)  # type: ignore[attr-defined]
        self._waiting = np.isfinite(low) | np.isfinite(high)
        self._waiting[len(program.row_low) :] &= self._with_cuts
        self._waiting[rows] = False
        self._add_waiting_rows(program.matrix.first_rows)

    def solve(
        self, low: Floats, high: Floats, least: float = -np.inf
    ) -> tuple[Floats, float] | None:
        """The optimal values within these bounds and their objective; None unless above `least`."""
        self._set_bounds(low, high)
        self.highs.setOptionValue("objective_bound", -least)
        while self._run() and (objective := -self.highs.getObjectiveValue()) > least:
            values = np.array(self.highs.getSolution().col_value)
            rows = self.program.matrix.rows_and_cuts @ values
            if not self._add_waiting_rows(
                (rows < self._row_low - _ROW_TOLERANCE) | (rows > self._row_high + _ROW_TOLERANCE)
            ):
                return values, objective
        return None

    def basis(self) -> Basis:
        return Basis(self.highs.getBasis(), self.highs.getNumRow(), self._runs)

    def return_to(self, basis: Basis | None) -> None:
        if basis is None or basis.runs == self._runs:
            return
        statuses = basis.statuses
        if (rows := self.highs.getNumRow()) > basis.rows:
            added = [highspy.HighsBasisStatus.kBasic] * (rows - basis.rows)
            statuses.row_status = statuses.row_status[: basis.rows] + added
        self.highs.setBasis(statuses)

    def _run(self) -> bool:
        self._runs += 1
        self.highs.run()
        if self.highs.getModelStatus() not in _ANSWERS:
            self.highs.clearSolver()
            self.highs.run()
        if (status := self.highs.getModelStatus()) not in _ANSWERS:
            raise SolverError(f"HiGHS stopped with: {self.highs.modelStatusToString(status)}.")
        return bool(status == Status.kOptimal)

    def _add_waiting_rows(self, wanted: Bools) -> bool:
        """Add the wanted rows that are not in the LP yet, and return whether there were any."""
        if len(new := np.flatnonzero(wanted & self._waiting)):
            rows = self.program.matrix.rows_and_cuts[new]
            self._add_rows(rows, self._row_low[new], self._row_high[new])
            self._waiting[new] = False
            self._rows = np.append(self._rows, new)
        return bool(len(new))

    def solve_as_milp(self, goal: Goal, best: Solution | None) -> Solution | None:
        """Restore the integers and binaries, and run HiGHS's MILP. The LP cannot be reused."""
        program, highs = self.program, self.highs
        self._set_bounds(program.low, program.high)
        self._add_waiting_rows(self._waiting)
        first, second = program.matrix.pairs[:, (program.high[program.matrix.pairs] > 0).all(0)]
        binary = self._add_binaries(first, second)
        whole = np.concatenate([np.flatnonzero(program.matrix.integer), binary])
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        highs.setOptionValue("presolve", "choose")
        highs.setOptionValue("simplex_scale_strategy", 2)
        for option in _MILP_OFF:
            highs.setOptionValue(option, False)
        highs.setOptionValue("mip_pscost_minreliable", 0)
        highs.setOptionValue("objective_bound", np.inf)
        highs.changeObjectiveOffset(goal.baseline())
        highs.setOptionValue("mip_rel_gap", goal.gap)
        highs.setOptionValue("mip_abs_gap", goal.gap * goal.least_scale)
        highs.clearSolver()
        if best:
            start = np.concatenate([best.values, best.values[first] > best.values[second]])
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
            highs.setOptionValue("mip_max_nodes", MILP_NODE_LIMIT)
        highs.run()
        info, status = highs.getInfo(), highs.getModelStatus()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            if best or status in INFEASIBLE:
                return best
            raise SolverError(f"HiGHS stopped with: {highs.modelStatusToString(status)}.")
        values = np.array(highs.getSolution().col_value)[: len(program.low)]
        value = float(goal.cost @ values)
        bound = goal.baseline() - info.mip_dual_bound if len(whole) else value
        if best and best.value >= value:
            return Solution(best.values, best.value, min(bound, best.bound))
        return Solution(values, value, min(bound, best.bound) if best else bound)

    def _add_binaries(self, first: Ints, second: Ints) -> Ints:
        """first ≤ its bound · b, and second ≤ its bound · (1 − b)."""
        count, high = len(first), self.program.high
        binary = len(high) + np.arange(count)
        self._add_columns(np.zeros(count), np.zeros(count), np.ones(count))
        for column, slope, most in ((first, -high[first], 0.0), (second, high[second], 1.0)):
            columns = np.column_stack([column, binary]).ravel()
            coefficients = np.column_stack([np.ones(count), slope]).ravel()
            start = 2 * np.arange(count + 1)
            rows = csr_array((coefficients, columns, start), (count, len(high) + count))
            self._add_rows(rows, np.full(count, -np.inf), most * high[column])
        return binary

    def _set_bounds(self, low: Floats, high: Floats) -> None:
        changed = np.flatnonzero((low != self._low) | (high != self._high))
        if len(changed):
            self.highs.changeColsBounds(len(changed), changed, low[changed], high[changed])
        self._low, self._high = low, high

    def _add_columns(self, cost: Floats, low: Floats, high: Floats) -> None:
        none = np.zeros(0, np.int32)
        self._check(self.highs.addCols(len(cost), cost, low, high, 0, none, none, np.zeros(0)))

    def _add_rows(self, rows: csr_array, low: Floats, high: Floats) -> None:
        start, column, coefficient = rows.indptr, rows.indices, rows.data
        self._check(
            self.highs.addRows(len(low), low, high, len(column), start, column, coefficient)
        )

    @staticmethod
    def _check(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the model: some of its numbers are too large.")
