"""Turns a day's scenarios into its plan, by one of the three values of `plan.method`."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

from wattstack.core.records import Plan
from wattstack.optimizers.model.assembly import shape_of, target_of
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.optimizers.model.program import Solver, SolverError
from wattstack.optimizers.pooling import Groups, Pooled, interchangeable
from wattstack.optimizers.solver.fast import solve_fast
from wattstack.optimizers.solver.optimise import Optimiser, Optimum
from wattstack.optimizers.solver.plain import solve_plain
from wattstack.optimizers.solver.search import solve_by_search
from wattstack.study.model import Study


class Planner:
    def __init__(self, study: Study) -> None:
        self.study, name = study, study.plan.solver
        self._whole = _Method(study, solve_fast if name == "auto" else partial(solve_plain, name))
        self._pooled = lru_cache(maxsize=2)(self._pool)

    def solve(self, day: DayInputs) -> Plan:
        """The best plan for one decision. Only the day itself is kept, with every market's bids."""
        began = time.perf_counter()
        try:
            plan = self._pooled_plan(day) or self._whole.plan(day)
        except SolverError as error:
            raise SolverError(f"{day.outlook.steps.day} could not be planned. {error}") from error
        plan.solve_seconds = time.perf_counter() - began
        return plan

    def portfolio(self, day: DayInputs) -> Portfolio:
        """What the study's parts have stated in that decision's model."""
        return self._whole.optimiser.assembly(shape_of(self.study, day)).portfolio

    def _pool(self, groups: Groups) -> tuple[Pooled, "_Method"]:
        pooled = Pooled.of(self.study, groups)
        return pooled, _Method(pooled.study, solve_by_search)

    def _pooled_plan(self, day: DayInputs) -> Plan | None:
        settings = self.study.plan
        if settings.solver != "auto" or day.so_far:
            return None
        if not (groups := interchangeable(self.study, day)):
            return None
        pooled, method = self._pooled(groups)
        try:
            plan = method.plan(replace(day, state=pooled.joined(day.state)))
        except SolverError:
            return None
        proven = plan.optimality_gap <= settings.optimality_gap + 1e-9
        return pooled.split(plan) if proven and not plan.slack_mwh else None


class _Method:
    def __init__(self, study: Study, solver: Solver) -> None:
        self._study = study
        self.optimiser = Optimiser(study, solver)
        self._optimise = self.optimiser.optimise
        self._method: Callable[[DayInputs], Optimum] = {
            "two_stage": self._optimise,
            "deterministic": self._deterministic,
            "scenario_average": self._scenario_average,
        }[study.plan.method]

    def plan(self, day: DayInputs) -> Plan:
        return self._method(day).plan()

    def _deterministic(self, day: DayInputs) -> Optimum:
        return self._optimise(replace(day, outlook=day.outlook.mean()))

    def _scenario_average(self, day: DayInputs) -> Optimum:
        """Optimise each scenario alone, and average (Garrood eq. 7 and 27).

        Reserve bids come first, from the mean scenario. An average of feasible plans need not be
        feasible, so a last solve, on the mean scenario, finds the nearest that is.
        """
        mean = self._deterministic(day)
        if len(day.outlook.weights) == 1:
            return mean
        fixed = {name: mean.solved[name] for name in mean.assembly.portfolio.fixed_from_mean}
        alone = [
            self._optimise(replace(day, outlook=day.outlook.only(scenario), fixed=fixed))
            for scenario in range(len(day.outlook.weights))
        ]
        targets = {
            target_of(name): day.outlook.weights
            @ [one.assembly.commitments[name].at(one.solved.values) for one in alone]
            for name in mean.assembly.commitments
        }
        averaged = replace(day, outlook=day.outlook.mean(), fixed=fixed | targets)
        nearest = self._optimise(averaged, shape_of(self._study, averaged)._replace(nearest=True))
        return replace(nearest, gap=max(one.gap for one in [mean, *alone, nearest]))
