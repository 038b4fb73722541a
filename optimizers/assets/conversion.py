"""The losses of a connection with an `efficiency`, such as a shared inverter, in the plan."""

from typing import Any

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.model.flows import Flow
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Expressions
from wattstack.optimizers.model.part import PlanPart, PlanRules
from wattstack.optimizers.model.portfolio import Portfolio


class Conversions(PlanRules):
    """The loss is a flow of its own at the connection, so every meter and limit above counts it."""

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._conversions: dict[str, _Conversion] = {}

    def after_add(self, part: PlanPart[Any]) -> None:
        if efficiency := self.study.tree.lossy.get(part.name):
            self._conversions[part.name] = _Conversion(part, efficiency)

    def before_close(self, part: PlanPart[Any]) -> None:
        if conversion := self._conversions.get(part.name):
            conversion.close()


class _Conversion:
    """net power behind it = out − in, and loss = (1 − η) · out + (1/η − 1) · in, all in MW.

    It never carries both ways at once, which would burn power when that has a negative value.
    """

    def __init__(self, part: PlanPart[Any], efficiency: float) -> None:
        self._part, self._efficiency = part, efficiency
        model, shape = part.model, part.portfolio.by_branch
        self._out_mw = model.variables(part.label("out"), shape, high=self._most_out_mw)
        self._in_mw = model.variables(part.label("in"), shape, high=self._most_in_mw)
        model.exclude(self._out_mw, self._in_mw)
        self._loss_mw: Expressions = (1 - efficiency) * self._out_mw
        self._loss_mw = self._loss_mw + (1 / efficiency - 1) * self._in_mw
        part.portfolio.add_loss(part.name, Flow(-self._loss_mw, [], [self._most_lost_mw]))

    def close(self) -> None:
        net = self._part.portfolio.flow(self._part.name)
        others = [most for most in net.most_down if most != self._most_lost_mw]
        self._inner = Flow(net.decided_mw + self._loss_mw, net.given, others, net.most_up)
        self._part.model.equate(
            self._part.label("conversion"),
            self._out_mw - self._in_mw - self._inner.decided_mw,
            self._inner.given_mw,
        )

    def _most_out_mw(self, day: DayInputs) -> Floats:
        return self._inner.most_mw(day).clip(0)

    def _most_in_mw(self, day: DayInputs) -> Floats:
        return (-self._inner.least_mw(day)).clip(0)

    def _most_lost_mw(self, day: DayInputs) -> Floats:
        most_mw = np.maximum(self._most_out_mw(day), self._most_in_mw(day) / self._efficiency)
        return (1 - self._efficiency) * most_mw
