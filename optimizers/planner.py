"""Turns a day's scenarios into its plan, by one of the three values of `plan.method`."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial

from wattstack.core.part_records import State
from wattstack.core.positions import NO_POSITIONS, Positions
from wattstack.core.records import Plan
from wattstack.core.values import Outlook
from wattstack.optimizers.model.assembly import shape_of, target_of
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.kept_schedule import kept_schedule
from wattstack.optimizers.model.program import Solver, SolverError
from wattstack.optimizers.pooling import Groups, Pooled, interchangeable
from wattstack.optimizers.solver.optimise import Optimiser, Optimum
from wattstack.optimizers.solver.plain import solve_plain
from wattstack.optimizers.solver.search import solve_by_search, solve_fast
from wattstack.study.model import Study


class Planner:
    def __init__(self, study: Study) -> None:
        self.study, name = study, study.plan.solver
        self._whole = _Method(study, solve_fast if name == "auto" else partial(solve_plain, name))
        self._pooled = lru_cache(maxsize=2)(self._pool)

    def plan(
        self,
        outlook: Outlook,
        state: State,
        positions: Positions = NO_POSITIONS,
        before: Plan | None = None,
    ) -> Plan:
        """Plan the horizon from yesterday's planned end `state`, around the `positions`.

        `before` is the plan of the day's previous decision, if there was one. Only the day itself
        is kept, with bids for every market.
        """
        began = time.perf_counter()
        kept = kept_schedule(self.study, before, positions) if before else None
        day = DayInputs(outlook, state, positions, kept_schedule=kept)
        try:
            plan = self._pooled_plan(day) or self._whole.plan(day)
        except SolverError as error:
            raise SolverError(f"{outlook.steps.day} could not be planned. {error}") from error
        plan.solve_seconds = time.perf_counter() - began
        return plan

    def _pool(self, groups: Groups) -> tuple[Pooled, "_Method"]:
        pooled = Pooled.of(self.study, groups)
        return pooled, _Method(pooled.study, solve_by_search)

    def _pooled_plan(self, day: DayInputs) -> Plan | None:
        settings = self.study.plan
        if settings.solver != "auto" or not (groups := interchangeable(self.study, day)):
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
        self._optimise = Optimiser(study, solver).optimise
        self._method: Callable[[DayInputs], Optimum] = {
            "two_stage": self._optimise,
            "deterministic": self._deterministic,
            "scenario_average": self._scenario_average,
        }[study.plan.method]

    def plan(self, day: DayInputs) -> Plan:
        optimum, horizon = self._method(day), day.outlook.steps
        plan = Plan(horizon.calendar.steps(horizon.day))
        for part in optimum.assembly.parts:
            part.read(optimum.solved, plan)
        for rules in optimum.assembly.rules:
            rules.read(optimum.solved, plan)
        plan.objective, plan.optimality_gap = optimum.income, optimum.gap
        plan.slack_mwh = optimum.slack_mwh
        return plan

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
