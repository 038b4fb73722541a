"""Describes in words how a series was read."""

import numpy as np
import pandas as pd

from wattstack.core.arrays import Ints
from wattstack.core.calendar import HOUR_US, MINUTE_US, SECOND_US
from wattstack.core.units import Unit
from wattstack.core.wording import counted
from wattstack.sources.preparation.plausibility import sample_warnings, size_warnings
from wattstack.sources.reading import Reading
from wattstack.sources.series.samples import describe_utc

_UNIT_WORDS = ("W", "kW", "MW", "GW", "Wh", "kWh", "MWh", "GWh", "h", "Hz", "kg")
_SHOWN = 4


def _as_usually_written(unit: Unit) -> str:
    """A unit from a column's name, such as "eur mw h", as "EUR/MW/h"."""
    usual = {word.lower(): word for word in (*_UNIT_WORDS, unit.currency or "")}
    words = unit.text.split()
    return "/".join(usual[word] for word in words) if usual.keys() >= set(words) else unit.text


def summary(reading: Reading) -> dict[str, str]:
    about, samples = reading.tables[0], reading.samples
    present = np.isfinite(samples.value)
    start_us, end_us = samples.start_us[present], samples.end_us[present]
    values, more = samples.value[present], len(reading.tables) - 1
    times = [", ".join(f"'{name}'" for name in about.time_columns)]
    marked = "interval ends" if about.stamps_end else "interval starts"
    times += [f"marking {'readings' if about.cumulative else marked}"]
    times += [about.date_order.replace("_", " ")] if about.date_order else []
    zones = (f"{t.zone} ({t.zone_origin})" if t.zone else t.zone_origin for t in reading.tables)
    currency = f", but in {reading.currency}" if reading.currency else ""
    publisher = "" if about.publisher.name in about.layout else f" ({about.publisher.name})"
    lines = {
        "file": about.shown + (f", and {more} more" if more else ""),
        "layout": about.layout
        + publisher
        + (f", decimal {about.decimal}" if about.decimal else ""),
        "columns": ", ".join(about.names[:40]) + (", …" if len(about.names) > 40 else ""),
        "time": "; ".join(times),
        "zone": "; ".join(dict.fromkeys(zones)),
        "column": about.value_columns[0] + (", as differences" if about.cumulative else ""),
        "unit": _as_usually_written(samples.unit) if samples.unit else f"not stated{currency}",
        "values": "none: the column is empty",
    }
    if not len(values):
        return lines
    return lines | {
        "values": f"{len(values):,}, from {values.min():g} to {values.max():g}, "
        f"mean {values.mean():g}; {len(present) - len(values):,} empty",
        "step": _steps(end_us - start_us),
        "span": f"{describe_utc(start_us[0]).removesuffix(' UTC')} to {describe_utc(end_us[-1])}",
        "gaps": _gaps(start_us, end_us),
    }


def warnings_of(reading: Reading) -> list[str]:
    samples, unit = reading.samples, reading.samples.unit
    found = [*reading.warnings, *sample_warnings(samples, unit)]
    if unit and not unit.foreign and not unit.per_interval:
        found += size_warnings(samples.value * unit.factor, unit.dimension)
    return found


def _duration(length_us: int) -> str:
    for size_us, name in ((HOUR_US, "h"), (MINUTE_US, "min")):
        if length_us % size_us == 0:
            return f"{length_us // size_us} {name}"
    return f"{length_us / SECOND_US:g} s"


def _steps(length_us: Ints) -> str:
    counts = pd.Series(length_us).value_counts()
    if len(counts) == 1:
        return _duration(int(length_us[0]))
    texts = [f"{_duration(int(k))} ({counted(counts[k], 'row')})" for k in counts.index[:_SHOWN]]
    return ", ".join(texts) + (", …" if len(counts) > _SHOWN else "")


def _gaps(start_us: Ints, end_us: Ints) -> str:
    before = np.flatnonzero(start_us[1:] > end_us[:-1])
    if not len(before):
        return "none"
    length_us = start_us[before + 1] - end_us[before]
    longest = np.argsort(-length_us, kind="stable")[:_SHOWN]
    spans = (f"{_duration(length_us[k])} from {describe_utc(end_us[before[k]])}" for k in longest)
    return f"{len(before):,}, {_duration(length_us.sum())} in all; longest: {', '.join(spans)}"
