"""The fast solver: our own search, with HiGHS's MILP behind it.

With several one-way reserves the LP's bound is weak, and each block's bids multiply the branches
of the others. The search then goes in stages: a first plan from a narrower model, a bound from the
whole one, and improvements to a few hours' bids at a time.
"""

from dataclasses import replace

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.model.program import Goal, Program, Solution
from wattstack.optimizers.solver.milp import solve_milp
from wattstack.optimizers.solver.relaxation import Relaxation
from wattstack.optimizers.solver.search import Search, changed

_BLOCKS, _PASSES = 6, 3
_BLOCKS_AT_ONCE = (1, 2)
_FIRST_PLAN_LPS, _PROOF_LPS, _IMPROVEMENT_LPS = 8, 20, 40
_PROVABLE_GAP = 5e-3
_LEAST_STAGED_GAP = 1e-3
"""The stages come about this close to the best plan, although they can seldom prove it."""
_STAGED_INTEGERS = range(2 * _BLOCKS, 6 * _BLOCKS + 1)


def solve_fast(program: Program, goal: Goal, start: Floats | None) -> Solution | None:
    matrix = program.matrix
    if program.high[matrix.seldom_used].any() and len(matrix.integer_columns) in _STAGED_INTEGERS:
        best = _solve_in_stages(program, goal, start)
        if best and goal.gap >= _LEAST_STAGED_GAP and not matrix.branch_first.any():
            return best
        start = best.values if best else start
    search = Search(program, goal, start)
    finished = search.run()
    best = search.result()
    if finished or (best and not goal.prove):
        return best
    return solve_milp(search.program, goal, best)


def _solve_in_stages(program: Program, goal: Goal, start: Floats | None) -> Solution | None:
    search = Search(program, goal, start, split_overlaps=False, lp=Relaxation(program, goal.cost))
    seldom_used = program.matrix.seldom_used

    def gap() -> float:
        found = search.result()
        return goal.gap_between(found.value, found.bound) if found else 0.0

    search.begin(program.low, changed(program.high, seldom_used, 0))
    search.run(_FIRST_PLAN_LPS)
    if search.best is None:
        # Rounding seldom meets a smallest bid above the increment, and later stages need a plan.
        search.run()
    search.begin(program.low, program.high)
    if not search.run(1) and gap() < _PROVABLE_GAP:
        search.run(_PROOF_LPS)
    if (best := search.result()) is None or gap() <= goal.gap:
        return best
    # The narrower model's variables and rows would slow each of the many LPs that follow.
    program = replace(program, low=changed(program.low, seldom_used, program.high[seldom_used]))
    search.lp = Relaxation(program, goal.cost)
    for count in _BLOCKS_AT_ONCE:
        best = _improved(search, program, best, count)
    return best


def _improved(search: Search, program: Program, best: Solution, count: int) -> Solution:
    """Search the integers of so many neighbouring blocks at a time, while the others are fixed."""
    integers, goal = program.matrix.integer_columns, search.goal
    block = (program.matrix.integer_times * _BLOCKS + 1e-9).astype(int)
    is_settled = np.zeros(_BLOCKS - count + 1, dtype=bool)
    for first in [*range(len(is_settled))] * _PASSES:
        if is_settled[first] or goal.gap_between(best.value, best.bound) <= goal.gap:
            continue
        whole, is_kept = np.rint(best.values[integers]), (block < first) | (block >= first + count)
        kept = integers[is_kept], whole[is_kept]
        search.begin(changed(program.low, *kept), changed(program.high, *kept), dive=False)
        search.run(_IMPROVEMENT_LPS)
        best = (search.result() or best)._replace(bound=best.bound)
        # A changed bid leaves other energy to the blocks beside it, which get another turn.
        for moved in block[np.rint(best.values[integers]) != whole]:
            is_settled[max(moved - count, 0) : moved + 2] = False
        is_settled[first] = True
    return best
