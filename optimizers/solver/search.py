"""A small branch and bound over the LP.

Few of a day's integers matter. Reserve bids are a handful, and a battery only wants to charge
and discharge at once when power has a negative value. An overlap is an exclusive pair, such as
charge and discharge, of which the LP uses both variables.
"""

import math
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.optimizers.model.program import Goal, Program, Solution
from wattstack.optimizers.solver.highs import Basis, Relaxation

LP_LIMIT = 120
# Equal prices make overlaps symmetric. In a small model, HiGHS's MILP resolves those faster.
SMALL_MODEL_OVERLAP_LIMIT = 8
_INTEGER_TOLERANCE = 1e-6
_OVERLAP_MW = 1e-8


def solve_by_search(program: Program, goal: Goal, start: Floats | None) -> Solution | None:
    """Run only the search, and remove ordinary overlaps by diving, without branching on them.

    Its bound therefore also holds for a pool of batteries, of which one may charge while another
    discharges.
    """
    search = Search(program, goal, start, split_overlaps=False)
    search.run()
    return search.result()


class WarmSearch:
    """`solve_by_search` for a day's decisions in turn. Each starts from the last one's basis."""

    def __init__(self) -> None:
        self._lp: Relaxation | None = None

    def begin_day(self) -> None:
        self._lp = None

    def __call__(self, program: Program, goal: Goal, start: Floats | None) -> Solution | None:
        if program.extra or program.matrix.model.soft:
            return solve_by_search(program, goal, start)
        if self._lp and self._lp.program.matrix is program.matrix:
            self._lp.refill(program, goal.cost)
        else:
            self._lp = Relaxation(program, goal.cost)
        search = Search(program, goal, start, split_overlaps=False, lp=self._lp)
        search.run()
        return search.result()


class _Node(NamedTuple):
    bound: float
    """The objective of its parent's LP."""
    low: Floats
    high: Floats
    dived: bool = False
    basis: Basis | None = None
    """Its parent's basis, which is a better start than that of the last LP solved."""


