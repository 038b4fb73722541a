"""The fast solver: a small branch and bound over the LP, with HiGHS's MILP behind it.

Few of a day's integers matter. Reserve bids are a handful, and a battery only wants to charge
and discharge at once when power is worth less than nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from wattstack.optimizers.highs import Basis, Relaxation
from wattstack.optimizers.program import Goal, Program, Solution
from wattstack.study.arrays import Floats, Ints

LP_LIMIT = 120
# Equal prices make clashes symmetric, which HiGHS's cuts handle better, while its MILP is cheap.
SMALL_MODEL_CLASH_LIMIT = 8
_WHOLE = 1e-6
_CLASH_MW = 1e-8


def solve_fast(program: Program, goal: Goal, start: Floats | None) -> Solution | None:
    search = _Search(program, goal, start)
    finished = search.run()
    best = search.result()
    if finished or (best and not goal.prove):
        return best
    return search.lp.solve_as_milp(goal, best)


def solve_pooled(program: Program, goal: Goal, start: Floats | None) -> Solution | None:
    """Its bound also holds if a variable may stand for several that each go their own way."""
    search = _Search(program, goal, start, split_clashes=False)
    search.run()
    return search.result()


class _Node(NamedTuple):
    bound: float
    """Its parent's worth."""
    low: Floats
    high: Floats
    dived: bool = False
    basis: Basis | None = None
    """Its parent's, which is a nearer start than wherever the search has got to since."""


class _Search:
    def __init__(
        self, program: Program, goal: Goal, start: Floats | None, *, split_clashes: bool = True
    ) -> None:
        self.program, self.goal, self.split_clashes = program, goal, split_clashes
        self.lp = Relaxation(program, goal.cost)
        self.integers = np.flatnonzero(program.matrix.integer)
        self.best = start
        self.best_value = -math.inf if start is None else float(goal.cost @ start)
        self.closed_bound = -math.inf
        self.open = [_Node(math.inf, program.low, program.high)]
        self.solved = 0
        self.clashes_left = LP_LIMIT if program.matrix.large else SMALL_MODEL_CLASH_LIMIT

    def result(self) -> Solution | None:
        bounds = [self.best_value, self.closed_bound, *(node.bound for node in self.open)]
        return None if self.best is None else Solution(self.best, self.best_value, max(bounds))

    def run(self) -> bool:
        """Depth first. Whether the gap was proven."""
        while self.open:
            if self._closes(self.open[-1].bound):
                self.open.pop()
                continue
            if self.solved >= LP_LIMIT or self.clashes_left < 0:
                return False
            node = self.open.pop()
            self.lp.return_to(node.basis)
            enough = -math.inf if self.best is None else self.goal.close_to(self.best_value)
            if relaxed := self._solve(node.low, node.high, enough):
                self._branch(relaxed[0], node._replace(bound=relaxed[1]))
            else:
                self.closed_bound = max(self.closed_bound, enough)
        return True

    def _closes(self, bound: float) -> bool:
        if self.best is None or self.goal.gap_between(self.best_value, bound) > self.goal.gap:
            return False
        self.closed_bound = max(self.closed_bound, bound)
        return True

    def _solve(self, low: Floats, high: Floats, least: float) -> tuple[Floats, float] | None:
        self.solved += 1
        return self.lp.solve(low, high, least)

    def _clashes(self, values: Floats) -> Ints:
        """The exclusive pairs of which both are in use, the smaller variable first."""
        pairs = self.program.matrix.pairs
        pairs = pairs[:, values[pairs].min(axis=0) > _CLASH_MW]
        return np.where(values[pairs[0]] <= values[pairs[1]], pairs, pairs[::-1])

    def _branch(self, values: Floats, node: _Node) -> None:
        distance = np.abs(values[self.integers] - np.round(values[self.integers]))
        fractional, clashes = distance.max(initial=0) > _WHOLE, self._clashes(values)
        if not (fractional or clashes.size):
            self._offer(values, node.bound)
            return
        node = node._replace(basis=self.lp.basis())
        if fractional:
            if self.solved == 1:
                self._dive(values, node.low, node.high)
            column = self.integers[distance.argmax()]
            below = math.floor(values[column])
            down = node._replace(high=_changed(node.high, column, below))
            up = node._replace(low=_changed(node.low, column, below + 1))
            self.open += [up, down] if values[column] - below < 0.5 else [down, up]
            return
        if not node.dived:
            self._dive(values, node.low, node.high)
        if not self.split_clashes:
            self.closed_bound = max(self.closed_bound, node.bound)
            return
        self.clashes_left -= 1
        smaller, larger = clashes[:, values[clashes[0]].argmax()]
        for column in (larger, smaller):
            if node.low[column] <= 0:
                self.open.append(node._replace(high=_changed(node.high, column, 0), dived=True))

    def _dive(self, values: Floats, low: Floats, high: Floats) -> None:
        """Round the integers, and shut the smaller side of every clash until none is left."""
        whole = np.round(values[self.integers])
        low, high = _changed(low, self.integers, whole), _changed(high, self.integers, whole)
        while True:
            high = _changed(high, self._clashes(values)[0], 0)
            if (relaxed := self._solve(low, high, self.best_value)) is None:
                return
            values = np.minimum(relaxed[0], high)
            if not self._clashes(values).size:
                self._offer(values, relaxed[1])
                return

    def _offer(self, values: Floats, value: float) -> None:
        if value > self.best_value:
            self.best, self.best_value = values, value


def _changed(bounds: Floats, columns: int | Ints, value: float | Floats) -> Floats:
    changed = bounds.copy()
    changed[columns] = value
    return changed
