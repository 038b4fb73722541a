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
from wattstack.optimizers.solver.branching import (
    INTEGER_TOLERANCE,
    PseudoCosts,
    Rounding,
    fractional,
)
from wattstack.optimizers.solver.pair_cuts import pair_cuts
from wattstack.optimizers.solver.relaxation import Basis, Relaxation

LP_LIMIT = 120
# Equal prices make overlaps symmetric. In a small model, HiGHS's MILP resolves those faster.
SMALL_MODEL_OVERLAP_LIMIT = 8
_OVERLAP_MW = 1e-8


def solve_by_search(program: Program, goal: Goal, start: Floats | None) -> Solution | None:
    """Run only the search, and remove ordinary overlaps by diving.

    Its bound does not come from branching on them, and so also holds for a pool of batteries, of
    which one may charge while another discharges.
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
            self._lp = Relaxation(program, goal.cost, reduce=False)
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
    rounding: Rounding | None = None
    """How it differs from its parent, if by an integer."""


class _Relaxed(NamedTuple):
    """An LP's solution, and what keeps it from being a plan."""

    values: Floats
    objective: float
    first_overlaps: Ints
    """The overlaps marked `branch_first`, as columns. Row 0 has the variable to set to zero."""
    overlaps: Ints
    is_fractional: bool

    @property
    def is_coarse(self) -> bool:
        return self.is_fractional or bool(self.first_overlaps.size)

    @property
    def is_plan(self) -> bool:
        return not (self.is_coarse or self.overlaps.size)