class Search:
    def __init__(
        self,
        program: Program,
        goal: Goal,
        start: Floats | None,
        *,
        split_overlaps: bool = True,
        lp: Relaxation | None = None,
        within: tuple[Floats, Floats] | None = None,
        lp_limit: int | None = None,
    ) -> None:
        """With narrower bounds `within` the program's, its bound holds only for those."""
        self.program, self.goal, self.split_overlaps = program, goal, split_overlaps
        self.lp = lp or Relaxation(program, goal.cost)
        self.integers = np.flatnonzero(program.matrix.integer)
        self.best = start
        self.best_value = -math.inf if start is None else float(goal.cost @ start)
        self.pruned_bound = -math.inf
        self.open = [_Node(math.inf, *(within or (program.low, program.high)))]
        self.solved, self.lp_limit = 0, lp_limit or LP_LIMIT
        self.overlaps_left = LP_LIMIT if program.matrix.large else SMALL_MODEL_OVERLAP_LIMIT

    def result(self) -> Solution | None:
        bounds = [self.best_value, self.pruned_bound, *(node.bound for node in self.open)]
        return None if self.best is None else Solution(self.best, self.best_value, max(bounds))

    def run(self) -> bool:
        """Search depth first, and return whether the gap was proven."""
        while self.open:
            if self._prunes(self.open[-1].bound):
                self.open.pop()
                continue
            if self.solved >= self.lp_limit or self.overlaps_left < 0:
                return False
            node = self.open.pop()
            self.lp.return_to(node.basis)
            enough = -math.inf if self.best is None else self.goal.close_to(self.best_value)
            if relaxed := self._solve(node.low, node.high, enough):
                self._branch(relaxed[0], node._replace(bound=relaxed[1]))
            else:
                self.pruned_bound = max(self.pruned_bound, enough)
        return True

    def _prunes(self, bound: float) -> bool:
        if self.best is None or self.goal.gap_between(self.best_value, bound) > self.goal.gap:
            return False
        self.pruned_bound = max(self.pruned_bound, bound)
        return True

    def _solve(self, low: Floats, high: Floats, least: float) -> tuple[Floats, float] | None:
        self.solved += 1
        return self.lp.solve(low, high, least)

    def _overlaps(self, values: Floats, branch_first: bool) -> Ints:
        """The exclusive pairs with both variables above zero. Row 0 has the one to set to zero."""
        matrix = self.program.matrix
        pairs = matrix.pairs[:, matrix.branch_first == branch_first]
        pairs = pairs[:, values[pairs].min(axis=0) > _OVERLAP_MW]
        size = np.where(self.program.low[pairs] > 0, np.inf, values[pairs])
        return np.where(size[0] <= size[1], pairs, pairs[::-1])

    def _fractionality(self, values: Floats) -> Floats:
        return np.abs(values[self.integers] - np.round(values[self.integers]))

    def _is_fractional(self, values: Floats) -> bool:
        return bool(self._fractionality(values).max(initial=0) > _INTEGER_TOLERANCE)

    def _branch(self, values: Floats, node: _Node) -> None:
        first_overlaps, overlaps = (self._overlaps(values, mark) for mark in (True, False))
        coarse = first_overlaps.size or self._is_fractional(values)
        if not (coarse or overlaps.size):
            self._keep_if_best(values, node.bound)
            return
        node = node._replace(basis=self.lp.basis())
        if self.solved == 1 or not (coarse or node.dived):
            self._dive(values, node.low, node.high)
        if first_overlaps.size:
            self._split(first_overlaps, values, node)
        elif coarse:
            column = self.integers[self._fractionality(values).argmax()]
            below = math.floor(values[column])
            down = node._replace(high=changed(node.high, column, below))
            up = node._replace(low=changed(node.low, column, below + 1))
            self.open += [up, down] if values[column] - below < 0.5 else [down, up]
        elif self.split_overlaps:
            self.overlaps_left -= 1
            self._split(overlaps, values, node._replace(dived=True))
        else:
            self.pruned_bound = max(self.pruned_bound, node.bound)

    def _split(self, overlaps: Ints, values: Floats, node: _Node) -> None:
        for column in overlaps[::-1, values[overlaps[0]].argmax()]:
            if node.low[column] <= 0:
                self.open.append(node._replace(high=changed(node.high, column, 0)))

    def _dive(self, values: Floats, low: Floats, high: Floats) -> None:
        """Zero the smaller side of each overlap and round the integers, until nothing is broken."""
        while True:
            if (first_overlaps := self._overlaps(values, branch_first=True)).size:
                tries = [(low, changed(high, first_overlaps[0], 0))]
            else:
                shut = changed(high, self._overlaps(values, branch_first=False)[0], 0)
                # Rounding up may break a limit, which rounding down seldom does.
                nudges = (0.5, _INTEGER_TOLERANCE) if self._is_fractional(values) else (0.5,)
                tries = [
                    (changed(low, self.integers, whole), changed(shut, self.integers, whole))
                    for whole in (np.floor(values[self.integers] + nudge) for nudge in nudges)
                ]
            for low, high in tries:
                if (low <= high).all() and (relaxed := self._solve(low, high, self.best_value)):
                    break
            else:
                return
            values = np.clip(relaxed[0], low, high)
            overlapping = any(self._overlaps(values, mark).size for mark in (True, False))
            if not (overlapping or self._is_fractional(values)):
                self._keep_if_best(values, relaxed[1])
                return

    def _keep_if_best(self, values: Floats, value: float) -> None:
        if value > self.best_value:
            self.best, self.best_value = values, value


def changed(bounds: Floats, columns: int | Ints, value: float | Floats) -> Floats:
    new = bounds.copy()
    new[columns] = value
    return new
