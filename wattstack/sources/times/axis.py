"""Works out when each row of a table starts, and when it ends if the table says."""

from dataclasses import dataclass, replace

import numpy as np

from wattstack.core.arrays import Bools, Ints
from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.sources.tables.numbers import numbers
from wattstack.sources.tables.table import Table, as_text, distinct, words_of
from wattstack.sources.times.clocks import DAY_US, UNMARKED
from wattstack.sources.times.conventions import marks_ends, starts_after_midnight, zone_of
from wattstack.sources.times.listed_columns import starts_only_hint
from wattstack.sources.times.local_times import all_midnight, local_times
from wattstack.sources.times.periods import (
    HOUR_WORDS,
    counts_from_zero,
    parts_of_hours,
    place_periods,
)
from wattstack.sources.times.stamps import Stamps
from wattstack.sources.times.time_columns import TimeColumns
from wattstack.sources.times.zones import (
    NO_TIME,
    ClockChange,
    day_lengths,
    ends_of,
    flagged_passes,
    localise,
    possible_instants,
    to_local,
    whole_length,
)
from wattstack.study.blocks.series import SeriesSettings


@dataclass(frozen=True)
class TimeAxis:
    stamp_us: Ints
    """Each row's time. It is `NO_TIME` for an empty row at a time that does not exist."""
    end_us: Ints | None
    stamps_end: bool
    zone: str | None
    """The zone of the local times. None if the times carry their own offset."""
    zone_origin: str
    date_order: str | None
    warnings: list[str]

    def of_readings(self) -> "TimeAxis":
        """When a register was read. In a row with a start and an end, that is at the end."""
        at_us = self.stamp_us
        if self.end_us is not None:
            at_us = np.where(at_us == NO_TIME, NO_TIME, self.end_us)
        return replace(self, stamp_us=at_us, end_us=None, stamps_end=False)


def read_axis(
    table: Table,
    columns: TimeColumns,
    settings: SeriesSettings,
    study_zone: str | None,
    present: Bools,
    value_name: str,
    issue: Ints | None = None,
) -> TimeAxis:
    """`issue` numbers each row's issue, if the table stacks those of a forecast."""
    stamps, columns = local_times(table, columns, settings.date_order)
    warnings: list[str] = []
    numbered = columns.period is not None and not stamps.absolute and all_midnight(stamps)
    zone, origin = None, "each time carries its offset"
    if not stamps.absolute:
        # Periods beside full times may count in another zone.
        deciding = columns if numbered else replace(columns, period=None)
        known = zone_of(table, deciding, stamps, settings.timezone, warnings)
        zone, origin = known or (study_zone, "the study's")
        if zone is None:
            raise InputError(
                f"{table.shown}: times like '{table.cell(columns.stamp, 0)}' do not say their "
                "zone. Set `timezone`, such as Europe/Amsterdam or UTC."
            )
    spans = numbered or stamps.end_us is not None
    # Beside numbered hours, `stamps` says whether hour 7 starts or ends at 07:00.
    if spans and not numbered and settings.stamps == "end":
        raise InputError(
            f"{table.shown}: gives each row's start and end, so `stamps: end` has nothing to "
            "settle. Remove it."
        )
    at_end = not spans and marks_ends(table, columns, settings.stamps, value_name, warnings)
    is_unstated = not (spans or at_end or settings.stamps or settings.data is not None)
    if (
        is_unstated
        and issue is None
        and not settings.cumulative
        and starts_after_midnight(table, columns.stamp, stamps, study_zone)
    ):
        warnings.append(
            f"{table.shown}: the times begin one step after midnight, as interval "
            "ends do, but are read as starts. Set `stamps: end`, or `stamps: start` if they are."
        )
    if zone is None:
        start_us, end_us = stamps.wall_us, stamps.end_us
        if end_us is not None:
            end_us = start_us + whole_length(end_us - start_us)
    else:
        local = _LocalRows(table, columns, stamps, zone, present, warnings, issue)
        start_us, end_us = local.by_number(settings.stamps) if numbered else local.by_clock(at_end)
    if end_us is not None and (wrong := (end_us <= start_us) & (start_us != NO_TIME)).any():
        raise InputError(
            f"{table.place(int(wrong.argmax()))}: ends before it starts. "
            f"Correct it.{starts_only_hint(table, columns)}"
        )
    if table.publisher.hour_stamps_drift:
        start_us = np.where(start_us == NO_TIME, NO_TIME, start_us - start_us % HOUR_US)
    return TimeAxis(start_us, end_us, at_end, zone, origin, stamps.date_order, warnings)


