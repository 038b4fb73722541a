"""Joins the rows of several tables into one series. They may overlap where they agree."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wattstack.core.arrays import Ints
from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.core.units import Dimension
from wattstack.sources.series.rows import Interpretation, Rows, keep
from wattstack.sources.series.samples import Samples, describe_utc, intervals

_ROUNDING = 1e-9


def join(parts: list[Rows], zone: str, place: str) -> list[Samples]:
    """Join the parts into the values, and the forecast if there is one. This empties the parts."""
    _to_one_reserve_unit(parts)
    first = parts[0].about
    for part in parts:
        check_alike(first, part.about)
        _put_in_order(part, part.about.shown)
    _drop_superseded(parts)
    parts = [part for part in parts if len(part.stamp_us)]
    if not parts:
        raise InputError(f"{place}: holds no data. It needs a row for each time.")
    parts.sort(key=lambda part: int(part.stamp_us[0]))
    if len({(part.end_us is None, part.about.stamps_end) for part in parts}) > 1:
        for part in parts:
            _fill_in_ends(part, zone, part.about.shown)
    _drop_overlaps(parts)
    whole = parts[0] if len(parts) == 1 else _concatenated(parts)
    _put_in_order(whole, place)
    end_us = _fill_in_ends(whole, zone, place)
    if (overlaps := end_us[:-1] > whole.stamp_us[1:]).any():
        when = describe_utc(whole.stamp_us[overlaps.argmax() + 1])
        raise InputError(
            f"{place}: rows of different lengths cover {when}. "
            f"Keep one resolution.{first.starts_only_hint}{first.stacking_hint}"
        )
    return [
        Samples(whole.stamp_us, end_us, values, unit)
        for values, unit in zip(whole.values, first.units, strict=True)
    ]


def _to_one_reserve_unit(parts: list[Rows]) -> None:
    """Turn a reserve's prices per block into prices per hour, if other files have those."""
    stated = (unit for part in parts for unit in part.about.units if unit)
    reserve = (unit for unit in stated if unit.dimension is Dimension.RESERVE_PRICE)
    if (hourly := next((unit for unit in reserve if not unit.per_interval), None)) is None:
        return
    per_block = replace(hourly, per_interval=True)
    for part in parts:
        if part.end_us is not None and all(u and u.same_as(per_block) for u in part.about.units):
            hours = (part.end_us - part.stamp_us) / HOUR_US
            part.values = [values / hours for values in part.values]
            part.about = replace(part.about, units=[hourly for _ in part.values])


def check_alike(one: Interpretation, other: Interpretation) -> None:
    for first, second in ((one, other), (other, one)):
        name = first.value_columns[0]
        if name != second.value_columns[0] and name in second.names:
            raise InputError(
                f"{first.shown} has its values under '{name}', but {second.shown} under "
                f"'{second.value_columns[0]}'. Set `column`."
            )
    for unit, own in zip(one.units, other.units, strict=True):
        if (
            not (unit.same_as(own) if unit and own else unit is own)
            or one.currency != other.currency
        ):
            texts = [
                u.text if u else a.currency or "no unit" for u, a in ((unit, one), (own, other))
            ]
            raise InputError(
                f"{one.shown} is in {texts[0]}, but {other.shown} is in {texts[1]}. "
                "Give files that state the same unit."
            )


def _fill_in_ends(rows: Rows, zone: str, place: str) -> Ints:
    if rows.end_us is None:
        stamps_end = rows.about.stamps_end
        rows.stamp_us, rows.end_us = intervals(rows.stamp_us, stamps_end, zone, place)
    return rows.end_us


def _drop_superseded(parts: list[Rows]) -> None:
    for part in parts:
        newer = [
            other.stamp_us
            for other in parts
            if other.about.revision > part.about.revision
            and other.about.subject == part.about.subject
        ]
        if newer:
            keep(part, np.flatnonzero(~np.isin(part.stamp_us, np.concatenate(newer))))


def _drop_overlaps(parts: list[Rows]) -> None:
    """Drop rows that repeat the end of the file before, which avoids sorting a large series."""
    for before, part in pairwise(parts):
        if not len(before.stamp_us):
            continue
        count = int(part.stamp_us.searchsorted(before.stamp_us[-1], "right"))
        pairs = [(before.stamp_us, part.stamp_us), *zip(before.values, part.values, strict=True)]
        if before.end_us is not None and part.end_us is not None:
            pairs.append((before.end_us, part.end_us))
        if count and all(np.array_equal(old[-count:], new[:count], True) for old, new in pairs):
            keep(part, np.arange(count, len(part.stamp_us)))


def _concatenated(parts: list[Rows]) -> Rows:
    count, first = sum(len(part.stamp_us) for part in parts), parts[0]
    whole = Rows(
        first.about,
        np.empty(count, np.int64),
        None if first.end_us is None else np.empty(count, np.int64),
        [np.empty(count) for _ in first.values],
    )
    at = 0
    for part in parts:
        rows = slice(at, at := at + len(part.stamp_us))
        for target, source in zip(_arrays(whole), _arrays(part), strict=True):
            target[rows] = source
        keep(part, np.arange(0))
    return whole


def _arrays(rows: Rows) -> list[NDArray[Any]]:
    return [rows.stamp_us, *([] if rows.end_us is None else [rows.end_us]), *rows.values]


def _put_in_order(rows: Rows, place: str) -> None:
    """Sort, and keep one row for each time. A value is preferred to an empty cell."""
    if (rows.stamp_us[1:] > rows.stamp_us[:-1]).all():
        return
    keep(rows, np.argsort(rows.stamp_us, kind="stable"))
    firsts = np.flatnonzero(np.append(True, rows.stamp_us[1:] != rows.stamp_us[:-1]))
    if len(firsts) == len(rows.stamp_us):
        return
    hint = rows.about.stacking_hint or " If it stacks several series, set `where`."
    merged = []
    for values in rows.values:
        low, high = np.fmin.reduceat(values, firsts), np.fmax.reduceat(values, firsts)
        if (wrong := high - low > _ROUNDING * np.maximum(np.abs(high), 1)).any():
            k = wrong.argmax()
            # With so many repeats, neither one stray row nor a repeated hour is the cause.
            if len(firsts) > 0.75 * len(rows.stamp_us) or not rows.about.stacking_hint:
                clocks = " If the clocks change then, set `timezone`." if rows.about.zone else ""
                hint = f" Remove one.{hint}{clocks}"
            raise InputError(
                f"{place}: {describe_utc(rows.stamp_us[firsts[k]])} has two values, "
                f"{low[k]:.10g} and {high[k]:.10g}.{hint}"
            )
        merged.append(low)
    if rows.end_us is not None:
        wrong = np.minimum.reduceat(rows.end_us, firsts) != np.maximum.reduceat(rows.end_us, firsts)
        if wrong.any():
            raise InputError(
                f"{place}: rows of different lengths start at "
                f"{describe_utc(rows.stamp_us[firsts[wrong.argmax()]])}. Keep one resolution.{hint}"
            )
    keep(rows, firsts)
    rows.values = merged
