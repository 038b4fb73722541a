"""Builds the model for a shape of day from the study's parts."""

from typing import Any

from wattstack.optimizers.model import Model, Valued
from wattstack.optimizers.part import PLAN_PARTS, PlanPart
from wattstack.optimizers.portfolio import Portfolio, Shape
from wattstack.optimizers.program import Matrix
from wattstack.optimizers.risk import add_tail
from wattstack.study.model import Study
from wattstack.study.values import Outlook


def shape_of(study: Study, outlook: Outlook) -> Shape:
    parts = [(PLAN_PARTS.require(s), name, s) for name, s in study.parts.items()]
    branching = any(part.differs_by_scenario(name, s, outlook) for part, name, s in parts)
    return Shape(
        outlook.steps.day_lengths,
        len(outlook.weights) if branching else 1,
        tuple(part.lay_out(name, settings, outlook) for part, name, settings in parts),
        len(outlook.weights) if study.plan.risk and len(outlook.weights) > 1 else 0,
    )


def watched_nodes(study: Study, outlook: Outlook) -> set[str]:
    """The nodes whose flow matters to the plan."""
    portfolio = Portfolio(study, shape_of(study, outlook))
    _parts(portfolio)
    return portfolio.watched


def _parts(portfolio: Portfolio) -> list[PlanPart[Any]]:
    return [
        PLAN_PARTS.require(settings)(name, settings, portfolio, index)
        for index, (name, settings) in enumerate(portfolio.study.parts.items())
    ]


class Assembly:
    """A model, the parts that can read its solutions, and its exported matrix."""

    def __init__(self, study: Study, shape: Shape) -> None:
        self.portfolio = portfolio = Portfolio(study, shape)
        self.model = portfolio.model
        self.parts = _parts(portfolio)
        for part in sorted(self.parts, key=lambda part: part.reads_position):
            part.add()
        for part in self.parts:
            part.close()
        self.commitments = {
            name: self.model.terms(expressions)
            for name, (expressions, _) in portfolio.commitments.items()
        }
        if shape.tail_scenarios:
            add_tail(self.model, shape.tail_scenarios)
        self.nearness = self._add_distances() if shape.nearest else []
        self.matrix = Matrix(self.model, self._rebuild)

    def _rebuild(self) -> Model:
        return Assembly(self.portfolio.study, self.portfolio.shape).model

    def _add_distances(self) -> list[Valued]:
        """commitment − above + below = its target. The target is a family that the day fixes."""
        nearness = []
        for name, (expressions, _) in self.portfolio.commitments.items():
            target, above, below = (
                self.model.variables(label, expressions.shape)
                for label in (target_of(name), f"{name}_above", f"{name}_below")
            )
            self.model.equate(f"{name}_distance", expressions - above + below - target)
            nearness.append(Valued(self.model.terms(above + below), -self.portfolio.step_hours))
        return nearness


def target_of(commitment: str) -> str:
    return f"{commitment}_target"
