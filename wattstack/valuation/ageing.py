"""Capacity lost to cycles and to years, and when a battery is replaced."""

import math
from collections.abc import Iterable

import numpy as np
import rainflow

from wattstack.core.arrays import Floats
from wattstack.study.blocks.costs import Ageing

Cycles = list[tuple[float, float]]
"""Depths, as shares of `energy_mwh`, each with its count. A half cycle counts 0.5."""


def rainflow_cycles(soc: Floats) -> Cycles:
    """The cycles in a path of the state of charge, by ASTM E1049 §5.4.4."""
    if not len(soc):
        return []
    # The library finds nothing in a path of two points, so the last one is repeated.
    path = np.append(soc, soc[-1]).round(6).tolist()
    return [(depth, count) for depth, count in rainflow.count_cycles(path, ndigits=6) if depth]


def life_used(ageing: Ageing, cycles: Iterable[tuple[float, float]], years: float) -> float:
    """Σ count·depth^exponent / cycle_life + years / calendar_life_years (Miner's rule)."""
    full_cycles = sum(count * depth**ageing.depth_exponent for depth, count in cycles)
    by_cycles = full_cycles / ageing.cycle_life if ageing.cycle_life else 0.0
    return by_cycles + (years / ageing.calendar_life_years if ageing.calendar_life_years else 0.0)


def mean_capacity(ageing: Ageing, life_per_year: float, life_years: int) -> Floats:
    """Each year's mean share of the new capacity. It falls evenly, and a replacement resets it."""
    if not life_per_year:
        return np.ones(life_years)
    lives, part = np.divmod(life_per_year * np.arange(life_years + 1), 1)
    # The area under a sawtooth that rises from 0 to 1 in each life.
    mean_used = np.diff(lives + part**2) / 2 / life_per_year
    return np.asarray(1 - (1 - ageing.end_of_life_capacity) * mean_used)


def replacements(life_per_year: float, life_years: int) -> Floats:
    """The number of replacements in each year. None is made on the project's last day."""
    lives = np.floor(life_per_year * np.arange(life_years + 1) + 1e-9)
    lives[-1] = max(math.ceil(life_per_year * life_years - 1e-9) - 1, 0)
    return np.diff(lives)
