"""The fast solver: our own search, with HiGHS's MILP behind it.

With several one-way reserves the LP's bound is weak, and each block's bids multiply the branches
of the others. The search then goes in stages: a first plan from a narrower model, a bound from the
whole one, and improvements to a few hours' bids at a time.
"""

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.model.program import Goal, Program, Solution
from wattstack.optimizers.solver.highs import Relaxation
from wattstack.optimizers.solver.search import Search, changed

_BLOCKS, _BLOCKS_AT_ONCE, _PASSES = 6, 2, 2
_STAGE_LPS, _BOUND_LPS = 40, 20
_LEAST_STAGED_GAP = 1e-3
"""The stages come about this close to the best plan, although they can seldom prove it."""
_STAGED_INTEGERS = range(2 * _BLOCKS, 6 * _BLOCKS + 1)


def solve_fast(program: Program, goal: Goal, start: Floats | None) -> Solution | None:
    matrix = program.matrix
    if program.high[matrix.seldom_used].any() and matrix.integer.sum() in _STAGED_INTEGERS:
        best = _Stages(program, goal).run(start)
        if best and goal.gap >= _LEAST_STAGED_GAP and not matrix.branch_first.any():
            return best
        start = best.values if best else start
    search = Search(program, goal, start)
    finished = search.run()
    best = search.result()
    if finished or (best and not goal.prove):
        return best
    return search.lp.solve_as_milp(goal, best)


class _Stages:
    def __init__(self, program: Program, goal: Goal) -> None:
        self._program, self._goal, self._lp = program, goal, Relaxation(program, goal.cost)

    def run(self, start: Floats | None) -> Solution | None:
        low, high = self._program.low, self._program.high
        narrow_high = changed(high, self._program.matrix.seldom_used, 0)
        first = self._search(low, narrow_high, start, _STAGE_LPS)
        if (best := self._search(low, high, first.values if first else None, _BOUND_LPS)) is None:
            return None
        for _ in range(_PASSES):
            before = best.value
            for block in range(_BLOCKS - _BLOCKS_AT_ONCE + 1):
                if self._goal.gap_between(best.value, best.bound) > self._goal.gap:
                    best = self._improved(best, block)
            if best.value <= before:
                break
        return best

    def _improved(self, best: Solution, first_block: int) -> Solution:
        """The best plan that differs only in the integers of a few blocks."""
        program = self._program
        block = program.matrix.integer_times * _BLOCKS + 1e-9
        others = (block < first_block) | (block >= first_block + _BLOCKS_AT_ONCE)
        kept = np.flatnonzero(program.matrix.integer)[others]
        low, high = (
            changed(b, kept, best.values[kept].round()) for b in (program.low, program.high)
        )
        found = self._search(low, high, best.values, _STAGE_LPS) or best
        return found._replace(bound=best.bound)

    def _search(self, low: Floats, high: Floats, start: Floats | None, lps: int) -> Solution | None:
        search = Search(
            self._program,
            self._goal,
            start,
            split_overlaps=False,
            lp=self._lp,
            within=(low, high),
            lp_limit=lps,
        )
        search.run()
        return search.result()
