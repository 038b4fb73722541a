"""Mixes the mean income with its CVaR: the mean of the worst scenarios."""

import math

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.model.model import Model
from wattstack.optimizers.model.program import ExtraRows, Program
from wattstack.study.blocks.plan import Risk

# Scenarios outside the tail must still count for something, or their curtailment is arbitrary.
_LEAST_MEAN_WEIGHT = 1e-3


def add_tail(model: Model, scenarios: int) -> None:
    model.variables("tail_edge", 1, low=-math.inf)
    model.variables("below_edge", scenarios)


def with_tail(program: Program, risk: Risk) -> tuple[Program, Floats]:
    """The program with the tail's rows, and its objective.

    CVaR = max(edge − Σ weight·below / (1 − level)), with below ≥ edge − the scenario's income.
    The edge is the value at risk, and the objective is (1 − w)·mean + w·CVaR for `risk.weight` w.
    Prices are coefficients here, so these rows are made anew each day.
    """
    model, weights = program.matrix.model, program.day.outlook.weights
    edge, below = (model.families[name].columns for name in ("tail_edge", "below_edge"))
    incomes = program.by_scenario(model.incomes)
    objective = max(1 - risk.weight, _LEAST_MEAN_WEIGHT) * (weights @ incomes)
    objective[edge] = risk.weight
    objective[below] = -risk.weight * weights / (1 - risk.level)
    incomes[:, edge] = -1
    incomes[np.arange(len(weights)), below] = 1
    return program.with_rows(ExtraRows.at_least(incomes, 0.0)), objective
