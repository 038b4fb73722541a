"""Solves one day: without slack if at all possible, and then for the most income."""

from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats
from wattstack.core.calendar import Steps
from wattstack.core.errors import InputError
from wattstack.core.records import Plan
from wattstack.optimizers.model.assembly import Assembly, shape_of
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Solved
from wattstack.optimizers.model.portfolio import Shape
from wattstack.optimizers.model.program import (
    ExtraRows,
    Goal,
    Program,
    Solution,
    Solver,
    SolverError,
)
from wattstack.optimizers.model.risk import with_tail
from wattstack.optimizers.model.user_model import StatedRows, stated_rows
from wattstack.optimizers.solver.relaxation import Relaxation
from wattstack.study.model import Study

_FEASIBILITY_TOLERANCE = 1e-5
_SHAPES_KEPT = 16


@dataclass(frozen=True)
class Optimum:
    assembly: Assembly
    solved: Solved
    income: float
    gap: float

    def plan(self) -> Plan:
        """What each part reads from the solution, for the day without its look-ahead."""
        horizon = self.solved.day.outlook.steps
        plan = Plan(horizon.calendar.steps(horizon.day))
        for part in self.assembly.parts:
            part.read(self.solved, plan)
        for rules in self.assembly.rules:
            rules.read(self.solved, plan)
        plan.objective, plan.optimality_gap, plan.slack_mwh = self.income, self.gap, self.slack_mwh
        return plan

    def battery_mw(self, name: str) -> Floats:
        """A battery's power in each step of the horizon."""
        return self.assembly.battery_power[name].at(self.solved.values)

    @property
    def slack_mwh(self) -> float:
        """The total slack in the day itself and in the end state, as the scenarios' mean."""
        slack_mwh, solved = 0.0, self.solved
        for terms, soft in solved.model.slacks:
            slack = terms.at(solved.values)
            slack = slack[0] if slack.shape[:-1] == (1,) else solved.day.outlook.mean_of(slack)
            step = np.arange(len(slack)) if soft.steps is None else soft.steps
            slack_mwh += soft.mwh_per_unit * slack[step < self.assembly.portfolio.kept_steps].sum()
        return round(float(slack_mwh), 6)


class Optimiser:
    """Keeps a study's models, one per shape of day, and nothing else from day to day."""

    def __init__(self, study: Study, solver: Solver) -> None:
        self.study = study
        self.assembly = lru_cache(_SHAPES_KEPT)(partial(Assembly, study))
        self._solver = solver
        self._stated = lru_cache(1)(self._state_constraints)

    def optimise(self, day: DayInputs, shape: Shape | None = None) -> Optimum:
        """The best plan. Pass the model's `shape`, if known, to save working it out again."""
        shape, stated = shape or shape_of(self.study, day), self._stated(day.outlook.steps)
        soft = shape._replace(soft=True)
        shapes = [shape._replace(soft=False), soft]
        if stated and day.so_far:
            # What has happened may have put a user's constraint out of reach.
            shapes.append(soft._replace(breakable_rows=sum(len(each.low) for each in stated)))
        for each in shapes:
            if optimum := self._optimise(self.assembly(each), day, stated):
                return optimum
        if stated and self._optimise(self.assembly(soft), day, []):
            raise self._infeasibility_error(self.assembly(soft), day, stated)
        raise SolverError(f"The solver '{self.study.plan.solver}' found no plan, even with slack.")

    def _state_constraints(self, steps: Steps) -> list[StatedRows]:
        """Users' constraints see only the steps, so a day's decisions share their rows."""
        return [stated_rows(plugin, self.study, steps) for plugin in self.study.constraints]

    def _infeasibility_error(
        self, assembly: Assembly, day: DayInputs, stated: list[StatedRows]
    ) -> InputError:
        """An error that names a minimal set of users' constraints that leaves no feasible plan."""
        for each in list(stated):
            others = [other for other in stated if other is not each]
            stated = stated if self._optimise(assembly, day, others) else others
        first, *rest = (each.plugin for each in stated)
        beside = "".join(f" together with '{other.name}'" for other in rest)
        return first.error(
            f"cannot hold{beside} in the plan for {day.outlook.steps.day}. Loosen it, or check "
            "that the assets can meet it from where they start, in every scenario."
        )

    def _optimise(
        self, assembly: Assembly, day: DayInputs, stated: list[StatedRows]
    ) -> Optimum | None:
        model, matrix = assembly.model, assembly.matrix
        program, start = Program.fill(matrix, day), None
        income = program.objective(matrix.incomes)
        if self.study.plan.risk and assembly.portfolio.shape.tail_scenarios:
            program, income = with_tail(program, self.study.plan.risk)
        cost = income + program.objective(matrix.preferences)
        goal = Goal(cost, self.study.plan.optimality_gap)
        # The baseline scales the gap, which a decision on the day does not report.
        if goal.gap or not day.so_far:
            goal = replace(goal, baseline=cache(partial(_baseline_objective, program, cost)))
        for rows in assembly.user_rows.rows(stated, day):
            program = program.with_rows(rows)
        if model.slacks:
            slack = program.objective(matrix.slack)
            if (least := self._solve(program, Goal(slack, TOLERANCE), None)) is None:
                return None
            # The slack is fixed at its minimum, so that no income can justify more of it.
            program = program.with_rows(ExtraRows.at_least(slack, least.value * (1 + 1e-9) - 1e-7))
            start = least.values
        if assembly.distance:
            nearest = Goal(program.objective(assembly.distance), 0.01, prove=False)
            if (near := self._solve(program, nearest, start)) is None:
                return None
            program, start = _with_commitments_fixed(assembly, program, near.values), near.values
        best = self._solve(program, goal, start)
        if best is None:
            return None
        gap = goal.gap_between(best.value, best.bound)
        return Optimum(assembly, Solved(model, day, best.values), float(income @ best.values), gap)

    def _solve(self, program: Program, goal: Goal, start: Floats | None) -> Solution | None:
        found = self._solver(program, goal, start)
        if found and not program.violation(found.values) <= _FEASIBILITY_TOLERANCE:
            name = self.study.plan.solver
            raise SolverError(f"The solver '{name}' returned a plan that breaks the model.")
        return found and found._replace(values=np.clip(found.values, program.low, program.high))


def _with_commitments_fixed(assembly: Assembly, program: Program, values: Floats) -> Program:
    fixed = np.zeros(len(values), dtype=bool)
    for _, families in assembly.portfolio.commitments.values():
        for name in families:
            fixed[assembly.model.families[name].columns] = True
    values = np.where(program.matrix.integer, np.round(values), values)
    low, high = np.where(fixed, values, program.low), np.where(fixed, values, program.high)
    return replace(program, low=low, high=high)


def _baseline_objective(program: Program, cost: Floats) -> float:
    """The objective without batteries and reserves. The gap is relative to what those add."""
    matrix = program.matrix
    low, high = (np.where(matrix.flexible, 0.0, bound) for bound in (program.low, program.high))
    # Without batteries a limit may be infeasible. The second try leaves out the soft rules too.
    for dropped in (matrix.flexible_rows, matrix.flexible_rows | matrix.soft_rows):
        row_low = np.where(dropped, -np.inf, program.row_low)
        row_high = np.where(dropped, np.inf, program.row_high)
        rest = replace(program, low=low, high=high, row_low=row_low, row_high=row_high)
        if found := Relaxation(rest, cost, cuts=False).solve(low, high):
            return found[1]
    return 0.0
