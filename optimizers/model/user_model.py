"""The `model` that a user's constraint is given, and the rows that it states on it.

Its variables only stand for the assets' quantities. So a constraint cannot change a cached model,
and it is stated once for all scenarios.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pulp
from scipy.sparse import csr_array

from wattstack.core.arrays import Floats
from wattstack.core.calendar import Steps
from wattstack.core.errors import InputError, suggest
from wattstack.plugins.plugin import Plugin
from wattstack.plugins.times import local_times
from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study

Quantity = tuple[str, str]
"""An asset's name, and the name of one of its quantities, such as `soc_mwh`."""

_NO_VARIABLES = "A constraint cannot add variables. State it on those that `model` offers."


@dataclass(frozen=True)
class StatedRows:
    """One plug-in's rows: low ≤ Σ coefficients[quantity] · that quantity by step ≤ high."""

    plugin: Plugin
    coefficients: dict[Quantity, csr_array]
    low: Floats
    high: Floats


def stated_rows(plugin: Plugin, study: Study, steps: Steps) -> StatedRows:
    """Call the constraint for these steps. Raises InputError."""
    statement, when = _Statement(study, steps), f"for {steps.day}"
    model = UserModel(statement)
    answer = plugin.call(when, model)
    if answer is not None and answer is not model:
        kind = type(answer).__name__
        raise plugin.error(f"returned a {kind} {when}. Add each constraint with `model += ...`.")
    if statement.has_bounds():
        raise plugin.error(f"set an expression's bounds {when}. Write `model += expression <= 1`.")
    return StatedRows(plugin, statement.coefficients(), *np.reshape(statement.bounds, (-1, 2)).T)


class UserModel:
    """`wattstack.api.constraint` describes these attributes, which are public."""

    __slots__ = (
        "_statement",
        "charge_mw",
        "discharge_mw",
        "power_mw",
        "soc_mwh",
        "step_hours",
        "times",
    )

    def __init__(self, statement: "_Statement") -> None:
        self._statement, study = statement, statement.study
        self.times, self.step_hours = local_times(statement.steps), statement.steps.step_hours
        batteries = list(study.parts_of(Battery))
        self.power_mw = _ByAsset(statement, "power_mw", list(study.assets))
        self.charge_mw = _ByAsset(statement, "charge_mw", batteries)
        self.discharge_mw = _ByAsset(statement, "discharge_mw", batteries)
        self.soc_mwh = _ByAsset(statement, "soc_mwh", batteries)

    def __iadd__(self, constraint: Any) -> Self:
        # As in PuLP, a name may follow.
        if (
            isinstance(constraint, tuple)
            and len(constraint) == 2
            and isinstance(constraint[1], str)
        ):
            constraint = constraint[0]
        self._statement.add(constraint)
        return self

    def __getattr__(self, name: str) -> Any:
        if "variable" in name.lower():
            raise AttributeError(_NO_VARIABLES)
        hint = suggest(name, self.__slots__[1:])
        raise AttributeError(f"`model` takes constraints with `+=`, and has no '{name}'. {hint}")


class _ByAsset(Mapping[str, Sequence[Any]]):
    """One quantity of each asset that has it, by step."""

    def __init__(self, statement: "_Statement", what: str, assets: list[str]) -> None:
        self._statement, self._what, self._assets = statement, what, assets

    def __getitem__(self, asset: str) -> Sequence[Any]:
        if asset not in self._assets and asset not in self._statement.removed:
            raise _NoSuchAsset(f"`{self._what}` has no '{asset}'. {suggest(asset, self._assets)}")
        return _ByStep(self._statement, self._statement.variables((asset, self._what)))

    def __contains__(self, asset: object) -> bool:
        return asset in self._assets

    def __iter__(self) -> Iterator[str]:
        return iter(self._assets)

    def __len__(self) -> int:
        return len(self._assets)


