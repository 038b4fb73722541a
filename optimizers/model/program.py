"""A model and one day's numbers, as the arrays that solvers take."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.core.errors import OperationError
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Model, Numbers, ObjectiveTerm, Rule, numbers_for

LARGE_ROWS = 2000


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
        steps = ((r.terms.shape, np.inf if r.steps is None else r.steps) for r in rules)
        self._step = _joined(steps)

    def bounds(self, day: DayInputs) -> tuple[Floats, Floats]:
        """Each row's lower and upper bound. The rows of past steps are unbounded."""
        low = _filled(day, ((rule.terms.shape, rule.low) for rule in self.rules))
        high = _filled(day, ((rule.terms.shape, rule.high) for rule in self.rules))
        over = self._step < day.first_open_step
        low[over], high[over] = -np.inf, np.inf
        return low, high


class Matrix:
    """What stays the same for every day of a shape: exported from the model once."""

    def __init__(self, model: Model, rebuild: Callable[[], Model]) -> None:
        self.model = model
        self.rebuild = rebuild
        self.rows, self.cuts = Rows(model.rules, model.size), Rows(model.cuts, model.size)
        self.rows_and_cuts = Rows(model.rules + model.cuts, model.size).coefficients
        self.large = self.rows.coefficients.shape[0] >= LARGE_ROWS
        self.integer = np.zeros(model.size, dtype=bool)
        self.flexible = np.zeros(model.size, dtype=bool)
        for family in model.families.values():
            self.integer[family.columns] = family.integer
            self.flexible[family.columns] = family.flexible
        self.seldom_used: Ints = np.concatenate([np.zeros(0, int), *model.seldom_used])
        sizes = [family.columns.size for family in model.families.values() if family.integer]
        self.integer_times = np.concatenate([np.zeros(0), *(np.arange(n) / n for n in sizes)])
        """How far into its family each integer lies, from 0 to 1. That follows the time of day."""
        pairs = [np.stack(pair[:2]) for pair in model.exclusive]
        self.pairs: Ints = np.concatenate([np.zeros((2, 0), int), *pairs], axis=1)
        marks = np.array([branch_first for *_, branch_first in model.exclusive], dtype=bool)
        self.branch_first: Bools = np.repeat(marks, [pair.shape[1] for pair in pairs])

    @cached_property
    def soft_rows(self) -> Bools:
        rules = self.model.rules
        return _by_row(rules, [rule.soft for rule in rules])

    @cached_property
    def flexible_rows(self) -> Bools:
        """The rows that hold nothing but variables of batteries and reserves."""
        return np.asarray(abs(self.rows.coefficients) @ ~self.flexible == 0)

    @cached_property
    def first_rows(self) -> Bools:
        """The rows and cuts that an LP starts with. Others are added once a solution breaks them.

        Most limits never bind, and in a large LP each row slows every iteration.
        """
        rules, cuts, large = self.model.rules, self.model.cuts, self.large
        first = [not (large and rule.soft) for rule in rules]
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
        families = matrix.model.families.values()
        low = _filled(day, ((f.columns.shape, day.fixed.get(f.name, f.low)) for f in families))
        high = _filled(day, ((f.columns.shape, day.fixed.get(f.name, f.high)) for f in families))
        for columns, pinned in matrix.model.pins:
            values = pinned(day)
            given = np.flatnonzero(np.isfinite(values))
            low[columns[given]] = high[columns[given]] = values[given]
        return cls(matrix, day, low, high, *matrix.rows.bounds(day))

    def objective(self, valued: Iterable[ObjectiveTerm]) -> Floats:
        """Each variable's coefficient in the objective, as the mean over the scenarios."""
        weights, cost = self.day.outlook.weights, np.zeros(len(self.low))
        for terms, numbers in ((entry.terms, entry.value) for entry in valued):
            value = np.asarray(numbers_for(self.day, numbers))
            if len(terms.shape) == 2 and terms.shape[0] > 1:
                value = weights[:, np.newaxis] * value
            elif value.ndim == 2:
                value = weights @ value
            by_element = np.broadcast_to(value, terms.shape).ravel()
            amounts = terms.coefficient * by_element[terms.element]
            cost += np.bincount(terms.column, amounts, len(cost))
        if not np.isfinite(cost).all():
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
        whole = values[self.matrix.integer]
        excess = [
            *(self.low - values, values - self.high, self.row_low - rows, rows - self.row_high),
            np.minimum(first, second),
            np.abs(whole - np.round(whole)),
        ]
        return float(np.concatenate(excess).max(initial=0) / np.abs(values).max(initial=1))


def _joined(blocks: Iterable[tuple[tuple[int, ...], float | Floats | Ints]]) -> Floats:
    """Each block's values, broadcast to its shape, in one flat array."""
    parts = [np.zeros(0)]
    for shape, values in blocks:
        block = np.empty(shape)
        block[...] = values
        parts.append(block.ravel())
    return np.concatenate(parts)


def _filled(day: DayInputs, blocks: Iterable[tuple[tuple[int, ...], Numbers]]) -> Floats:
    joined = _joined((shape, numbers_for(day, numbers)) for shape, numbers in blocks)
    if np.isnan(joined).any():
        raise SolverError("A limit in the plan is not a number.")
    return joined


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
