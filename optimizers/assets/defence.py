"""What it takes of a site's batteries to hold a level of power through the rest of the day."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.instructions import KeptEnergy, PlannedPeak
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.cycle_limits import SpentToday
from wattstack.study.markets.charges import GridFee, PeakState
from wattstack.study.markets.reserve.activation import DOWN, UP
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study

_LIMITS = {UP: "import_mw", DOWN: "export_mw"}


@dataclass(frozen=True, eq=False)
class Level:
    """A connection's limit or the month's peak, and the batteries that can hold it."""

    part: str
    """The connection or the grid fee that sets it."""
    node: str
    way: int
    """Batteries hold an import by going up, and an export by going down."""
    fee: GridFee | None
    """None for a connection's limit."""
    batteries: dict[str, Battery]
    efficiency: float
    """Of the way from those batteries to the level's meter, at its worst."""


def levels(study: Study) -> Iterator[Level]:
    found: list[tuple[str, str, int, GridFee | None]] = [
        (name, name, way, None)
        for name, connection in study.connections.items()
        for way, limit in _LIMITS.items()
        if getattr(connection, limit) is not None
    ]
    found += [
        (name, fee.node(study), UP, fee)
        for name, fee in study.parts_of(GridFee).items()
        if fee.per_peak_mw_month
    ]
    trading = {name: b for name, b in study.parts_of(Battery).items() if b.trade}
    for part, node, way, fee in found:
        if behind := {n: trading[n] for n in study.tree.assets_behind(node) if n in trading}:
            efficiency = min(study.tree.efficiency(name, node) for name in behind)
            yield Level(part, node, way, fee, behind, efficiency)


def limit_mw(study: Study, level: Level, day: DayInputs) -> Floats:
    """The connection's limit, or its rating taken as MW, less the room for sold reserves."""
    behind = study.tree.assets_behind(level.node)
    room_mw = sum(
        reserve.connection_room_per_mw * mw
        for name in behind
        for reserve, mw in _held_mw(study, name, day)
        if -level.way in reserve.ways
    )
    return np.asarray(day.outlook[level.node, _LIMITS[level.way]] - room_mw)


def peak_mw(name: str, fee: GridFee, day: DayInputs, flow_mw: Floats) -> Floats:
    """The import that raises neither the plan's peak nor the month's, today's closed steps too."""
    closed_mw = fee.weighted_import_mw(name, day.outlook, flow_mw)[..., : day.first_open_step]
    so_far_mw = closed_mw.max(initial=day.state.get(name, PeakState).peak_mw)
    planned_mw = day.today.plan.instructions.get(name, PlannedPeak).peak_mw
    return fee.most_import_mw(name, day.outlook, np.maximum(planned_mw, so_far_mw))


def _held_mw(study: Study, asset: str, day: DayInputs) -> Iterator[tuple[Reserve, Floats]]:
    for name, reserve in study.parts_of(Reserve).items():
        if (mw := day.today.held_mw.get(name, {}).get(asset)) is not None:
            yield reserve, mw


