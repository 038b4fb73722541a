"""A battery's capacity from year to year, with its replacements and its augmentation."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wattstack.study.blocks.costs import Ageing, AssetValuation

_ROUNDING = 1e-9


class Cells(NamedTuple):
    """The cells that were installed together, and so age together."""

    new_mwh: float
    lives_used: float = 0.0
    """Above 1, they have been replaced, or they run on beyond the end of their life."""


class BatteryYear(NamedTuple):
    mean_capacity: float
    """The year's mean, as a share of `energy_mwh`."""
    replaced_mwh: float
    added_mwh: float
    """The augmentation at its end, which the next year starts with."""
    cost: float
    """Of the two together."""


@dataclass(frozen=True)
class AgeingBattery:
    """A battery at the start of a year of operation."""

    asset: AssetValuation
    ageing: Ageing
    life_years: int
    year: int
    """Counted from 1."""
    cells: tuple[Cells, ...]

    @classmethod
    def new(cls, asset: AssetValuation, ageing: Ageing, life_years: int) -> "AgeingBattery":
        return cls(asset, ageing, life_years, 1, (Cells(asset.costed_mwh or 0.0),))

    def run(self, life_per_year: float) -> tuple[BatteryYear, "AgeingBattery"]:
        """The year if it uses up that share of a life, and the battery that it leaves."""
        is_last = self.year == self.life_years
        mean_mwh = replaced_mwh = 0.0
        for new_mwh, before in self.cells:
            after = before + life_per_year
            mean_mwh += new_mwh * _mean_capacity(self.ageing, before, after)
            replaced_mwh += new_mwh * _replacements(self.ageing, before, after, is_last=is_last)
        aged = tuple(Cells(mwh, used + life_per_year) for mwh, used in self.cells)
        added_mwh = 0.0 if is_last else self._augmentation_mwh(aged)
        cost = replaced_mwh * self.asset.replacement_per_mwh
        cost += added_mwh * self.asset.augmentation_per_mwh
        year = BatteryYear(mean_mwh / self.cells[0].new_mwh, replaced_mwh, added_mwh, cost)
        added = (Cells(added_mwh),) if added_mwh else ()
        return year, replace(self, year=self.year + 1, cells=aged + added)

    def years_at(self, life_per_year: float, count: int) -> list[BatteryYear]:
        """The next `count` years, if each uses up the same share of a life."""
        battery, years = self, []
        for _ in range(count):
            year, battery = battery.run(life_per_year)
            years.append(year)
        return years

    def _augmentation_mwh(self, cells: tuple[Cells, ...]) -> float:
        if (plan := self.ageing.augmentation) is None:
            return 0.0
        if plan.below is None:
            return plan.mwh_by_year.get(self.year + 1, 0.0)
        left_mwh = sum(mwh * capacity(self.ageing, used) for mwh, used in cells)
        left = left_mwh / cells[0].new_mwh
        return (plan.up_to - left) * cells[0].new_mwh if left < plan.below - _ROUNDING else 0.0


def capacity(ageing: Ageing, lives_used: float) -> float:
    """The share of their capacity that cells have left. A replacement restores it."""
    return float(np.interp(_split(ageing, lives_used)[1], *_curve(ageing)))


def capacity_lost(ageing: Ageing, lives_used: float) -> float:
    """The share of their capacity that new cells lose, with what replacements restore."""
    lives, part = _split(ageing, lives_used)
    at_end, now = np.interp([1, part], *_curve(ageing))
    return float(lives * (1 - at_end) + 1 - now)


def _curve(ageing: Ageing) -> tuple[list[float], list[float]]:
    """The share of a life that is used, and the capacity then. It falls evenly between these."""
    if table := ageing.capacity_by_year:
        return [year / len(table) for year in range(len(table) + 1)], [1.0, *table]
    return [0.0, 1 / (1 - ageing.end_of_life_capacity)], [1.0, 0.0]


def _split(ageing: Ageing, lives_used: float) -> tuple[int, float]:
    """The number of replacements so far, and the share of its life that the newest has used."""
    lives = math.floor(lives_used + _ROUNDING) if ageing.replace else 0
    return lives, max(lives_used - lives, 0.0)


def _mean_capacity(ageing: Ageing, before: float, after: float) -> float:
    if after - before < _ROUNDING:
        return capacity(ageing, before)
    used, left = _curve(ageing)

    def area_to(part: float) -> float:
        edges = np.array([*(each for each in used if each < part), part])
        return float(np.trapezoid(np.interp(edges, used, left), edges))

    (first, start), (last, end) = _split(ageing, before), _split(ageing, after)
    return ((last - first) * area_to(1) + area_to(end) - area_to(start)) / (after - before)


def _replacements(ageing: Ageing, before: float, after: float, *, is_last: bool) -> int:
    """None is made on the project's last day."""
    until = after - 2 * _ROUNDING * is_last
    return max(_split(ageing, until)[0] - _split(ageing, before)[0], 0)
