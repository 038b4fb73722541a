"""The plain solve: the model built anew in PuLP, with every binary, for any of its solvers."""

import math
import warnings
from typing import Any

import numpy as np
import pulp

from wattstack.core.arrays import Floats
from wattstack.optimizers.model.model import Model
from wattstack.optimizers.model.program import Goal, Program, Solution
from wattstack.optimizers.solver.highs import Status


def available_solvers() -> list[str]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        return list(pulp.listSolvers(onlyAvailable=True))


def solve_plain(name: str, program: Program, goal: Goal, start: Floats | None) -> Solution | None:
    model = program.matrix.rebuild()
    problem = model.problem
    variables: list[Any] = [v for family in model.families.values() for v in family.variables.flat]
    for variable, low, high in zip(variables, program.low, program.high, strict=True):
        variable.lowBound = float(low) if math.isfinite(low) else None
        variable.upBound = float(high) if math.isfinite(high) else None
    if not _add_rules(model, program, variables):
        return None
    for k, (first, second) in enumerate(program.matrix.pairs.T.tolist()):
        uses_first = problem.add_variable(f"mode_{k}", cat=pulp.LpBinary)
        problem += variables[first] <= float(program.high[first]) * uses_first
        problem += variables[second] <= float(program.high[second]) * (1 - uses_first)
    # Solvers drop an objective's constant, and the gap must be relative to the rest.
    one = problem.add_variable("constant", 1, 1)
    problem += one >= 1
    problem.setObjective(_weighted(goal.cost, variables) - goal.baseline() * one)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        outcome = problem.solve(pulp.getSolver(name, msg=False, gapRel=goal.gap))
    highs = problem.solverModel if name == "HiGHS" else None
    if not (highs.getModelStatus() == Status.kOptimal if highs else _is_optimal(problem, outcome)):
        return None
    # A variable that appears nowhere gets no value.
    values = np.clip([variable.value() or 0.0 for variable in variables], program.low, program.high)
    value = float(goal.cost @ values)
    if not (program.matrix.pairs.size or program.matrix.integer.any()):
        return Solution(values, value, value)
    gap = min(highs.getInfo().mip_gap, goal.gap) if highs else goal.gap
    return Solution(values, value, value + gap * abs(value - goal.baseline()))


def _add_rules(model: Model, program: Program, variables: list[Any]) -> bool:
    """Add every row to the PuLP problem. Returns False if one without variables is infeasible."""
    rows: list[tuple[str, Any]] = [
        (f"{r.name}_{k}", e) for r in model.rules for k, e in enumerate(r.expressions.flat)
    ]
    bounds = list(zip(program.row_low.tolist(), program.row_high.tolist(), strict=True))
    for extra in program.extra:
        for coefficients, low, high in zip(extra.coefficients.toarray(), *extra[1:], strict=True):
            expression = _weighted(coefficients, variables) if coefficients.any() else 0
            rows.append((f"extra_{len(rows)}", expression))
            bounds.append((float(low), float(high)))
    for (name, expression), (low, high) in zip(rows, bounds, strict=True):
        if isinstance(expression, int | float):
            if not low - 1e-7 <= 0 <= high + 1e-7:
                return False
        elif low == high:
            model.problem += expression == low, name
        else:
            if math.isfinite(low):
                model.problem += expression >= low, f"{name}_low"
            if math.isfinite(high):
                model.problem += expression <= high, f"{name}_high"
    return True


def _weighted(coefficients: Floats, variables: list[Any]) -> Any:
    return pulp.lpSum(c * v for c, v in zip(coefficients.tolist(), variables, strict=True) if c)


def _is_optimal(problem: Any, outcome: Any) -> bool:
    if isinstance(outcome, int):  # PuLP 3
        return bool(outcome == 1 and problem.sol_status == 1)
    # PuLP 4 also has a solution after a time limit, but that one is not within the gap.
    proven = (pulp.LpSolveStatus.Optimal, pulp.LpSolveStatus.GapLimit)
    return bool(outcome.has_solution and outcome.status in proven)