class _ByStep(Sequence[Any]):
    def __init__(self, statement: "_Statement", variables: tuple[Any, ...]) -> None:
        self._statement, self._variables = statement, variables

    def __getitem__(self, step: Any) -> Any:
        if isinstance(step, slice):
            return list(map(self._statement.expression, self._variables[step]))
        return self._statement.expression(self._variables[step])

    def __len__(self) -> int:
        return len(self._variables)


class _NoSuchAsset(InputError, KeyError):
    """A KeyError, as a mapping must raise, that is shown as a sentence."""


class _Statement:
    """The variables that one call has asked for, and the constraints that it has added."""

    def __init__(self, study: Study, steps: Steps) -> None:
        self.study, self.steps = study, steps
        self.removed = study.removed_assets
        self.bounds: list[tuple[float, float]] = []
        self._problem = pulp.LpProblem("stated", pulp.LpMaximize)
        # PuLP 4 mistakes a variable of another problem for ours with the same number. The first
        # numbers stay unused, so that such a variable is noticed.
        for number in range(steps.count):
            self._problem.add_variable(f"unused_{number}")
        self._handed_out: list[Any] = []
        self._variables: dict[Quantity, tuple[Any, ...]] = {}
        self._meaning: dict[str, tuple[Quantity, int]] = {}
        self._entries: dict[Quantity, list[tuple[float, int, int]]] = {}

    def variables(self, quantity: Quantity) -> tuple[Any, ...]:
        if quantity not in self._variables:
            prefix = f"wattstack_{len(self._variables)}_{quantity[1]}"
            meaning = {f"{prefix}_{step}": (quantity, step) for step in range(self.steps.count)}
            self._meaning |= meaning
            self._variables[quantity] = tuple(map(self._problem.add_variable, meaning))
        return self._variables[quantity]

    def add(self, constraint: Any) -> None:
        """Add a row. Removed assets count as zero, and a row with only those is left out."""
        if constraint is True:
            return
        # In PuLP 4 a comparison is an expression with a sense.
        if (sense := getattr(constraint, "sense", None)) is None:
            shown = "False" if constraint is False else f"a {type(constraint).__name__}"
            raise InputError(
                f"`model +=` got {shown}. Give it one PuLP constraint at a time, like "
                "`model.power_mw[asset][step] <= 1`."
            )
        terms = [(variable.name, float(factor)) for variable, factor in constraint.items()]
        if any(name not in self._meaning for name, _ in terms):
            raise InputError(_NO_VARIABLES)
        if not np.isfinite([constraint.constant, *(factor for _, factor in terms)]).all():
            raise InputError("The constraint holds NaN or an infinite number.")
        terms = [term for term in terms if self._meaning[term[0]][0][0] not in self.removed]
        if self.removed and not terms:
            return
        for name, factor in terms:
            quantity, step = self._meaning[name]
            self._entries.setdefault(quantity, []).append((factor, len(self.bounds), step))
        low = -math.inf if sense == pulp.LpConstraintLE else -constraint.constant
        high = math.inf if sense == pulp.LpConstraintGE else -constraint.constant
        self.bounds.append((low, high))

    def expression(self, variable: Any) -> Any:
        """Wrap it anew, as `+=` changes an expression and PuLP 4's `variable == x` is a bool."""
        self._handed_out.append(1.0 * variable)
        return self._handed_out[-1]

    def has_bounds(self) -> bool:
        """Whether bounds were set on an expression, where they would do nothing."""
        return any(hasattr(e, "lowBound") or hasattr(e, "upBound") for e in self._handed_out)

    def coefficients(self) -> dict[Quantity, csr_array]:
        found, shape = {}, (len(self.bounds), self.steps.count)
        # Sorted, because PuLP's own order differs between its versions.
        for quantity, entries in sorted(self._entries.items()):
            factor, row, step = map(np.array, zip(*entries, strict=True))
            found[quantity] = csr_array((factor, (row, step)), shape)
        return found