@dataclass(frozen=True)
class _LocalRows:
    """Rows in local time. Its methods give their starts and ends in UTC."""

    table: Table
    columns: TimeColumns
    stamps: Stamps
    zone: str
    present: Bools
    warnings: list[str]
    issue: Ints | None

    def by_number(self, stated: str | None) -> tuple[Ints, Ints]:
        name, number = self._numbers(self.columns.period or 0)
        day_us, zone = self.stamps.wall_us, self.zone
        after_us, length_us = np.zeros_like(day_us), HOUR_US
        if self.columns.part is not None:
            after_us, length_us = parts_of_hours(self.table, *self._numbers(self.columns.part))
        number = number + counts_from_zero(self.table, name, day_us, number, zone, stated)
        may_be_clock = bool(words_of(name) & HOUR_WORDS) and "half" not in words_of(name)
        may_be_clock = may_be_clock and number.max() <= 24
        try:
            placed = place_periods(self.table, name, day_us, number, zone, self.present)
            # Only a day's last hour shows that hours are counted, and not read from the clock.
            is_whole = np.isin(day_us, day_us[number >= 23])
            if not may_be_clock or is_whole[day_lengths(day_us, zone) != DAY_US].all():
                if self.columns.part is None:
                    return placed
                start_us = np.where(placed[0] == NO_TIME, NO_TIME, placed[0] + after_us)
                return start_us, start_us + length_us
        except ClockChange:
            if not may_be_clock:
                raise
        # Hours may follow the clock instead, skipping one and repeating one.
        wall_us = day_us + (number - 1) * HOUR_US + after_us
        start_us = self._instants(wall_us, self._passes(wall_us))
        return start_us, start_us + length_us

    def by_clock(self, at_end: bool) -> tuple[Ints, Ints | None]:
        wall_us = self.stamps.wall_us
        if not at_end and (placed := self._by_numbers_that_agree()):
            return placed
        try:
            # Beside an end, a flag is about the interval before it.
            stamp_us = self._instants(wall_us, self._passes(wall_us, by_flag=not at_end))
        except ClockChange as error:
            # Only rows on both sides of a clock change show that times are ends.
            edges_us = possible_instants(np.array([wall_us.min(), wall_us.max()]), self.zone)
            runs_through = (edges_us[0] == edges_us[1]).all() and NO_TIME not in edges_us[0]
            # Two issues with one time in the repeated hour look like that too.
            runs_through = runs_through and self.issue is None
            if not at_end and (self.stamps.end_us is not None or not runs_through):
                raise
            try:
                # An end may be written by the clock that held during its interval.
                stamp_us = self._instants(wall_us - 1, self._passes(wall_us - 1))
            except ClockChange:
                raise error from None
            if not at_end:
                raise InputError(
                    f"{self.table.shown}: where the clocks change in {self.zone}, the times fit "
                    "only as the ends of their intervals. Set `stamps: end`."
                ) from None
            stamp_us = stamp_us + (stamp_us != NO_TIME)
        if self.stamps.end_us is None:
            return stamp_us, None
        usable_us = np.where(stamp_us == NO_TIME, wall_us, stamp_us)
        return stamp_us, ends_of(usable_us, self.stamps.end_us - wall_us, self.zone)

    def _by_numbers_that_agree(self) -> tuple[Ints, Ints] | None:
        """Period numbers order a repeated hour, provided that they give the times beside them."""
        if self.columns.period is None:
            return None
        wall_us, zone = self.stamps.wall_us, self.zone
        try:
            (name, number), day_us = self._numbers(self.columns.period), wall_us - wall_us % DAY_US
            placed = place_periods(self.table, name, day_us, number, zone, self.present)
        except InputError:
            return None
        agree = (placed[0] != NO_TIME).all() and (to_local(placed[0], zone) == wall_us).all()
        return placed if agree else None

    def _instants(self, wall_us: Ints, fold: Ints | None) -> Ints:
        if self.issue is None:
            return localise(self.table, wall_us, self.zone, fold, self.present, self.warnings)
        # The rows' order tells a repeated hour's passes apart, and each issue has its own.
        instant_us, later_us = possible_instants(wall_us, self.zone)
        for issue in np.unique(self.issue[(instant_us != later_us) | (instant_us == NO_TIME)]):
            rows = np.flatnonzero(self.issue == issue)
            table, own = self.table.take(rows), None if fold is None else fold[rows]
            instant_us[rows] = localise(
                table, wall_us[rows], self.zone, own, self.present[rows], self.warnings
            )
        return instant_us

    def _passes(self, wall_us: Ints, by_flag: bool = True) -> Ints | None:
        """The pass of a repeated hour that each row is marked as, in its time or beside it."""
        fold = self.stamps.clocks.fold if self.stamps.clocks else None
        is_marked = fold is not None and (fold != UNMARKED).any()
        if is_marked or not by_flag or self.columns.repeat is None:
            return fold
        flags = distinct(as_text(self.table.columns[self.columns.repeat]))[1]
        return flagged_passes(wall_us, flags, self.zone)

    def _numbers(self, column: int) -> tuple[str, Ints]:
        """The name of a column of period numbers, and the numbers."""
        table = self.table
        counted = numbers(table, column, "point")[0]
        if (wrong := ~np.isin(counted, np.arange(301))).any():
            raise table.bad_cell(column, int(wrong.argmax()), "the number of a period. Correct it.")
        return table.names[column], counted.astype(np.int64)
