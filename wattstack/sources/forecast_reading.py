"""Reads a forecast from its own files or pandas data, in the source's own unit."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.core.calendar import HOUR_US, MINUTE_US
from wattstack.core.errors import InputError
from wattstack.sources.reading import Reading, read_parts, tables_of
from wattstack.sources.series.joining import check_alike, join
from wattstack.sources.series.rows import Interpretation, Rows
from wattstack.sources.series.samples import Samples, describe_utc, intervals
from wattstack.sources.times.clocks import DAY_US
from wattstack.sources.times.zones import to_local
from wattstack.study.blocks.series import ForecastSettings


@dataclass(frozen=True)
class ForecastReading:
    """Rows that are sorted by issue and then by time. Those of one issue do not overlap."""

    issued_us: Floats
    """When the row reaches the study. NaN without an `issue_column`."""
    start_us: Ints
    end_us: Ints
    values: Floats
    """By column and row."""
    first_column: Reading
    """How the tables were read. Its samples are in the order of the rows."""


def read_forecast(
    settings: ForecastSettings, folder: Path, study_zone: str, span_us: tuple[int, int]
) -> ForecastReading:
    place, files = settings.file or "the pandas data", tables_of(settings, folder)
    parts, warnings = read_parts(files, settings.as_series(), study_zone, place, span_us, settings)
    about = tuple(part.about for part in parts)
    zone = settings.timezone or about[0].zone or study_zone
    _check_one_unit(about[0])
    if settings.issue_column:
        issued_us, start_us, end_us, values = _joined_issues(parts, zone, place)
        if settings.delay_minutes is None:
            _refuse_midnights(issued_us, zone, place)
        known_us = (issued_us + (settings.delay_minutes or 0) * MINUTE_US).astype(np.float64)
    else:
        columns = join(parts, zone, place)
        start_us, end_us = columns[0].start_us, columns[0].end_us
        values = np.array([column.value for column in columns])
        known_us = np.full(len(start_us), np.nan)
    samples = Samples(start_us, end_us, values[0], about[0].units[0])
    reading = Reading(samples, None, about[0].currency, tuple(warnings), about)
    return ForecastReading(known_us, start_us, end_us, values, reading)


def _check_one_unit(about: Interpretation) -> None:
    first = about.units[0]
    for name, unit in zip(about.value_columns, about.units, strict=True):
        if not (first.same_as(unit) if first and unit else first is unit):
            one, other = (each.text if each else "no unit" for each in (first, unit))
            raise InputError(
                f"{about.shown}: '{about.value_columns[0]}' is in {one}, but '{name}' in {other}. "
                "Under `scenario_columns`, list columns of one unit."
            )


def _refuse_midnights(issued_us: Ints, zone: str, place: str) -> None:
    issues_us = np.unique(issued_us)
    if not (issues_us % DAY_US).any() or not (to_local(issues_us, zone) % DAY_US).any():
        raise InputError(
            f"{place}: every issue is at midnight, as a bare date or the start of a weather "
            "model's run is. Set `delay_minutes` to how much later it reaches you, or to 0."
        )


def _joined_issues(parts: list[Rows], zone: str, place: str) -> tuple[Ints, Ints, Ints, Floats]:
    """Each row's issue, start, end and values. Files may repeat rows that agree."""
    first = parts[0].about
    for part in parts:
        check_alike(first, part.about)
        if (part.about.stamps_end, part.about.states_ends) != (first.stamps_end, first.states_ends):
            raise InputError(
                f"{first.shown} and {part.about.shown} mark their intervals differently. "
                "Give all files the same columns of times."
            )
    issued_us = np.concatenate([np.asarray(part.issued_us) for part in parts])
    stamp_us = np.concatenate([part.stamp_us for part in parts])
    if not len(stamp_us):
        raise InputError(f"{place}: holds no data. It needs a row for each time.")
    order = np.lexsort((stamp_us, issued_us))
    issued_us, stamp_us = issued_us[order], stamp_us[order]
    values = np.hstack([np.array(part.values) for part in parts])[:, order]
    kept = np.flatnonzero(_changes(issued_us) | _changes(stamp_us))
    issued_us, stamp_us = issued_us[kept], stamp_us[kept]
    low, high = (extreme.reduceat(values, kept, axis=1) for extreme in (np.fmin, np.fmax))
    if (wrong := high - low > 1e-9 * np.maximum(np.abs(high), 1)).any():
        column, row = np.argwhere(wrong)[0]
        fix = first.stacking_hint or " Remove one, or give the revision a later issue time."
        clocks = " If the clocks change then, add offsets to the times." if first.zone else ""
        raise InputError(
            f"{place}: the issue of {describe_utc(issued_us[row])} has two values for "
            f"{describe_utc(stamp_us[row])}, {low[column, row]:.10g} and "
            f"{high[column, row]:.10g}.{fix}{clocks}"
        )
    if first.states_ends:
        ends_us = np.concatenate([np.asarray(part.end_us) for part in parts])[order]
        start_us, end_us = stamp_us, np.maximum.reduceat(ends_us, kept)
    else:
        start_us, end_us = _intervals(issued_us, stamp_us, first.stamps_end, zone, place)
    if (overlaps := (end_us[:-1] > start_us[1:]) & ~_changes(issued_us)[1:]).any():
        row = overlaps.argmax() + 1
        raise InputError(
            f"{place}: in the issue of {describe_utc(issued_us[row])}, rows of different lengths "
            f"cover {describe_utc(start_us[row])}. Keep one resolution."
            f"{first.starts_only_hint}{first.stacking_hint}"
        )
    return issued_us, start_us, end_us, low


def _changes(sorted_us: Ints) -> Bools:
    return np.append(True, sorted_us[1:] != sorted_us[:-1])


def _intervals(
    issued_us: Ints, stamp_us: Ints, stamps_end: bool, zone: str, place: str
) -> tuple[Ints, Ints]:
    """Each row's start and end. An issue has its own step, which may grow with the lead time.

    One without four evenly spaced rows does not show it, and takes that of all issues together.
    """
    times_us, time = np.unique(stamp_us, return_inverse=True)
    edges_us = np.array(intervals(times_us, stamps_end, zone, place))[:, time]
    firsts = np.flatnonzero(_changes(issued_us)).tolist()
    # Issues mostly have the same pattern of times, which is then worked out once.
    patterns: dict[bytes, Ints | None] = {}
    for first, stop in zip(firsts, [*firsts[1:], len(stamp_us)], strict=True):
        own_us = stamp_us[first:stop]
        apart_us = own_us[1:] - own_us[:-1]
        # Longer steps may follow the clock, and so depend on the date.
        key = (apart_us if apart_us.max(initial=0) <= HOUR_US else own_us).tobytes()
        if key not in patterns:
            even = apart_us[1:] == apart_us[:-1]
            patterns[key] = None
            if (even[1:] & even[:-1]).any():
                patterns[key] = np.array(intervals(own_us, stamps_end, zone, place)) - own_us
        if (pattern := patterns[key]) is not None:
            edges_us[:, first:stop] = own_us + pattern
    return edges_us[0], edges_us[1]
