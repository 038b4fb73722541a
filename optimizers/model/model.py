"""A PuLP model whose numbers are filled in afresh each day.

Variables and expressions are PuLP's, held in numpy arrays by step (and by scenario), so that a
rule reads like its equation. Only the matrix is fixed: every bound, right-hand side and price is
a function of the day.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
import pulp
from numpy.typing import NDArray

from wattstack.core.arrays import Floats, Ints
from wattstack.optimizers.model.inputs import DayInputs

Expressions = NDArray[np.object_]


Numbers = float | Floats | Callable[[DayInputs], float | Floats]
Daily = Callable[[DayInputs], Floats]


def numbers_for(day: DayInputs, numbers: Numbers) -> float | Floats:
    return numbers(day) if callable(numbers) else numbers


class Priority(Enum):
    """When the data leaves no feasible plan, rules with a higher value are broken last."""

    CYCLES = 0.25
    END_STATE = 1
    WARRANTY = 3
    RESERVE = 10
    PHYSICAL = 100


@dataclass(frozen=True)
class Soft:
    """Marks a rule that gets a slack when the data leaves no feasible plan."""

    priority: Priority
    mwh_per_unit: float = 1.0
    steps: Ints | None = None
    """The step of each of its rows, if they are not simply one per step."""
    price: Numbers | None = None
    """The cost per unit of slack. It only decides between the plans that have the least slack."""
    routine_cost: float = 0.0
    """For a rule that must often give way, a prohibitive cost per unit. Every model then has its
    slack, which saves the search for the least."""


@dataclass(frozen=True)
class Terms:
    """Expressions as sparse triplets."""

    shape: tuple[int, ...]
    element: Ints
    column: Ints
    coefficient: Floats

    def at(self, values: Floats) -> Floats:
        products = self.coefficient * values[self.column]
        totals = np.bincount(self.element, products, math.prod(self.shape))
        return totals.astype(np.float64).reshape(self.shape)


@dataclass(frozen=True)
class Variables:
    name: str
    variables: Expressions
    columns: Ints
    low: Numbers
    high: Numbers
    integer: bool
    flexible: bool
    """Whether they are zero when batteries are idle and no reserve is sold."""


@dataclass(frozen=True)
class Rule:
    name: str
    expressions: Expressions
    terms: Terms
    low: Numbers
    high: Numbers
    soft: bool
    first: bool = False
    steps: Ints | None = None
    """The step of each row, if the rule is lifted in the steps that are over."""


@dataclass(frozen=True)
class ObjectiveTerm:
    """Expressions that count in an objective. With a row per scenario, each has its weight."""

    terms: Terms
    value: Numbers


class Model:
    """The MILP for one shape of day. With `soft`, the rules marked `Soft` get slacks."""

    def __init__(self, soft: bool) -> None:
        self.soft = soft
        self.problem = pulp.LpProblem("day", pulp.LpMaximize)
        self.families: dict[str, Variables] = {}
        self.rules: list[Rule] = []
        self.cuts: list[Rule] = []
        self.exclusive: list[tuple[Ints, Ints, bool]] = []
        self.incomes: list[ObjectiveTerm] = []
        self.preferences: list[ObjectiveTerm] = []
        self.slacks: list[tuple[Terms, Soft]] = []
        self.pins: list[tuple[Ints, Daily]] = []
        self.seldom_used: list[Ints] = []
        self.whole_sums: list[Ints] = []
        self._column: dict[str, int] = {}

    @property
    def size(self) -> int:
        return len(self._column)

    def variables(
        self,
        name: str,
        shape: int | tuple[int, ...],
        low: Numbers = 0.0,
        high: Numbers = math.inf,
        *,
        integer: bool = False,
        flexible: bool = False,
    ) -> Expressions:
        """Add a family of variables. Name it with `PlanPart.label`: PuLP rewrites users' names."""
        if name in self.families:
            raise ValueError(f"Two families of variables are called {name}.")
        variables, first = np.empty(shape, dtype=object), self.size
        for k in range(variables.size):
            kind = pulp.LpInteger if integer else pulp.LpContinuous
            variables.flat[k] = self.problem.add_variable(f"{name}_{k}", cat=kind)
            self._column[f"{name}_{k}"] = first + k
        columns = np.arange(first, self.size).reshape(variables.shape)
        self.families[name] = Variables(name, variables, columns, low, high, integer, flexible)
        return variables

    def require(
        self,
        name: str,
        expressions: Expressions,
        *,
        low: Numbers = -math.inf,
        high: Numbers = math.inf,
        soft: Soft | None = None,
        open_only: bool = False,
    ) -> None:
        """low ≤ expressions ≤ high.

        A rule that is `soft` or `open_only` is lifted in the steps that are over: what happened
        in them stands, whether it kept the rule or not.
        """
        steps = soft.steps if soft else None
        if steps is None and (soft or open_only):
            steps = np.arange(expressions.shape[-1])
        if soft and (self.soft or soft.routine_cost):
            for side, sign, bound in (("under", 1, low), ("over", -1, high)):
                if callable(bound) or np.isfinite(bound).any():
                    slack = self.variables(f"{name}_{side}", expressions.shape)
                    if soft.routine_cost:
                        self.prefer(slack, -soft.routine_cost)
                    else:
                        self.slacks.append((self.terms(slack), soft))
                    if soft.price is not None:
                        self.earn(-slack, soft.price)
                    expressions = expressions + sign * slack
        terms = self.terms(expressions)
        self.rules.append(Rule(name, expressions, terms, low, high, soft is not None, steps=steps))

    def equate(
        self, name: str, expressions: Expressions, value: Numbers = 0.0, *, open_only: bool = False
    ) -> None:
        self.require(name, expressions, low=value, high=value, open_only=open_only)

    def pin(self, variables: Expressions, values: Daily) -> None:
        """Fix the first variables at these values, through their bounds. NaN leaves one free."""
        self.pins.append((self.terms(variables).column, values))

    def exclude(
        self, first: Expressions, second: Expressions, *, branch_first: bool = False
    ) -> None:
        """first · second = 0 for each pair of bounded variables, by one binary per pair.

        The search branches first on pairs marked `branch_first`, which shape the whole plan.
        """
        self.exclusive.append((self.terms(first).column, self.terms(second).column, branch_first))

    def add_whole_sums(self, name: str, sums: Expressions) -> None:
        """Give these sums of integers their own variables. The search rounds those first."""
        variables = self.variables(name, len(sums), flexible=True)
        self.equate(name, sums - variables)
        self.whole_sums.append(self.families[name].columns)

    def search_without(self, variables: Expressions) -> None:
        """Have the search find its first plan with these variables at zero."""
        self.seldom_used.append(self.terms(variables).column)

    def add_cut(
        self,
        name: str,
        cut: Expressions,
        *,
        low: Numbers = -math.inf,
        high: Numbers = math.inf,
        first: bool = False,
    ) -> None:
        """Add a cut: a rule by step that the MILP already implies, but that tightens its LP.

        A large LP starts with the cuts marked `first`, which stand in for several of its rules.
        """
        if not self.soft:
            steps = np.arange(len(cut))
            self.cuts.append(Rule(name, cut, self.terms(cut), low, high, False, first, steps))

    def earn(self, expressions: Expressions, price: Numbers) -> None:
        """Add expressions · price to the income. A price may have a row per scenario."""
        self.incomes.append(ObjectiveTerm(self.terms(expressions), price))

    def prefer(self, expressions: Expressions, value: Numbers) -> None:
        """Like `earn`, but only to choose between plans: it is not reported as income."""
        self.preferences.append(ObjectiveTerm(self.terms(expressions), value))

    def terms(self, expressions: Expressions) -> Terms:
        triplets = [
            (element, column, coefficient)
            for element, expression in enumerate(expressions.flat)
            # Sorted, because PuLP's own order differs between its versions, and breaks ties.
            for column, coefficient in sorted(self._items(expression))
            if coefficient
        ]
        element, column, coefficient = np.array(triplets, dtype=np.float64).reshape(-1, 3).T
        return Terms(expressions.shape, element.astype(int), column.astype(int), coefficient)

    def _items(self, expression: Any) -> Iterator[tuple[int, float]]:
        if isinstance(expression, pulp.LpVariable):
            yield self._column[expression.name], 1.0
            return
        is_affine = isinstance(expression, pulp.LpAffineExpression)
        if expression.constant if is_affine else expression:
            raise ValueError("Constants belong in a rule's bounds, not in its expressions.")
        for variable, coefficient in expression.items() if is_affine else ():
            yield self._column[variable.name], coefficient


@dataclass(frozen=True)
class Solved:
    """A day and its variables' values."""

    model: Model
    day: DayInputs
    values: Floats

    def __getitem__(self, family: str) -> Floats:
        found: Floats = self.values[self.model.families[family].columns]
        return found

    def kept(self, values: Floats) -> Floats:
        """The mean of the values over the scenarios, for the day without its look-ahead."""
        mean = values[0] if values.shape[:-1] == (1,) else self.day.outlook.mean_of(values)
        return mean[: self.day.outlook.steps.day_lengths[0]]


def zeros(shape: int | tuple[int, ...]) -> Expressions:
    """An array of zero expressions, to which others can be added."""
    return np.zeros(shape, dtype=object)


def total(expressions: Expressions) -> Expressions:
    """The sum of the expressions, as an array with one element."""
    summed = zeros(1)
    summed[0] = pulp.lpSum(expressions.flat)
    return summed
