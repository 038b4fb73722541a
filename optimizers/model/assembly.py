"""Builds the model for a shape of day from the study's parts."""

from dataclasses import replace
from typing import Any

from wattstack.optimizers.model.filling import Objective
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.kept_schedule import add_kept_schedule
from wattstack.optimizers.model.model import Model, ObjectiveTerm
from wattstack.optimizers.model.part import PLAN_RULES, PlanPart
from wattstack.optimizers.model.portfolio import Portfolio, Shape
from wattstack.optimizers.model.program import Matrix
from wattstack.optimizers.model.risk import add_tail
from wattstack.optimizers.model.user_rows import UserRows
from wattstack.study.model import Study
from wattstack.study.parts import Part, kind_of


def shape_of(study: Study, day: DayInputs) -> Shape:
    outlook, day = day.outlook, replace(day, market=day.market or default_market(study))
    parts = [(_plan_part(settings), name, settings) for name, settings in study.parts.items()]
    branching = any(part.differs_by_scenario(name, s, outlook) for part, name, s in parts)
    return Shape(
        day_lengths=outlook.steps.day_lengths,
        weights=tuple(outlook.weights.tolist()) if branching else (1.0,),
        layouts=tuple(part.lay_out(name, settings, day) for part, name, settings in parts),
        tail_scenarios=len(outlook.weights) if study.plan.risk and len(outlook.weights) > 1 else 0,
        on_the_day=day.so_far is not None,
        trades_imbalance=bool(day.so_far and day.so_far.imbalance_prices),
        market=day.market,
        keeps_schedule=day.kept_schedule is not None,
    )


def default_market(study: Study) -> str | None:
    """Day-ahead, or else the first of the study's energy markets."""
    traded = sorted(study.traded_markets, key=lambda name: study.markets[name].is_intraday)
    return next(iter(traded), None)


def requested_nodes(study: Study, day: DayInputs) -> set[str]:
    """The nodes whose net power appears in some rule or price of the plan."""
    portfolio = Portfolio(study, shape_of(study, day))
    _parts(portfolio)
    return portfolio.requested_nodes


def _plan_part(settings: Part) -> type[PlanPart[Any]]:
    return kind_of(settings).plan or PlanPart


def _parts(portfolio: Portfolio) -> list[PlanPart[Any]]:
    return [
        _plan_part(settings)(name, settings, portfolio, index)
        for index, (name, settings) in enumerate(portfolio.study.parts.items())
    ]


class Assembly:
    """A model, the parts that can read its solutions, and its exported matrix."""

    def __init__(self, study: Study, shape: Shape) -> None:
        self.portfolio = portfolio = Portfolio(study, shape)
        self.model = portfolio.model
        self.parts = _parts(portfolio)
        self.rules = [rules(portfolio) for rules in PLAN_RULES.values()]
        for part in sorted(self.parts, key=lambda part: part.reads_position):
            part.add()
            for rules in self.rules:
                rules.after_add(part)
        portfolio.add_energy_balance()
        if shape.keeps_schedule:
            add_kept_schedule(portfolio)
        for part in self.parts:
            part.after_balance()
        for part in self.parts:
            for rules in self.rules:
                rules.before_close(part)
            part.close()
            for rules in self.rules:
                rules.after_close(part)
        self.commitments = {
            name: self.model.terms(expressions)
            for name, (expressions, _) in portfolio.commitments.items()
        }
        self.battery_power = {
            name: self.model.terms(battery.power_mw)
            for name, battery in portfolio.batteries.items()
        }
        if shape.tail_scenarios:
            add_tail(self.model, shape.tail_scenarios)
        distances = self._add_distances() if shape.nearest else []
        self.user_rows = UserRows(portfolio)
        self.matrix = Matrix(self.model, self._rebuild)
        self.distance = Objective(distances, self.model.size) if distances else None

    def _rebuild(self) -> Model:
        return Assembly(self.portfolio.study, self.portfolio.shape).model

    def _add_distances(self) -> list[ObjectiveTerm]:
        """commitment − above + below = target, in MW. Returns the terms of −Δ·(above + below)."""
        distance_terms = []
        for name, (expressions, _) in self.portfolio.commitments.items():
            target, above, below = (
                self.model.variables(label, expressions.shape)
                for label in (target_of(name), f"{name}_above", f"{name}_below")
            )
            self.model.equate(f"{name}_distance", expressions - above + below - target)
            distance_terms.append(
                ObjectiveTerm(self.model.terms(above + below), -self.portfolio.step_hours)
            )
        return distance_terms


def target_of(commitment: str) -> str:
    return f"{commitment}_target"
