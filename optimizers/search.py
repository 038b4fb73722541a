"""The fast solver: a small branch and bound over the LP, with HiGHS's MILP behind it.

Few of a day's integers matter. Reserve bids are a handful, and a battery only wants to charge
and discharge at once when power is worth less than nothing.
"""

import math

import numpy as np

from wattstack.optimizers.highs import Relaxation
from wattstack.optimizers.program import Goal, Program, Solution
from wattstack.study.arrays import Floats, Ints

LP_LIMIT = 120
_WHOLE = 1e-6
_CLASH_MW = 1e-8


def solve_fast(program: Program, goal: Goal, start: Floats | None) -> Solution | None:
    search = _Search(program, goal, start)
    finished = search.run()
    best = search.result()
    if finished or (best and not goal.prove):
        return best
    return search.lp.solve_as_milp(goal, best)


class _Search:
    def __init__(self, program: Program, goal: Goal, start: Floats | None) -> None:
        self.program, self.goal = program, goal
        self.lp = Relaxation(program, goal.cost)
        self.integers = np.flatnonzero(program.matrix.integer)
        self.best = start
        self.best_value = -math.inf if start is None else float(goal.cost @ start)
        self.closed_bound = -math.inf
        self.open = [(math.inf, program.low, program.high, False)]
        """Depth first. A node is its parent's bound, its own bounds, and whether it was dived."""
        self.solved = 0

    def result(self) -> Solution | None:
        bounds = [self.best_value, self.closed_bound, *(node[0] for node in self.open)]
        return None if self.best is None else Solution(self.best, self.best_value, max(bounds))

    def run(self) -> bool:
        """Whether the gap was proven."""
        while self.open:
            bound, low, high, dived = self.open[-1]
            if self._closes(bound):
                self.open.pop()
                continue
            if self.solved >= LP_LIMIT:
                return False
            self.open.pop()
            if (relaxed := self._solve(low, high)) and not self._closes(relaxed[1]):
                self._branch(*relaxed, low, high, dived)
        return True

    def _closes(self, bound: float) -> bool:
        if self.best is None or self.goal.gap_between(self.best_value, bound) > self.goal.gap:
            return False
        self.closed_bound = max(self.closed_bound, bound)
        return True

    def _solve(self, low: Floats, high: Floats) -> tuple[Floats, float] | None:
        self.solved += 1
        relaxed = self.lp.solve(low, high)
        if relaxed and not self.lp.has_cuts and self._clashes(relaxed[0]).size:
            self.lp.add_cuts()
            return self.lp.solve(low, high)
        return relaxed

    def _clashes(self, values: Floats) -> Ints:
        """The exclusive pairs of which both are in use, the smaller variable first."""
        pairs = self.program.matrix.pairs
        pairs = pairs[:, values[pairs].min(axis=0) > _CLASH_MW]
        return np.where(values[pairs[0]] <= values[pairs[1]], pairs, pairs[::-1])

    def _branch(self, values: Floats, bound: float, low: Floats, high: Floats, dived: bool) -> None:
        distance = np.abs(values[self.integers] - np.round(values[self.integers]))
        if distance.max(initial=0) > _WHOLE:
            column = self.integers[distance.argmax()]
            below = math.floor(values[column])
            down = (bound, low, _changed(high, column, below), dived)
            up = (bound, _changed(low, column, below + 1), high, dived)
            self.open += [up, down] if values[column] - below < 0.5 else [down, up]
            return
        clashes = self._clashes(values)
        if not clashes.size:
            self._offer(values, bound)
            return
        if not dived:
            self._dive(values, low, high)
        smaller, larger = clashes[:, values[clashes[0]].argmax()]
        for column in (larger, smaller):
            if low[column] <= 0:
                self.open.append((bound, low, _changed(high, column, 0), True))

    def _dive(self, values: Floats, low: Floats, high: Floats) -> None:
        """Keep the integers, and shut the smaller side of every clash until none is left."""
        whole = np.round(values[self.integers])
        low, high = _changed(low, self.integers, whole), _changed(high, self.integers, whole)
        while True:
            high = _changed(high, self._clashes(values)[0], 0)
            relaxed = self._solve(low, high)
            if relaxed is None or relaxed[1] <= self.best_value:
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
