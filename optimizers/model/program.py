"""A model and one day's numbers, as the arrays that solvers take."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array, vstack

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.core.errors import OperationError
from wattstack.optimizers.model.filling import Bounds, Objective
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Model, ObjectiveTerm, Rule, numbers_for

LARGE_ROWS = 2000
_FEW_ROWS = 10


class SolverError(OperationError):
    """The solver failed. No day is ever filled with zeros instead."""


class Rows:
    """Some rules as one sparse matrix, with a row for each of their expressions."""

    def __init__(self, rules: list[Rule], columns: int) -> None:
        self.rules = rules
        counts = [np.bincount(r.terms.element, minlength=r.expressions.size) for r in rules]
        start = np.cumsum(np.concatenate([[0], *counts]))
        column = np.concatenate([np.zeros(0, int), *(rule.terms.column for rule in rules)])
        coefficient = np.concatenate([np.zeros(0), *(rule.terms.coefficient for rule in rules)])
        self.coefficients = csr_array((coefficient, column, start), (len(start) - 1, columns))
        self._bounds = Bounds((rule.terms.shape, rule.low, rule.high) for rule in rules)
        steps = (
            np.broadcast_to(np.inf if r.steps is None else r.steps, r.terms.shape) for r in rules
        )
        self._step = np.concatenate([np.zeros(0), *(each.ravel() for each in steps)])

    def bounds(self, day: DayInputs) -> tuple[Floats, Floats]:
        """Each row's lower and upper bound. The rows of past steps are unbounded."""
        low, high = _checked(self._bounds.at(day))
        if day.first_open_step:
            over = self._step < day.first_open_step
            low[over], high[over] = -np.inf, np.inf
        return low, high


class Matrix:
    """What stays the same for every day of a shape: exported from the model once."""

    def __init__(self, model: Model, rebuild: Callable[[], Model]) -> None:
        self.model = model
        self.rebuild = rebuild
        self.rows, self.cuts = Rows(model.rules, model.size), Rows(model.cuts, model.size)
        self.rows_and_cuts = vstack([self.rows.coefficients, self.cuts.coefficients], "csr")
        self.bounds = Bounds((f.columns.shape, f.low, f.high) for f in model.families.values())
        self.incomes, self.preferences = (
            Objective(terms, model.size) for terms in (model.incomes, model.preferences)
        )
        self.slack = Objective(
            (
                ObjectiveTerm(t, -soft.priority.value * soft.mwh_per_unit)
                for t, soft in model.slacks
            ),
            model.size,
        )
        """The slacks' penalties, which say what is broken first."""
        self.large = self.rows.coefficients.shape[0] >= LARGE_ROWS
        self.integer = np.zeros(model.size, dtype=bool)
        self.flexible = np.zeros(model.size, dtype=bool)
        for family in model.families.values():
            self.integer[family.columns] = family.integer
            self.flexible[family.columns] = family.flexible
        self.integer_columns = np.flatnonzero(self.integer)
        self.whole_sums: Ints = np.concatenate([np.zeros(0, int), *model.whole_sums])
        self.seldom_used: Ints = np.concatenate([np.zeros(0, int), *model.seldom_used])
        sizes = [family.columns.size for family in model.families.values() if family.integer]
        self.integer_times = np.concatenate([np.zeros(0), *(np.arange(n) / n for n in sizes)])
        """How far into its family each integer lies, from 0 to 1. That follows the time of day."""
        pairs = [np.stack(pair[:2]) for pair in model.exclusive]
        self.pairs: Ints = np.concatenate([np.zeros((2, 0), int), *pairs], axis=1)
        marks = np.array([branch_first for *_, branch_first in model.exclusive], dtype=bool)
        self.branch_first: Bools = np.repeat(marks, [pair.shape[1] for pair in pairs])

    @cached_property
    def by_column(self) -> csr_array:
        """`rows_and_cuts`, transposed."""
        return self.rows_and_cuts.T.tocsr()

    @cached_property
    def by_sign(self) -> tuple[csr_array, csr_array]:
        """The positive and the negative coefficients of `rows_and_cuts`."""
        return self.rows_and_cuts.maximum(0), self.rows_and_cuts.minimum(0)

    @cached_property
    def soft_rows(self) -> Bools:
        rules = self.model.rules
        return _by_row(rules, [rule.soft for rule in rules])

    @cached_property
    def flexible_rows(self) -> Bools:
        """The rows that hold nothing but variables of batteries and reserves."""
        return np.asarray(abs(self.rows.coefficients) @ ~self.flexible == 0)

    @property
    def equations_by_branch(self) -> Iterator[Ints]:
        """The rows, by step and branch, of each equation that several branches always have."""
        first = 0
        for rule in self.model.rules:
            shape, count = rule.terms.shape, rule.expressions.size
            by_branch = len(shape) == 2 and shape[0] > 1 and count
            if by_branch and rule.low is rule.high and rule.steps is None:
                yield np.arange(first, first + count).reshape(shape).T
            first += count

    @cached_property
    def first_rows(self) -> Bools:
        """The rows and cuts that an LP starts with. Others are added once a solution breaks them.

        Most limits never bind, and in a large LP each row slows every iteration. A rule of a few
        rows, such as the end state, is not worth the further solve.
        """
        rules, cuts, large = self.model.rules, self.model.cuts, self.large
        first = [not (large and r.soft and r.expressions.size > _FEW_ROWS) for r in rules]
        return _by_row(rules + cuts, first + [large and cut.first for cut in cuts])


