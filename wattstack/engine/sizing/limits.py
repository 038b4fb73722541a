"""Finds the smallest battery with which its connections are never overloaded.

The search begins at a lower bound from the data, doubles the energy until a size passes, and
bisects. Overload need not fall with size, because a larger battery trades differently, so the next
two smaller energies and powers must fail too. `charge_mw`, `rating_mva` and `auxiliary_mw` keep
their ratio to the power, and readings are left out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from wattstack.core.arrays import TOLERANCE
from wattstack.core.errors import InputError
from wattstack.engine.experiments.executor import Executor, for_search
from wattstack.engine.sizing.bound import Duty, duties
from wattstack.engine.sizing.requirement import Request, chosen_battery
from wattstack.engine.sizing.search import bisected, confirmed, outcome_at, round_step
from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study
from wattstack.valuation.comparing.references import (
    with_perfect_foresight,
    without_batteries,
    without_parts,
)
from wattstack.valuation.outcome import Outcome

# The search gives up beyond both of these: a multiple of the data's bound, and hours at full power.
_MOST_TIMES_THE_BOUND, _MOST_HOURS = 8, 24


class Trial(NamedTuple):
    """One size, simulated. The figures are NaN if the study's other settings rule the size out."""

    power_mw: float
    energy_mwh: float
    overload_mwh: float = math.nan
    exceedances: float = math.nan
    longest_exceedance_hours: float = math.nan
    income: float = math.nan
    outcome: Outcome | None = None
    refusal: str = ""

    @classmethod
    def of(cls, power_mw: float, energy_mwh: float, outcome: Outcome, nodes: list[str]) -> "Trial":
        def figures(kpi: str) -> list[float]:
            return [value for node in nodes for value in outcome.by_year(kpi, node).values()]

        return cls(
            power_mw,
            energy_mwh,
            overload_mwh=sum(figures("overload_mwh")),
            exceedances=sum(figures("exceedances")),
            longest_exceedance_hours=max(figures("longest_exceedance_hours")),
            income=outcome.total("income"),
            outcome=outcome,
        )

    @property
    def keeps_limits(self) -> bool:
        return self.exceedances == 0


@dataclass(frozen=True)
class Grid:
    """The sizes that may be tried, and where the search begins."""

    step_mw: float
    step_mwh: float
    hours: float | None
    """If given, the power is the energy over these hours, and is not searched."""
    first_mw: float
    first_mwh: float

    def size(self, power: int, energy: int) -> tuple[float, float]:
        """The MW and MWh of so many steps."""
        energy_mwh = round(energy * self.step_mwh, 9)
        return round(energy_mwh / self.hours if self.hours else power * self.step_mw, 9), energy_mwh


def _steps(size: float, step: float) -> int:
    return max(math.ceil((size - TOLERANCE / 2) / step), 1)


@dataclass
class Search:
    """The search under one kind of forecast."""

    study: Study
    battery: str
    grid: Grid
    bound: Duty
    executor: Executor
    progress: Callable[[Trial], None]
    tried: dict[tuple[float, float], Trial] = field(default_factory=dict)
    smallest: Trial | None = None

    def passes(self, power: int, energy: int) -> bool:
        """Simulates the size, unless it has been already or the data proves that it fails."""
        power_mw, energy_mwh = size = self.grid.size(power, energy)
        if min(power_mw - self.bound.power_mw, energy_mwh - self.bound.energy_mwh(power_mw)) < (
            -TOLERANCE
        ):
            return False
        if size not in self.tried:
            self.tried[size] = self._simulated(power_mw, energy_mwh)
            self.progress(self.tried[size])
        return self.tried[size].keeps_limits

    def _simulated(self, power_mw: float, energy_mwh: float) -> Trial:
        battery = self.study.parts_of(Battery)[self.battery]
        # All its ratings keep their ratios.
        ratings = ("power_mw", "charge_mw", "discharge_mw", "auxiliary_mw")
        sizes = {
            key: round(rating / battery.max_discharge_mw * power_mw, 9)
            for key in battery.sizes
            if (key in ratings or key.endswith("_mva")) and (rating := getattr(battery, key))
        }
        sizes["energy_mwh"] = energy_mwh
        changes = {f"assets.{self.battery}.{key}": size for key, size in sizes.items()}
        outcome = outcome_at(self.executor, self.study, changes)
        if isinstance(outcome, InputError):
            return Trial(power_mw, energy_mwh, refusal=outcome.args[0])
        return Trial.of(power_mw, energy_mwh, outcome, limited_above(self.study, self.battery))

    def run(self, *, look_above: bool) -> None:
        """Find the least energy at the first power, and then the least power at that energy.

        With `look_above`, also try one step more energy, and what twice the power does.
        """
        grid, own = self.grid, self.study.parts_of(Battery)[self.battery]
        power = _steps(grid.first_mw, grid.step_mw)
        energy = self._least_energy(power, own.energy_mwh)
        if energy is None and not grid.hours:
            # Reserves take power, and the study's own rating is known to hold their bids.
            power = 2 * max(power, _steps(own.max_discharge_mw, grid.step_mw))
            energy = self._least_energy(power, own.energy_mwh)
        if energy is None:
            return
        while (lower := self._lowered(power, energy)) != (power, energy):
            power, energy = lower
        if look_above:
            self.passes(power, energy + 1)
            if not grid.hours and self.passes(2 * power, energy) and energy > 1:
                self.passes(2 * power, energy - 1)
        self.smallest = self.tried[grid.size(power, energy)]

    def _least_energy(self, power: int, own_mwh: float) -> int | None:
        grid = self.grid
        most_mwh = max(
            _MOST_TIMES_THE_BOUND * grid.first_mwh, _MOST_HOURS * grid.first_mw, 2 * own_mwh
        )
        first = _steps(grid.first_mwh, grid.step_mwh)
        most = _steps(most_mwh, grid.step_mwh)
        return bisected(lambda k: self.passes(power, k), first - 1, first, max(most, 8 * first))

    def _lowered(self, power: int, energy: int) -> tuple[int, int]:
        least = confirmed(lambda k: self.passes(power, k), energy)
        if self.grid.hours:
            return power, least
        return confirmed(lambda k: self.passes(k, least), power), least