class Search:
    def __init__(
        self,
        program: Program,
        goal: Goal,
        start: Floats | None,
        *,
        split_overlaps: bool = True,
        lp: Relaxation | None = None,
    ) -> None:
        self.program, self.goal, self.split_overlaps = program, goal, split_overlaps
        # A small LP that is solved only a few times would gain next to nothing.
        self.lp = lp or Relaxation(program, goal.cost, reduce=program.matrix.large)
        self.best = self._start = start
        self.best_value = -math.inf if start is None else float(goal.cost @ start)
        self._integers = program.matrix.integer_columns
        self._pseudo_costs = PseudoCosts(program.matrix.whole_sums, self._integers)
        self._overlaps_left = LP_LIMIT if program.matrix.large else SMALL_MODEL_OVERLAP_LIMIT
        self._lacks_pair_cuts = split_overlaps
        self.begin(program.low, program.high)

    def begin(self, low: Floats, high: Floats, *, dive: bool = True) -> None:
        """Start again within these bounds, and keep the best solution. The bound is then theirs.

        Without `dive`, the first LP's integers are not rounded all at once.
        """
        self._open, self._pruned_bound = [_Node(math.inf, low, high)], -math.inf
        self._solved, self._dives_first = 0, dive

    def result(self) -> Solution | None:
        bounds = [self.best_value, self._pruned_bound, *(node.bound for node in self._open)]
        return None if self.best is None else Solution(self.best, self.best_value, max(bounds))

    def run(self, lp_limit: int | None = None) -> bool:
        """Search depth first, up to so many LPs in all, and return whether the gap is proven."""
        while self._open:
            if self._prunes(self._open[-1].bound):
                self._open.pop()
            elif self._solved >= (lp_limit or LP_LIMIT) or self._overlaps_left < 0:
                return False
            else:
                self._visit(self._open.pop())
        return True

    def _prunes(self, bound: float) -> bool:
        if self.best is None or self.goal.gap_between(self.best_value, bound) > self.goal.gap:
            return False
        self._pruned_bound = max(self._pruned_bound, bound)
        return True

    def _visit(self, node: _Node) -> None:
        self.lp.return_to(node.basis)
        enough = -math.inf if self.best is None else self.goal.close_to(self.best_value)
        relaxed = self._solve(node.low, node.high, enough)
        if relaxed and relaxed.overlaps.size and self._add_pair_cuts():
            self._open.append(node._replace(basis=None))
            self._solved -= 1
            return
        if node.rounding and (reached := relaxed.objective if relaxed else enough) > -math.inf:
            self._pseudo_costs.learn(node.rounding, node.bound - reached, at_least=not relaxed)
        if relaxed is None:
            self._pruned_bound = max(self._pruned_bound, enough)
        elif relaxed.is_plan:
            self._keep_if_best(relaxed)
        else:
            self._branch(
                relaxed, _Node(relaxed.objective, node.low, node.high, node.dived, self.lp.basis())
            )

    def _add_pair_cuts(self) -> bool:
        """Add them as the first overlap shows, and return whether there were any."""
        cuts = pair_cuts(self.program) if self._lacks_pair_cuts else None
        self._lacks_pair_cuts = False
        if cuts:
            self.program = self.program.with_rows(cuts)
            self.lp.add(cuts)
        return bool(cuts)

    def _solve(self, low: Floats, high: Floats, least: float) -> _Relaxed | None:
        self._solved += 1
        if (found := self.lp.solve(low, high, least)) is None:
            return None
        (values, objective), matrix = found, self.program.matrix
        is_fractional = bool(len(fractional(values, self._integers)))
        pairs = matrix.pairs
        both = np.flatnonzero(np.minimum(*values[pairs]) > _OVERLAP_MW)
        if not len(both):
            return _Relaxed(values, objective, pairs[:, :0], pairs[:, :0], is_fractional)
        pairs, is_first = pairs[:, both], matrix.branch_first[both]
        size = np.where(self.program.low[pairs] > 0, np.inf, values[pairs])
        pairs = np.where(size[0] <= size[1], pairs, pairs[::-1])
        return _Relaxed(values, objective, pairs[:, is_first], pairs[:, ~is_first], is_fractional)

    def _branch(self, relaxed: _Relaxed, node: _Node) -> None:
        if (self._solved == 1 and self._dives_first) or not (relaxed.is_coarse or node.dived):
            self._dive(relaxed, node.low, node.high)
        if relaxed.first_overlaps.size:
            self._split(relaxed.first_overlaps, relaxed.values, node)
        elif relaxed.is_fractional:
            for rounding in self._pseudo_costs.roundings(relaxed.values):
                column, below = rounding.column, math.floor(relaxed.values[rounding.column])
                low = changed(node.low, column, below + 1) if rounding.upwards else node.low
                high = node.high if rounding.upwards else changed(node.high, column, below)
                self._open.append(node._replace(low=low, high=high, rounding=rounding))
        elif self.split_overlaps:
            self._overlaps_left -= 1
            self._split(relaxed.overlaps, relaxed.values, node._replace(dived=True))
        else:
            self._pruned_bound = max(self._pruned_bound, node.bound)
            # The dive failed, no other model follows a soft one, and its start ignores income.
            if self.best is self._start and self.program.matrix.model.soft:
                self._split(relaxed.overlaps, relaxed.values, node)

    def _split(self, overlaps: Ints, values: Floats, node: _Node) -> None:
        for column in overlaps[::-1, values[overlaps[0]].argmax()]:
            if node.low[column] <= 0:
                self._open.append(node._replace(high=changed(node.high, column, 0)))

    def _dive(self, relaxed: _Relaxed, low: Floats, high: Floats) -> None:
        """Zero the smaller side of each overlap and round the integers, until nothing is broken."""
        while not relaxed.is_plan:
            for bounds in self._narrowed(relaxed, low, high):
                if np.less_equal(*bounds).all() and (
                    found := self._solve(*bounds, self.best_value)
                ):
                    break
            else:
                return
            relaxed, (low, high) = found, bounds
        self._keep_if_best(relaxed)

    def _narrowed(
        self, relaxed: _Relaxed, low: Floats, high: Floats
    ) -> list[tuple[Floats, Floats]]:
        """The bounds that a dive tries next, in turn."""
        if relaxed.first_overlaps.size:
            return [(low, changed(high, relaxed.first_overlaps[0], 0))]
        shut, integers = changed(high, relaxed.overlaps[0], 0), self._integers
        # Rounding up may break a limit, which rounding down seldom does.
        nudges = (0.5, INTEGER_TOLERANCE) if relaxed.is_fractional else (0.5,)
        wholes = (np.floor(relaxed.values[integers] + nudge) for nudge in nudges)
        return [(changed(low, integers, each), changed(shut, integers, each)) for each in wholes]

    def _keep_if_best(self, relaxed: _Relaxed) -> None:
        if relaxed.objective > self.best_value:
            self.best, self.best_value = relaxed.values, relaxed.objective


def changed(bounds: Floats, columns: int | Ints, value: float | Floats) -> Floats:
    new = bounds.copy()
    new[columns] = value
    return new
