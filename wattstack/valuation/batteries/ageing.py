"""How much of a battery's life its cycles and the years use up."""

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
    """Σ count·depth^exponent / cycle_life + years / calendar_life_years (Miner's rule).

    With a supplier's table, the life is as long as the table.
    """
    if ageing.capacity_by_year:
        return years / len(ageing.capacity_by_year)
    full_cycles = sum(count * depth**ageing.depth_exponent for depth, count in cycles)
    by_cycles = full_cycles / ageing.cycle_life if ageing.cycle_life else 0.0
    return by_cycles + (years / ageing.calendar_life_years if ageing.calendar_life_years else 0.0)