class Defence:
    """A level's batteries as one store: of energy against an import, and of room against an export.

    `excess_mw` is how far the net power is expected to lie beyond the level without them.
    """

    def __init__(self, study: Study, level: Level, day: DayInputs, excess_mw: Floats) -> None:
        self._study, self._level, self._day = study, level, day
        self._first, self._excess_mw = day.first_open_step, excess_mw
        self._hours = day.outlook.steps.step_hours
        self._ends_mwh = {
            name: battery.floor_mwh if level.way == UP else battery.ceiling_mwh
            for name, battery in level.batteries.items()
        }
        self._empty_mwh = level.way * sum(self._ends_mwh.values())
        """Σ way · soc, when the store has nothing left."""
        self._kept_share = min(b.kept_share(self._hours) for b in level.batteries.values())
        window_mwh = sum(b.ceiling_mwh - b.floor_mwh for b in level.batteries.values())
        self._high_mwh = self._empty_mwh + np.maximum(window_mwh - self._claimed_mwh(-level.way), 0)
        self._low_mwh = np.minimum(self._empty_mwh + self._claimed_mwh(level.way), self._high_mwh)

    def least_mwh(self, margin_mw: Floats) -> Floats:
        """The least Σ way · soc after each step, if later steps are worse by the margin.

        That is never more than the store can gather within the level, so refilling raises no peak.
        """
        drawn_mwh = self._drawn_mwh(self._excess_mw + margin_mw).tolist()
        needed_mwh, high_mwh = self._low_mwh.tolist(), self._high_mwh.tolist()
        for step in range(len(drawn_mwh) - 1, self._first, -1):
            before_mwh = (needed_mwh[step] + drawn_mwh[step]) / self._kept_share
            needed_mwh[step - 1] = min(max(before_mwh, needed_mwh[step - 1]), high_mwh[step - 1])
        least_mwh = np.minimum(needed_mwh, self._fullest_mwh)
        return np.where(least_mwh > self._low_mwh, least_mwh, -np.inf)

    def most_discharge_mw(self, margin_mw: Floats) -> Floats:
        """By step, the discharge that leaves enough of the cycle limits for the later steps."""
        needed_mw = self._power_mw(self._excess_mw + margin_mw).clip(0)
        later_mw = np.cumsum(needed_mw[::-1])[::-1] - needed_mw
        left_mwh = sum(map(self._allowance_left_mwh, self._level.batteries))
        # The step that begins has its readings, and so needs no margin.
        needed_mw[self._first] = self._power_mw(self._excess_mw)[self._first].clip(0)
        return np.asarray(np.maximum(left_mwh / self._hours - later_mw, needed_mw))

    def short_of_plan_mwh(self, name: str) -> float:
        """A battery's share of the planned end state that cannot be reached within the level."""
        planned_mwh = {
            each: max(self._level.way * (self._day.today.plan.soc_mwh[each][-1] - end_mwh), 0.0)
            for each, end_mwh in self._ends_mwh.items()
        }
        all_mwh = sum(planned_mwh.values())
        short_mwh = min(all_mwh + self._empty_mwh - self._fullest_mwh[-1], all_mwh)
        return float(short_mwh * planned_mwh[name] / all_mwh) if short_mwh > 0 else 0.0

    @cached_property
    def _fullest_mwh(self) -> Floats:
        """Σ way · soc after each step, if it gathers all it can and only serves the level."""
        mwh = self._level.way * sum(self._day.today.soc_mwh[n] for n in self._level.batteries)
        drawn_mwh = self._drawn_mwh(self._excess_mw).tolist()
        path_mwh, high_mwh = self._low_mwh.tolist(), self._high_mwh.tolist()
        for step in range(self._first, len(drawn_mwh)):
            mwh = min(max(mwh * self._kept_share - drawn_mwh[step], path_mwh[step]), high_mwh[step])
            path_mwh[step] = mwh
        return np.array(path_mwh)

    def _claimed_mwh(self, way: int) -> Floats:
        """After each step, the energy (up) or the room (down) that is kept for other purposes."""
        day, count = self._day, len(self._excess_mw)
        all_mwh = np.zeros(count)
        for name, battery in self._level.batteries.items():
            mwh = np.zeros(count)
            for reserve, mw in _held_mw(self._study, name, day):
                mwh += (way in reserve.ways) * reserve.energy_reserve_hours * mw
            # A step's end is the next one's start.
            mwh = np.maximum(mwh, np.append(mwh[1:], 0))
            if way == DOWN:
                all_mwh += mwh * battery.efficiency_in
                continue
            stated_mwh = day.outlook.get(name, "limit_reserve_mwh", 0.0)
            kept_mwh = day.today.plan.instructions.get(name, KeptEnergy).kept_mwh
            all_mwh += np.maximum(
                mwh / battery.efficiency_out + stated_mwh, kept_mwh - battery.floor_mwh
            )
        return all_mwh

    @cached_property
    def _free_mw(self) -> dict[int, Floats]:
        """By way, the power that sold reserves leave to the batteries."""
        day, steps = self._day, self._day.outlook.steps
        free_mw = {way: np.zeros(steps.count) for way in (UP, DOWN)}
        for name, battery in self._level.batteries.items():
            for way in free_mw:
                mw = day.outlook[name, "availability"] * battery.reserve_rating_mw((way,))
                for reserve, held_mw in _held_mw(self._study, name, day):
                    before = reserve.steps_before_opposite(steps)
                    mw = mw - reserve.free_power_by_step(way, before, steps.count) * held_mw
                free_mw[way] += mw.clip(0)
        return free_mw

    def _allowance_left_mwh(self, name: str) -> float:
        day = self._day
        allowance_mwh = self._level.batteries[name].allowance_mwh(
            name, day.state, day.outlook.steps.day
        )
        spent = day.state.get(name, SpentToday)
        unmeasured_mwh = day.today.power_mw[name][spent.spent_steps :].clip(0).sum() * self._hours
        return max(allowance_mwh - spent.spent_mwh - float(unmeasured_mwh), 0.0)

    def _power_mw(self, excess_mw: Floats) -> Floats:
        """The batteries' power that holds the level, or that fills the room within it."""
        level = self._level
        wanted_mw = level.way * excess_mw
        wanted_mw = wanted_mw * np.where(wanted_mw > 0, 1 / level.efficiency, level.efficiency)
        return np.clip(wanted_mw, -self._free_mw[DOWN], self._free_mw[UP])

    def _drawn_mwh(self, excess_mw: Floats) -> Floats:
        """What each step takes from the store. Room within the level refills it."""
        mw, batteries = self._power_mw(excess_mw), self._level.batteries.values()
        out = min(battery.efficiency_out for battery in batteries)
        into = min(battery.efficiency_in for battery in batteries)
        return np.asarray(self._level.way * np.where(mw > 0, mw / out, mw * into) * self._hours)
