"""The fast solver: a small branch and bound over the LP, with HiGHS's MILP behind it.

Few of a day's integers matter. Reserve bids are a handful, and a battery only wants to charge
and discharge at once when power is worth less than nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.optimizers.model.program import Goal, Program, Solution
from wattstack.optimizers.solver.highs import Basis, Relaxation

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


def solve_roughly(program: Program, goal: Goal, start: Floats | None) -> Solution | None:
    """The small search alone, which only dives on batteries' clashes.

    So its bound also holds where one battery stands for several that each go their own way.
    """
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

    def _clashes(self, values: Floats, *, decisive: bool) -> Ints:
        """The exclusive pairs of which both are in use, first the variable to give up."""
        matrix = self.program.matrix
        pairs = matrix.pairs[:, matrix.decisive == decisive]
        pairs = pairs[:, values[pairs].min(axis=0) > _CLASH_MW]
        size = np.where(self.program.low[pairs] > 0, np.inf, values[pairs])
        return np.where(size[0] <= size[1], pairs, pairs[::-1])

    def _distance(self, values: Floats) -> Floats:
        return np.abs(values[self.integers] - np.round(values[self.integers]))

    def _branch(self, values: Floats, node: _Node) -> None:
        decisive, clashes = (self._clashes(values, decisive=mark) for mark in (True, False))
        distance = self._distance(values)
        coarse = decisive.size or distance.max(initial=0) > _WHOLE
        if not (coarse or clashes.size):
            self._offer(values, node.bound)
            return
        node = node._replace(basis=self.lp.basis())
        if self.solved == 1 or not (coarse or node.dived):
            self._dive(values, node.low, node.high)
        if decisive.size:
            self._split(decisive, values, node)
        elif coarse:
            column = self.integers[distance.argmax()]
            below = math.floor(values[column])
            down = node._replace(high=_changed(node.high, column, below))
            up = node._replace(low=_changed(node.low, column, below + 1))
            self.open += [up, down] if values[column] - below < 0.5 else [down, up]
        elif self.split_clashes:
            self.clashes_left -= 1
            self._split(clashes, values, node._replace(dived=True))
        else:
            self.closed_bound = max(self.closed_bound, node.bound)

    def _split(self, clashes: Ints, values: Floats, node: _Node) -> None:
        for column in clashes[::-1, values[clashes[0]].argmax()]:
            if node.low[column] <= 0:
                self.open.append(node._replace(high=_changed(node.high, column, 0)))

    def _dive(self, values: Floats, low: Floats, high: Floats) -> None:
        """Shut the smaller side of clashes and round the integers, until nothing is left."""
        while True:
            if (decisive := self._clashes(values, decisive=True)).size:
                tries = [(low, _changed(high, decisive[0], 0))]
            else:
                shut = _changed(high, self._clashes(values, decisive=False)[0], 0)
                # Rounding up may break a limit, which rounding down seldom does.
                nudges = (0.5, _WHOLE) if self._distance(values).max(initial=0) > _WHOLE else (0.5,)
                tries = [
                    (_changed(low, self.integers, whole), _changed(shut, self.integers, whole))
                    for whole in (np.floor(values[self.integers] + nudge) for nudge in nudges)
                ]
            for low, high in tries:
                if (low <= high).all() and (relaxed := self._solve(low, high, self.best_value)):
                    break
            else:
                return
            values = np.clip(relaxed[0], low, high)
            clashing = any(self._clashes(values, decisive=mark).size for mark in (True, False))
            if not clashing and self._distance(values).max(initial=0) <= _WHOLE:
                self._offer(values, relaxed[1])
                return

    def _offer(self, values: Floats, value: float) -> None:
        if value > self.best_value:
            self.best, self.best_value = values, value


def _changed(bounds: Floats, columns: int | Ints, value: float | Floats) -> Floats:
    changed = bounds.copy()
    changed[columns] = value
    return changed
