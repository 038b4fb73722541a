"""Chooses contract volumes: the day's model, stretched over a whole season."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, Ints, tidy
from wattstack.core.part_records import State
from wattstack.core.positions import Positions
from wattstack.core.values import Outlook
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.reserves.plan import ReservePlan
from wattstack.optimizers.solver.optimise import Optimiser
from wattstack.optimizers.solver.search import solve_by_search
from wattstack.study.model import Study

SEASON_GAP = 0.005
"""A loose gap: the season's data is only an estimate, and its LP is a hundred times a day's."""


class Choice(NamedTuple):
    mw: dict[str, Floats]
    """By reserve, the volume in each step. Steps with the same `lot` have the same one."""
    proven: bool
    """Whether the search proved the volumes to be within the optimality gap."""


def choose_volumes(
    study: Study, season: Outlook, running: Positions, lots: Mapping[str, Ints]
) -> Choice:
    """Choose one volume for each lot, given the contracts that are still `running`."""
    gap = max(SEASON_GAP, study.plan.optimality_gap)
    rough = study.with_plan(optimality_gap=gap)
    optimum = Optimiser(rough, solve_by_search).optimise(
        DayInputs(season, State(), running, lots=lots)
    )
    mw = {
        part.name: tidy(np.asarray(part.volumes_mw(optimum.solved)[part.block]))
        for part in optimum.assembly.parts
        if isinstance(part, ReservePlan)
    }
    return Choice(mw, optimum.gap <= gap + 1e-9)
