"""Works out when each row of a table starts, and when it ends if the table says."""

from dataclasses import dataclass, replace

import numpy as np

from wattstack.core.arrays import Bools, Ints
from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.sources.tables.numbers import numbers
from wattstack.sources.tables.table import Table, words_of
from wattstack.sources.times.clocks import DAY_US
from wattstack.sources.times.conventions import marks_ends, starts_after_midnight, zone_of
from wattstack.sources.times.local_times import all_midnight, local_times
from wattstack.sources.times.periods import HOUR_WORDS, counts_from_zero, place_periods
from wattstack.sources.times.stamps import Stamps
from wattstack.sources.times.time_columns import TimeColumns
from wattstack.sources.times.zones import (
    NO_TIME,
    ClockChange,
    day_lengths,
    ends_of,
    localise,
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


def read_axis(
    table: Table,
    columns: TimeColumns,
    settings: SeriesSettings,
    study_zone: str | None,
    present: Bools,
    value_name: str,
) -> TimeAxis:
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
    if is_unstated and starts_after_midnight(table, columns.stamp, stamps, study_zone):
        warnings.append(
            f"{table.shown}: the times begin one step after midnight, as interval "
            "ends do, but are read as starts. Set `stamps: end`, or `stamps: start` if they are."
        )
    if zone is None:
        start_us, end_us = stamps.wall_us, stamps.end_us
        if end_us is not None:
            end_us = start_us + whole_length(end_us - start_us)
    else:
        local = _LocalRows(table, columns.period, stamps, zone, present, warnings)
        start_us, end_us = local.by_number(settings.stamps) if numbered else local.by_clock(at_end)
    if end_us is not None and (wrong := (end_us <= start_us) & (start_us != NO_TIME)).any():
        raise InputError(f"{table.place(int(wrong.argmax()))}: ends before it starts. Correct it.")
    if table.publisher.hour_stamps_drift:
        start_us = np.where(start_us == NO_TIME, NO_TIME, start_us - start_us % HOUR_US)
    return TimeAxis(start_us, end_us, at_end, zone, origin, stamps.date_order, warnings)


@dataclass(frozen=True)
class _LocalRows:
    """Rows in local time. Its methods give their starts and ends in UTC."""

    table: Table
    period_column: int | None
    stamps: Stamps
    zone: str
    present: Bools
    warnings: list[str]

    def by_number(self, stated: str | None) -> tuple[Ints, Ints]:
        (name, number), day_us, zone = self._periods(), self.stamps.wall_us, self.zone
        number = number + counts_from_zero(self.table, name, day_us, number, zone, stated)
        may_be_clock = bool(words_of(name) & HOUR_WORDS) and "half" not in words_of(name)
        may_be_clock = may_be_clock and number.max() <= 24
        try:
            placed = place_periods(self.table, name, day_us, number, zone, self.present)
            # Only a day's last hour shows that hours are counted, and not read from the clock.
            is_whole = np.isin(day_us, day_us[number >= 23])
            if not may_be_clock or is_whole[day_lengths(day_us, zone) != DAY_US].all():
                return placed
        except ClockChange:
            if not may_be_clock:
                raise
        # Hours may follow the clock instead, skipping one and repeating one.
        start_us = self._instants(day_us + (number - 1) * HOUR_US, None)
        return start_us, start_us + HOUR_US

    def by_clock(self, at_end: bool) -> tuple[Ints, Ints | None]:
        wall_us, clocks = self.stamps.wall_us, self.stamps.clocks
        if not at_end and (placed := self._by_numbers_that_agree()):
            return placed
        fold = clocks.fold if clocks else None
        try:
            stamp_us = self._instants(wall_us, fold)
        except ClockChange as error:
            if not at_end:
                raise
            try:
                # An end may be written by the clock that held during its interval.
                stamp_us = self._instants(wall_us - 1, fold)
            except ClockChange:
                raise error from None
            stamp_us = stamp_us + (stamp_us != NO_TIME)
        if self.stamps.end_us is None:
            return stamp_us, None
        usable_us = np.where(stamp_us == NO_TIME, wall_us, stamp_us)
        return stamp_us, ends_of(usable_us, self.stamps.end_us - wall_us, self.zone)

    def _by_numbers_that_agree(self) -> tuple[Ints, Ints] | None:
        """Period numbers order a repeated hour, provided that they give the times beside them."""
        if self.period_column is None:
            return None
        wall_us, zone = self.stamps.wall_us, self.zone
        try:
            (name, number), day_us = self._periods(), wall_us - wall_us % DAY_US
            placed = place_periods(self.table, name, day_us, number, zone, self.present)
        except InputError:
            return None
        agree = (placed[0] != NO_TIME).all() and (to_local(placed[0], zone) == wall_us).all()
        return placed if agree else None

    def _instants(self, wall_us: Ints, fold: Ints | None) -> Ints:
        return localise(self.table, wall_us, self.zone, fold, self.present, self.warnings)

    def _periods(self) -> tuple[str, Ints]:
        """The name of the column of period numbers, and the numbers."""
        table, column = self.table, self.period_column or 0
        counted = numbers(table, column, "point")[0]
        if (wrong := ~np.isin(counted, np.arange(301))).any():
            raise table.bad_cell(column, int(wrong.argmax()), "the number of a period. Correct it.")
        return table.names[column], counted.astype(np.int64)