@dataclass(frozen=True)
class LimitSizing:
    """All that the sizing found out."""

    study: Study
    battery: str
    duties: tuple[Duty, Duty]
    without: Trial | None
    """The study without this battery. None if its other settings need it."""
    own: Search | None = None
    """None if no battery is needed, or if the data proves that none can do it."""
    perfect: Search | None = None
    """The same with perfect foresight, unless the study has that itself."""


def limited_above(study: Study, battery: str) -> list[str]:
    """The connections whose limits the battery can help to keep."""
    above = study.tree.upwards(study.tree.location[battery])[:-1]
    return [node for node in above if study.connections[node].limited]


def smallest_within_limits(
    study: Study,
    request: Request,
    progress: Callable[[Trial, bool], None] = lambda trial, is_perfect: None,
) -> LimitSizing:
    """Size the battery under the study's own forecasts and policy, and with perfect foresight."""
    batteries = [name for name in study.parts_of(Battery) if limited_above(study, name)]
    name = chosen_battery(batteries, request.battery, "a connection with a limit")
    # Readings of its charge belong to the battery as it was built.
    study, executor = for_search(study).varied({f"assets.{name}.measured_soc": None}), Executor()
    both = importing, _ = duties(study, name)
    without, peak_mw = _without(study, name, executor)
    if without:
        progress(without, False)
    if (without and without.keeps_limits) or importing.obstacle():
        return LimitSizing(study, name, both, without)
    grid = _grid(study, name, request, both, peak_mw)
    own = Search(study, name, grid, importing, executor, lambda trial: progress(trial, False))
    own.run(look_above=True)
    if study.scenarios.method == "perfect":
        return LimitSizing(study, name, both, without, own)
    knowing = with_perfect_foresight(study)
    perfect = Search(knowing, name, grid, importing, executor, lambda trial: progress(trial, True))
    perfect.run(look_above=False)
    return LimitSizing(study, name, both, without, own, perfect)


def _without(study: Study, name: str, executor: Executor) -> tuple[Trial | None, float]:
    """The study without the battery, and its highest overload in MW."""
    try:
        is_only = len(study.parts_of(Battery)) == 1
        bare = without_batteries(study) if is_only else without_parts(study, [name])
        outcome = executor.outcome(bare, tables=("flows",))
    except InputError:
        return None, 0
    nodes, flows = limited_above(study, name), outcome.tables["flows"]
    peak_mwh = flows["overload_mwh"][flows["connection"].isin(nodes)].max()
    return Trial.of(0, 0, outcome, nodes), float(peak_mwh) * 60 / study.step_minutes


def _grid(
    study: Study, name: str, request: Request, both: tuple[Duty, Duty], peak_mw: float
) -> Grid:
    """Begin at the data's bound, with the least power at which the energy is least.

    The overload without the battery, `peak_mw`, shows what the bound does not know of.
    """
    possible = [duty for duty in both if not duty.obstacle()]
    least_mw = max(peak_mw, *(duty.power_mw for duty in possible))
    least_mw = least_mw or study.parts_of(Battery)[name].max_discharge_mw

    def needed_mwh(power_mw: float) -> float:
        one_step_mwh = least_mw * study.step_minutes / 60
        return max(duty.energy_mwh(power_mw) for duty in possible) or one_step_mwh

    def first_enough(passes: Callable[[int], bool], first: int) -> int:
        return bisected(passes, first - 1, first, math.inf) or first

    hours, step_mw = request.hours, request.step_mw or round_step(least_mw)
    least_mwh = max(needed_mwh(math.inf), least_mw * (hours or 0))
    step_mwh = request.step_mwh or round_step(least_mwh)
    energy = _steps(least_mwh, step_mwh)

    def holds(power_mw: float, energy: int) -> bool:
        return needed_mwh(power_mw) <= energy * step_mwh + TOLERANCE

    if hours:
        first_mwh = step_mwh * first_enough(lambda k: holds(k * step_mwh / hours, k), energy)
        return Grid(step_mw, step_mwh, hours, first_mwh / hours, first_mwh)
    power = first_enough(lambda k: holds(k * step_mw, energy), _steps(least_mw, step_mw))
    return Grid(step_mw, step_mwh, None, power * step_mw, energy * step_mwh)
