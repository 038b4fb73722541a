"""Hands a whole program to HiGHS's MILP, with its integers and a binary for each exclusive pair."""

import highspy
import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.optimizers.model.program import Goal, Program, Solution
from wattstack.optimizers.solver.highs import INFEASIBLE, Instance

# Limits count nodes, never seconds, so that no result depends on the clock.
NODE_LIMIT = 200
# On models this small, these cost more time than they save.
_OPTIONS: dict[str, str | float | bool] = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}


def solve_milp(program: Program, goal: Goal, best: Solution | None) -> Solution | None:
    """A solution at least as good as `best`. Only if there is one does the node limit apply."""
    gaps = {"mip_rel_gap": goal.gap, "mip_abs_gap": goal.gap * goal.least_scale}
    milp = _with_every_row(program, goal.cost, Instance(len(goal.cost), _OPTIONS | gaps))
    highs, pairs = milp.highs, program.matrix.pairs
    first, second = pairs[:, (program.high[pairs] > 0).all(axis=0)]
    binary = _add_binaries(milp, first, second, program.high)
    whole = np.concatenate([program.matrix.integer_columns, binary])
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    highs.changeObjectiveOffset(goal.baseline())
    if best:
        start = np.concatenate([best.values, best.values[first] > best.values[second]])
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        highs.setOptionValue("mip_max_nodes", NODE_LIMIT)
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
        if best or highs.getModelStatus() in INFEASIBLE:
            return best
        raise milp.failure()
    values = milp.values()[: len(program.low)]
    value = float(goal.cost @ values)
    bound = goal.baseline() - info.mip_dual_bound if len(whole) else value
    if best and best.value >= value:
        return Solution(best.values, best.value, min(bound, best.bound))
    return Solution(values, value, min(bound, best.bound) if best else bound)


def _with_every_row(program: Program, cost: Floats, milp: Instance) -> Instance:
    milp.add_variables(np.arange(len(cost)), cost, program.low, program.high)
    own = program.matrix.rows_and_cuts, *program.bounds_with_cuts(cuts=True)
    for matrix, low, high in (own, *program.extra):
        rows = np.flatnonzero(np.isfinite(low) | np.isfinite(high))
        milp.add_rows(matrix, rows, low[rows], high[rows])
    return milp


def _add_binaries(milp: Instance, first: Ints, second: Ints, high: Floats) -> Ints:
    """first ≤ its bound · b, and second ≤ its bound · (1 − b)."""
    count = len(first)
    binary = milp.add_columns(np.zeros(count), np.zeros(count), np.ones(count))
    for column, slope, most in ((first, -high[first], 0.0), (second, high[second], 1.0)):
        milp.add_own_rows(
            2 * np.arange(count),
            np.column_stack([column, binary]).ravel(),
            np.column_stack([np.ones(count), slope]).ravel(),
            np.full(count, -np.inf),
            most * high[column],
        )
    return binary
