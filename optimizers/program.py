"""A model and one day's numbers, as the arrays that solvers take."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from wattstack.optimizers.model import Day, Model, Numbers, Rule, Valued, numbers_for
from wattstack.study.arrays import Bools, Floats, Ints
from wattstack.study.errors import OperationError

LARGE_ROWS = 2000


class SolverError(OperationError):
    """The solver failed. No day is ever filled with zeros instead."""


@dataclass(frozen=True)
class Rows:
    """A sparse matrix, row by row."""

    start: Ints
    column: Ints
    coefficient: Floats

    @classmethod
    def of(cls, rules: list[Rule]) -> "Rows":
        counts = [np.bincount(r.terms.element, minlength=r.expressions.size) for r in rules]
        return cls(
            np.cumsum(np.concatenate([[0], *counts])),
            np.concatenate([np.zeros(0, int), *(rule.terms.column for rule in rules)]),
            np.concatenate([np.zeros(0), *(rule.terms.coefficient for rule in rules)]),
        )

    def select(self, chosen: Ints) -> "Rows":
        counts = np.diff(self.start)[chosen]
        start = np.concatenate([[0], np.cumsum(counts)])
        entries = np.arange(start[-1]) + np.repeat(self.start[chosen] - start[:-1], counts)
        return Rows(start, self.column[entries], self.coefficient[entries])

    @cached_property
    def row(self) -> Ints:
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))

    def times(self, values: Floats) -> Floats:
        products = self.coefficient * values[self.column]
        return np.bincount(self.row, products, len(self.start) - 1).astype(np.float64)


class Matrix:
    """What stays the same for every day of a shape: exported from the model once."""

    def __init__(self, model: Model, rebuild: Callable[[], Model]) -> None:
        self.model = model
        self.rebuild = rebuild
        self.rows, self.rows_and_cuts = Rows.of(model.rules), Rows.of(model.rules + model.cuts)
        self.large = len(self.rows.start) > LARGE_ROWS
        self.integer = np.zeros(model.size, dtype=bool)
        self.flexible = np.zeros(model.size, dtype=bool)
        for family in model.families.values():
            self.integer[family.columns] = family.integer
            self.flexible[family.columns] = family.flexible
        pairs = [np.stack(pair[:2]) for pair in model.exclusive]
        self.pairs: Ints = np.concatenate([np.zeros((2, 0), int), *pairs], axis=1)
        marks = np.array([decisive for *_, decisive in model.exclusive], dtype=bool)
        self.decisive: Bools = np.repeat(marks, [pair.shape[1] for pair in pairs])

    @cached_property
    def soft_rows(self) -> Bools:
        rules = self.model.rules
        return _by_row(rules, [rule.soft for rule in rules])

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


class Floor(NamedTuple):
    """A further row: coefficients · variables ≥ least."""

    coefficients: Floats
    least: float


@dataclass(frozen=True)
class Program:
    matrix: Matrix
    day: Day
    low: Floats
    high: Floats
    row_low: Floats
    row_high: Floats
    floors: tuple[Floor, ...] = ()

    @classmethod
    def fill(cls, matrix: Matrix, day: Day) -> "Program":
        families = matrix.model.families.values()
        low = _filled(day, ((f.columns.shape, day.fixed.get(f.name, f.low)) for f in families))
        high = _filled(day, ((f.columns.shape, day.fixed.get(f.name, f.high)) for f in families))
        return cls(matrix, day, low, high, *rule_bounds(matrix.model.rules, day))

    def objective(self, valued: Iterable[Valued]) -> Floats:
        """Each variable's expected value."""
        weights, cost = self.day.outlook.weights, np.zeros(len(self.low))
        for terms, numbers in ((entry.terms, entry.value) for entry in valued):
            value = np.asarray(numbers_for(self.day, numbers))
            if len(terms.shape) == 2 and terms.shape[0] > 1:
                value = weights[:, np.newaxis] * value
            elif value.ndim == 2:
                value = weights @ value
            by_element = np.broadcast_to(value, terms.shape).ravel()
            worth = terms.coefficient * by_element[terms.element]
            cost += np.bincount(terms.column, worth, len(cost))
        if not np.isfinite(cost).all():
            raise SolverError("A price in the plan is not a number.")
        return cost

    def by_scenario(self, valued: Iterable[Valued]) -> Floats:
        """Each variable's value in each scenario."""
        count = len(self.day.outlook.weights)
        cost = np.zeros((count, len(self.low)))
        for terms, numbers in ((entry.terms, entry.value) for entry in valued):
            steps = terms.shape[-1]
            value = np.broadcast_to(numbers_for(self.day, numbers), (count, steps))
            branch, step = np.divmod(terms.element, steps)
            shared = len(terms.shape) == 1 or terms.shape[0] == 1
            for scenario in range(count):
                worth = terms.coefficient * value[scenario, step] * (shared | (branch == scenario))
                cost[scenario] += np.bincount(terms.column, worth, len(self.low))
        return cost

    def with_floor(self, floor: Floor) -> "Program":
        return replace(self, floors=(*self.floors, floor))

    def violation(self, values: Floats) -> float:
        """How far the values are from feasible, relative to their size."""
        rows, (first, second) = self.matrix.rows.times(values), values[self.matrix.pairs]
        whole = values[self.matrix.integer]
        excess = [
            *(self.low - values, values - self.high, self.row_low - rows, rows - self.row_high),
            np.minimum(first, second),
            np.abs(whole - np.round(whole)),
        ]
        return float(np.concatenate(excess).max(initial=0) / np.abs(values).max(initial=1))


def rule_bounds(rules: list[Rule], day: Day) -> tuple[Floats, Floats]:
    low = _filled(day, ((rule.terms.shape, rule.low) for rule in rules))
    return low, _filled(day, ((rule.terms.shape, rule.high) for rule in rules))


def _filled(day: Day, blocks: Iterable[tuple[tuple[int, ...], Numbers]]) -> Floats:
    parts = [np.zeros(0)]
    for shape, numbers in blocks:
        block = np.empty(shape)
        block[...] = numbers_for(day, numbers)
        parts.append(block.ravel())
    joined = np.concatenate(parts)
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
    """If false, the small search's best will do."""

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