def _by_row(rules: list[Rule], marks: list[bool]) -> Bools:
    return np.repeat(np.array(marks, dtype=bool), [rule.expressions.size for rule in rules])


class ExtraRows(NamedTuple):
    """Rows that are made anew for each decision: low ≤ coefficients · variables ≤ high."""

    coefficients: csr_array
    low: Floats
    high: Floats

    @classmethod
    def at_least(cls, coefficients: Floats, least: float) -> "ExtraRows":
        """From one dense row or several."""
        rows = np.atleast_2d(coefficients)
        return cls(csr_array(rows), np.full(len(rows), least), np.full(len(rows), np.inf))


@dataclass(frozen=True)
class Program:
    matrix: Matrix
    day: DayInputs
    low: Floats
    high: Floats
    row_low: Floats
    row_high: Floats
    extra: tuple[ExtraRows, ...] = ()

    @classmethod
    def fill(cls, matrix: Matrix, day: DayInputs) -> "Program":
        low, high = bounds = matrix.bounds.at(day)
        for name in day.fixed.keys() & matrix.model.families.keys():
            bounds[:, matrix.model.families[name].columns] = day.fixed[name]
        _checked(bounds)
        for columns, pinned in matrix.model.pins:
            values = pinned(day)
            given = np.flatnonzero(np.isfinite(values))
            low[columns[given]] = high[columns[given]] = values[given]
        return cls(matrix, day, low, high, *matrix.rows.bounds(day))

    def bounds_with_cuts(self, *, cuts: bool) -> tuple[Floats, Floats]:
        """The bounds of the matrix's `rows_and_cuts`. Without `cuts`, those are unbounded."""
        unbounded = np.full(self.matrix.cuts.coefficients.shape[0], np.inf)
        low, high = self.matrix.cuts.bounds(self.day) if cuts else (-unbounded, unbounded)
        return np.concatenate([self.row_low, low]), np.concatenate([self.row_high, high])

    def row_ranges(self) -> tuple[Floats, Floats]:
        """The least and the most that each of `rows_and_cuts` can be, by its variables' bounds."""
        rising, falling = self.matrix.by_sign
        return rising @ self.low + falling @ self.high, rising @ self.high + falling @ self.low

    def objective(self, objective: Objective) -> Floats:
        """Each variable's coefficient in it."""
        if not np.isfinite(cost := objective.at(self.day)).all():
            raise SolverError("A price in the plan is not a number.")
        return cost

    def by_scenario(self, valued: Iterable[ObjectiveTerm]) -> Floats:
        """Each variable's coefficient in the objective, with a row per scenario."""
        count = len(self.day.outlook.weights)
        cost = np.zeros((count, len(self.low)))
        for terms, numbers in ((entry.terms, entry.value) for entry in valued):
            steps = terms.shape[-1]
            value = np.broadcast_to(numbers_for(self.day, numbers), (count, steps))
            branch, step = np.divmod(terms.element, steps)
            shared = len(terms.shape) == 1 or terms.shape[0] == 1
            for scenario in range(count):
                amounts = (
                    terms.coefficient * value[scenario, step] * (shared | (branch == scenario))
                )
                cost[scenario] += np.bincount(terms.column, amounts, len(self.low))
        return cost

    def with_rows(self, rows: ExtraRows) -> "Program":
        return replace(self, extra=(*self.extra, rows))

    def violation(self, values: Floats) -> float:
        """How far the values are from feasible, relative to their size."""
        rows, (first, second) = self.matrix.rows.coefficients @ values, values[self.matrix.pairs]
        whole = values[self.matrix.integer_columns]
        excess = [
            *(self.low - values, values - self.high, self.row_low - rows, rows - self.row_high),
            np.minimum(first, second),
            np.abs(whole - np.round(whole)),
        ]
        return float(np.concatenate(excess).max(initial=0) / np.abs(values).max(initial=1))


def _checked(bounds: Floats) -> Floats:
    if np.isnan(bounds).any():
        raise SolverError("A limit in the plan is not a number.")
    return bounds


@dataclass(frozen=True)
class Goal:
    """What to maximise, and how close to the best is close enough."""

    cost: Floats
    gap: float
    baseline: Callable[[], float] = lambda: 0.0
    """The value from which the relative gap is measured. Only asked for when needed."""
    least_scale: float = 1.0
    prove: bool = True
    """If false, the search's best solution is accepted without proof that it is in the gap."""

    def scale(self, value: float) -> float:
        return max(abs(value - self.baseline()), self.least_scale)

    def close_to(self, value: float) -> float:
        """The highest bound that leaves this value within the gap."""
        return value + self.gap * self.scale(value)

    def gap_between(self, value: float, bound: float) -> float:
        if bound - value <= 1e-7 + 1e-12 * abs(value):
            return 0.0
        return (bound - value) / self.scale(value)


class Solution(NamedTuple):
    values: Floats
    value: float
    bound: float
    """No solution is better than this."""


class Solver(Protocol):
    def __call__(self, program: Program, goal: Goal, start: Floats | None) -> Solution | None:
        """The best solution, or None if there is none. `start` is a feasible one."""
