"""What it takes of a site's batteries to hold a level of power through the rest of the day."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.instructions import PlannedPeak
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.study.assets.battery import Battery
from wattstack.study.connection import Connection
from wattstack.study.markets.charges import GridFee, PeakState
from wattstack.study.markets.reserve.activation import DOWN, UP
from wattstack.study.model import Study


@dataclass(frozen=True, eq=False)
class Level:
    """A connection's limit or the month's peak, and the batteries that can hold it."""

    part: str
    """The connection or the grid fee that sets it."""
    node: str
    way: int
    """Batteries hold an import by going up, and an export by going down."""
    most_mw: Callable[[DayInputs], Floats]
    batteries: dict[str, Battery]
    efficiency: float
    """Of the way from those batteries to the level's meter, at its worst."""


def levels(study: Study) -> Iterator[Level]:
    found: list[tuple[str, str, int, Callable[[DayInputs], Floats]]] = [
        (name, name, way, partial(_limit_mw, name, connection, limit))
        for name, connection in study.connections.items()
        for way, limit in ((UP, "import_mw"), (DOWN, "export_mw"))
        if connection.states_limit(limit)
    ]
    found += [
        (name, fee.node(study), UP, partial(_peak_mw, name, fee))
        for name, fee in study.parts_of(GridFee).items()
        if fee.per_peak_mw_month
    ]
    trading = {name: b for name, b in study.parts_of(Battery).items() if b.trade}
    for part, node, way, most_mw in found:
        if behind := {n: trading[n] for n in study.tree.assets_behind(node) if n in trading}:
            efficiency = min(study.tree.efficiency(name, node) for name in behind)
            yield Level(part, node, way, most_mw, behind, efficiency)


def _limit_mw(name: str, connection: Connection, limit: str, day: DayInputs) -> Floats:
    return connection.active_limit_mw(name, limit, day.outlook)


def _peak_mw(name: str, fee: GridFee, day: DayInputs) -> Floats:
    planned_mw = day.today.plan.instructions.get(name, PlannedPeak).peak_mw
    peak_mw = np.maximum(planned_mw, day.state.get(name, PeakState).peak_mw)
    return fee.most_import_mw(name, day.outlook, peak_mw)


class Defence:
    """A level's batteries as one store: of energy against an import, and of room against an export.

    `firm_mw` is the net power that is expected without them.
    """

    def __init__(self, level: Level, day: DayInputs, firm_mw: Floats) -> None:
        self._level, self._day, self._first = level, day, day.first_open_step
        self._excess_mw = -level.way * firm_mw.mean(axis=0) - level.most_mw(day)
        self._ends_mwh = {
            name: battery.floor_mwh if level.way == UP else battery.ceiling_mwh
            for name, battery in level.batteries.items()
        }
        self.empty_mwh = level.way * sum(self._ends_mwh.values())
        """Σ way · soc, when the store has nothing left."""
        self._full_mwh = sum(b.ceiling_mwh - b.floor_mwh for b in level.batteries.values())

    def kept_mwh(self, margin_mw: Floats) -> Floats:
        """What the store must hold after each step, if later steps are worse by the margin.

        That is never more than it can gather within the level, so refilling raises no peak.
        """
        drawn_mwh = self._drawn_mwh(self._excess_mw + margin_mw)
        needed_mwh = self._path_mwh(0.0, drawn_mwh[:0:-1])[::-1]
        return np.minimum(needed_mwh, self._fullest_mwh)

    def short_of_plan_mwh(self, name: str) -> float:
        """A battery's share of the planned end state that cannot be reached within the level."""
        planned_mwh = {
            each: max(self._level.way * (self._day.today.plan.soc_mwh[each][-1] - end_mwh), 0.0)
            for each, end_mwh in self._ends_mwh.items()
        }
        short_mwh = (all_mwh := sum(planned_mwh.values())) - self._fullest_mwh[-1]
        return float(short_mwh * planned_mwh[name] / all_mwh) if short_mwh > 0 else 0.0

    @cached_property
    def _fullest_mwh(self) -> Floats:
        """The store after each step, if it gathers all that it can and only serves the level."""
        soc_mwh = sum(self._day.today.soc_mwh[name] for name in self._level.batteries)
        start_mwh = max(self._level.way * soc_mwh - self.empty_mwh, 0.0)
        path_mwh = self._path_mwh(start_mwh, -self._drawn_mwh(self._excess_mw)[self._first :])
        return np.append(np.zeros(self._first), path_mwh[1:])

    def _path_mwh(self, start_mwh: float, gains_mwh: Floats) -> Floats:
        def after(mwh: float, gain_mwh: float) -> float:
            return min(max(mwh + gain_mwh, 0.0), self._full_mwh)

        return np.array(list(accumulate(gains_mwh.tolist(), after, initial=start_mwh)))

    def _drawn_mwh(self, excess_mw: Floats) -> Floats:
        """What each step takes from the store. Room within the level refills it."""
        level, outlook = self._level, self._day.outlook
        batteries = level.batteries.items()
        charge_mw = sum(outlook[n, "availability"] * b.max_charge_mw for n, b in batteries)
        discharge_mw = sum(outlook[n, "availability"] * b.max_discharge_mw for n, b in batteries)
        wanted_mw = level.way * excess_mw
        wanted_mw = wanted_mw * np.where(wanted_mw > 0, 1 / level.efficiency, level.efficiency)
        mw = np.clip(wanted_mw, -charge_mw, discharge_mw)
        out = min(battery.efficiency_out for _, battery in batteries)
        into = min(battery.efficiency_in for _, battery in batteries)
        drawn_mw = np.where(mw > 0, mw / out, mw * into)
        return np.asarray(level.way * drawn_mw * outlook.steps.step_hours)
