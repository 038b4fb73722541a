"""Chooses contract volumes: the day's model, stretched over a whole season."""

from typing import NamedTuple

import numpy as np

from wattstack.optimizers.model import Day
from wattstack.optimizers.optimise import Optimiser
from wattstack.optimizers.reserve import ReservePlan
from wattstack.optimizers.search import solve_roughly
from wattstack.study.arrays import Floats, tidy
from wattstack.study.model import Study
from wattstack.study.values import Outlook

SEASON_GAP = 0.005
"""A season is itself only a guess at the next, and its LP is a hundred times a day's."""


class Choice(NamedTuple):
    mw: dict[str, Floats]
    """By reserve, the volume in each step. Steps with the same `lot` have the same one."""
    proven: bool
    """Whether the search showed it to be within the gap, before it was cut short."""


def choose_volumes(study: Study, season: Outlook) -> Choice:
    gap = max(SEASON_GAP, study.plan.optimality_gap)
    rough = study.with_changes(plan=study.plan.model_copy(update={"optimality_gap": gap}))
    # The state of its first morning must not decide a whole season.
    optimum = Optimiser(rough, solve_roughly).optimise(Day(season, {}, any_start=True))
    mw = {
        part.name: tidy(np.asarray(part.volumes_mw(optimum.solved)[part.block]))
        for part in optimum.assembly.parts
        if isinstance(part, ReservePlan)
    }
    return Choice(mw, optimum.gap <= gap + 1e-9)
