"""The small model that `redispatch` solves before every step (Biggins eq. 6.5–6.10).

Its first step is the coming one. Every rule may be broken at a cost, so it is never infeasible.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wattstack.optimizers.model import Day, Expressions, Model, nothing, total
from wattstack.optimizers.portfolio import TIE_BREAK
from wattstack.optimizers.price_impact import Square
from wattstack.optimizers.program import Goal, Matrix, Program, SolverError
from wattstack.optimizers.search import solve_roughly
from wattstack.study.arrays import Floats
from wattstack.study.values import Outlook

# Per MWh, far above any price. What costs more is broken last.
_END_STATE, _CYCLES, _WINDOW, _LIMIT = 2e4, 5e4, 2e5, 1e6


class Physics(NamedTuple):
    name: str
    efficiency_in: float
    efficiency_out: float
    kept_share: float
    wear_cost_per_mwh: float


class Layout(NamedTuple):
    """All that the matrix depends on. A group is the assets whose power it adds up."""

    steps: int
    step_hours: float
    batteries: tuple[Physics, ...]
    others: tuple[str, ...]
    """The assets that can give way."""
    limited: tuple[tuple[str, ...], ...]
    priced: tuple[tuple[str, ...], ...]
    """The first is the portfolio, at imbalance prices."""
    price_slope_per_mw: float


def _read(owner: str | int, name: str) -> Callable[[Day], Floats]:
    return lambda day: day.outlook[str(owner), name]


class RestOfDay:
    """The numbers come by asset, or by the index of a group, as the rules below read them."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._model = layout, Model(soft=False)
        model, hours = self._model, layout.step_hours
        self._power_mw = {b.name: self._add_battery(k, b) for k, b in enumerate(layout.batteries)}
        self._first_mw = model.terms(np.array([mw[0] for mw in self._power_mw.values()]))
        for k, name in enumerate(layout.others):
            bounds = _read(name, "low_mw"), _read(name, "high_mw")
            self._power_mw[name] = model.variables(f"other_{k}", layout.steps, *bounds)
            model.earn(hours * self._power_mw[name], _read(name, "worth"))
        for k, group in enumerate(layout.limited):
            self._keep(f"limit_{k}", self._net_mw(group), k, "limit_mw", hours * _LIMIT)
        for k, group in enumerate(layout.priced):
            self._add_worth(k, self._net_mw(group))
        self._matrix = Matrix(model, lambda: model)

    def _net_mw(self, group: tuple[str, ...]) -> Expressions:
        return sum((self._power_mw[name] for name in group), nothing(self._layout.steps))

    def _keep(
        self, label: str, kept: Expressions, owner: str | int, name: str, cost: float
    ) -> None:
        """low ≤ kept ≤ high, or else the cost for each unit beyond."""
        under, over = (self._model.variables(f"{label}_{s}", len(kept)) for s in ("under", "over"))
        low, high = _read(owner, f"low_{name}"), _read(owner, f"high_{name}")
        self._model.require(label, kept + under - over, low=low, high=high)
        self._model.prefer(under + over, -cost)

    def _add_battery(self, index: int, battery: Physics) -> Expressions:
        """Returns its power without the expected reserve calls."""
        model, steps, hours = self._model, self._layout.steps, self._layout.step_hours
        name = battery.name
        charge_mw, discharge_mw, more_mw, less_mw = (
            model.variables(f"{what}_{index}", steps, high=_read(name, "rating_mw"))
            for what in ("charge", "discharge", "more", "less")
        )
        model.exclude(charge_mw, discharge_mw)
        base_mw = model.variables(
            f"base_{index}", steps, _read(name, "low_mw"), _read(name, "high_mw")
        )
        model.equate(f"call_{index}", discharge_mw - charge_mw - base_mw, _read(name, "call_mw"))
        model.equate(f"change_{index}", base_mw - more_mw + less_mw, _read(name, "schedule_mw"))
        model.prefer(more_mw + less_mw, -10 * TIE_BREAK * hours)
        model.earn(discharge_mw, -(battery.wear_cost_per_mwh + TIE_BREAK) * hours)

        start = _read(name, "start_mwh")
        soc_mwh = model.variables(f"soc_{index}", steps, low=-np.inf)
        before_mwh = np.append(model.variables(f"start_{index}", 1, start, start), soc_mwh[:-1])
        gain_mwh = battery.efficiency_in * charge_mw - discharge_mw * (1 / battery.efficiency_out)
        model.equate(
            f"energy_{index}", soc_mwh - battery.kept_share * before_mwh - hours * gain_mwh
        )
        self._keep(f"window_{index}", soc_mwh, name, "mwh", _WINDOW)
        self._keep(f"end_{index}", soc_mwh, name, "end_mwh", _END_STATE)
        self._keep(f"cycles_{index}", total(hours * discharge_mw), name, "spent_mwh", _CYCLES)
        return base_mw

    def _add_worth(self, index: int, net_mw: Expressions) -> None:
        """net − level = above − below, each at its own price."""
        model, layout = self._model, self._layout
        reach = _read(index, "reach_mw")
        above_mw, below_mw = (
            model.variables(f"{side}_{index}", layout.steps, high=reach)
            for side in ("above", "below")
        )
        model.exclude(above_mw, below_mw)
        model.equate(f"level_{index}", net_mw - above_mw + below_mw, _read(index, "level_mw"))
        model.earn(layout.step_hours * above_mw, _read(index, "above"))
        model.earn(-layout.step_hours * below_mw, _read(index, "below"))
        if index == 0 and layout.price_slope_per_mw:
            Square(
                model,
                "impact",
                above_mw - below_mw,
                lambda day: np.full(layout.steps, layout.step_hours),
                layout.price_slope_per_mw,
                lambda day: np.zeros(layout.steps),
                lambda day: float(reach(day).max()),
                pieces=16,
            )

    def first_mw(self, numbers: Outlook) -> Floats:
        """By battery, its power in the coming step."""
        program = Program.fill(self._matrix, Day(numbers, {}))
        cost = program.objective(self._model.incomes + self._model.preferences)
        if (best := solve_roughly(program, Goal(cost, 0.0), None)) is None:
            raise SolverError(f"{numbers.steps.day} could not be redispatched.")
        return self._first_mw.at(best.values)


rest_of_day = lru_cache(maxsize=4)(RestOfDay)
