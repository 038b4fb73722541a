"""Turns what users' constraints state into rows of one decision's program."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy.sparse import csr_array, diags_array

from wattstack.core.arrays import Bools, Floats
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Expressions, Priority, Soft
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.optimizers.model.program import ExtraRows
from wattstack.optimizers.model.user_model import Quantity, StatedRows


class UserRows:
    """The users' rows for one model. They may depend on the date, so they are not in its matrix."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio, self._model = portfolio, portfolio.model
        self._decided = cache(self._export)
        if count := portfolio.shape.breakable_rows:
            under, over = (self._model.variables(f"user_{way}", count) for way in ("under", "over"))
            soft = Soft(Priority.PHYSICAL, portfolio.step_hours, np.zeros(count, int))
            self._model.slacks.append((self._model.terms(under + over), soft))
            self._breaches = self._matrix(under - over)

    def rows(self, stated: list[StatedRows], day: DayInputs) -> Iterator[ExtraRows]:
        """Each row in every scenario, unless it only concerns steps that are over."""
        first_row = 0
        for each in stated:
            wanted = _concerns(each, day.is_open) | (day.so_far is None)
            for branch in range(self._portfolio.shape.branches):
                decided, given = self._in_branch(each, branch, day)
                if self._portfolio.shape.breakable_rows:
                    decided = decided + self._breaches[first_row : first_row + len(given)]
                if (kept := np.flatnonzero(wanted)).size:
                    low, high = (bound[kept] - given[kept] for bound in (each.low, each.high))
                    yield ExtraRows(decided[kept].sorted_indices(), low, high)
                # A row of batteries alone is the same in every branch.
                wanted = wanted & _concerns(each, day.is_open, but=set(self._portfolio.batteries))
            yield from self._without_recourse(each)
            first_row += len(each.low)

    def _in_branch(
        self, stated: StatedRows, branch: int, day: DayInputs
    ) -> tuple[csr_array, Floats]:
        """The rows' coefficients of the model's variables, and their constant parts."""
        decided = csr_array((len(stated.low), self._model.size))
        given, only_open = np.zeros(len(stated.low)), diags_array(day.is_open.astype(float))
        for quantity, coefficients in stated.coefficients.items():
            decided = decided + coefficients @ only_open @ self._decided(quantity)[branch]
            given = given + coefficients @ self._given(quantity, branch, day)
        return decided, given

    def _export(self, quantity: Quantity) -> list[csr_array]:
        """By branch, the part of the quantity that the plan decides in each step."""
        asset, what = quantity
        if (battery := self._portfolio.batteries.get(asset)) is None:
            return [self._matrix(row) for row in self._portfolio.flow_of(asset).decided_mw]
        expressions = {
            "power_mw": battery.power_mw,
            "charge_mw": battery.charge_mw,
            "discharge_mw": battery.power_mw + battery.charge_mw,
            "soc_mwh": battery.soc_mwh,
        }
        return [self._matrix(expressions[what])] * self._portfolio.shape.branches

    def _matrix(self, expressions: Expressions) -> csr_array:
        terms, shape = self._model.terms(expressions), (expressions.size, self._model.size)
        return csr_array((terms.coefficient, (terms.element, terms.column)), shape)

    def _given(self, quantity: Quantity, branch: int, day: DayInputs) -> Floats:
        """By step, the part of the quantity that is given. In a past step, that is all of it."""
        portfolio, (asset, what), past = self._portfolio, quantity, day.first_open_step
        if asset in portfolio.batteries:
            given = np.zeros(portfolio.steps)
            given[:past] = self._battery_so_far(asset, what, day) if past else 0
            return given
        flow = portfolio.flow_of(asset)
        given = np.array(np.broadcast_to(flow.given_mw(day), portfolio.by_branch)[branch])
        if past and flow.most_down:
            # Curtailment and flexible demand are only set once the day's batteries have run.
            given[:past] = day.today.plan.power_mw[asset][:past]
        return given

    def _battery_so_far(self, name: str, what: str, day: DayInputs) -> Floats:
        """A battery's quantity in the past steps. Its energy is traced back from the present."""
        power_mw, hours = day.today.power_mw[name], self._portfolio.step_hours
        charge_mw, discharge_mw = np.maximum(-power_mw, 0), np.maximum(power_mw, 0)
        if what != "soc_mwh":
            powers = {"power_mw": power_mw, "charge_mw": charge_mw, "discharge_mw": discharge_mw}
            return powers[what]
        battery, soc_mwh = self._portfolio.batteries[name].settings, [day.today.soc_mwh[name]]
        gained_mw = battery.efficiency_in * charge_mw - discharge_mw / battery.efficiency_out
        for mw in gained_mw[:0:-1]:
            soc_mwh.append((soc_mwh[-1] - hours * mw) / battery.kept_share(hours))
        return np.array(soc_mwh[::-1])

    def _without_recourse(self, stated: StatedRows) -> Iterator[ExtraRows]:
        """recourse = 0 for a battery, in every step that affects the users' rows."""
        for (asset, what), coefficients in stated.coefficients.items():
            if recourse := self._portfolio.recourse.get(asset):
                steps = np.unique(coefficients.indices)
                steps = np.arange(steps[-1] + 1) if what == "soc_mwh" else steps
                moved_mw = recourse.decided_mw[:, steps]
                yield ExtraRows(self._matrix(moved_mw), *np.zeros((2, moved_mw.size)))


def _concerns(stated: StatedRows, steps: Bools, but: set[str] | None = None) -> Bools:
    """Which rows involve an asset, other than those in `but`, in any of the marked steps."""
    found = np.zeros(len(stated.low), dtype=bool)
    for (asset, _), coefficients in stated.coefficients.items():
        if asset not in (but or ()):
            found |= abs(coefficients) @ steps > 0
    return found
