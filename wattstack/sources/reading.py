"""Reads a series from its files or its pandas data, in the source's own unit."""

import mmap
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from wattstack.core.errors import InputError
from wattstack.sources.formats.files import file_tables, find_files
from wattstack.sources.series.joining import join
from wattstack.sources.series.registers import differences
from wattstack.sources.series.rows import Interpretation, Rows, keep, read_rows
from wattstack.sources.series.samples import Samples
from wattstack.sources.tables.table import Ambiguous, NoRows, Table, from_pandas, words_of
from wattstack.sources.times.clocks import DAY_US
from wattstack.study.base import listed
from wattstack.study.blocks.series import FileSettings, ForecastSettings, SeriesSettings

Tables = Callable[[], Iterator[Table]]
_LARGE_ROWS = 500_000


@dataclass(frozen=True)
class Reading:
    """A series as it was read, with how each of its tables was interpreted."""

    samples: Samples
    forecast: Samples | None = None
    currency: str | None = None
    warnings: tuple[str, ...] = ()
    tables: tuple[Interpretation, ...] = ()


def read_source(
    settings: SeriesSettings,
    folder: Path,
    study_zone: str | None,
    span_us: tuple[int, int] | None = None,
    lone_row_us: int | None = None,
) -> Reading:
    """Read a series' files or pandas data. Large files keep only the rows around `span_us`.

    A series of one row lasts `lone_row_us`, and is refused without it.
    """
    place = settings.file or "the pandas data"
    return read_tables(
        tables_of(settings, folder), settings, study_zone, place, span_us, lone_row_us
    )


def tables_of(settings: FileSettings, folder: Path) -> list[Tables]:
    if (data := settings.data) is not None:
        return [lambda: iter([from_pandas(data)])]
    paths = find_files(settings.file or "", folder)
    return [partial(file_tables, path, settings.sheet, settings.encoding) for path in paths]


def read_tables(
    files: list[Tables],
    settings: SeriesSettings,
    study_zone: str | None,
    place: str,
    span_us: tuple[int, int] | None = None,
    lone_row_us: int | None = None,
) -> Reading:
    parts, warnings = read_parts(files, settings, study_zone, place, span_us)
    if lone_row_us and [(len(part.stamp_us), part.end_us is None) for part in parts] == [(1, True)]:
        parts[0].stamp_us = parts[0].stamp_us - lone_row_us * parts[0].about.stamps_end
        parts[0].end_us = parts[0].stamp_us + lone_row_us
    about = tuple(part.about for part in parts)
    zone = settings.timezone or about[0].zone or study_zone or "UTC"
    samples, *forecast = join(parts, zone, place)
    if settings.cumulative:
        samples = differences(samples, place, warnings)
    return Reading(samples, next(iter(forecast), None), about[0].currency, tuple(warnings), about)


def read_parts(
    files: list[Tables],
    settings: SeriesSettings,
    study_zone: str | None,
    place: str,
    span_us: tuple[int, int] | None,
    own: ForecastSettings | None = None,
) -> tuple[list[Rows], list[str]]:
    """The rows of each table that has some, and the warnings about them."""
    parts: list[Rows] = []
    ambiguous: list[Table] = []
    empty: list[NoRows] = []
    for tables in files:
        try:
            for table in tables():
                try:
                    parts.append(_trimmed(_rows(table, settings, study_zone, own), span_us))
                except Ambiguous:
                    ambiguous.append(table)
                except NoRows as error:
                    empty.append(error)
                del table
        except NoRows as error:
            empty.append(error)
        pa.default_memory_pool().release_unused()
    # Read ambiguous tables with the date order and decimal mark that the others have shown.
    shown = {
        key: found.pop()
        for key in ("date_order", "decimal")
        if len(found := {getattr(part.about, key) for part in parts} - {None}) == 1
    }
    settled = settings.model_copy(update=shown)
    parts += [_rows(table, settled, study_zone, own) for table in ambiguous]
    if not parts:
        raise empty[0] if empty else NoRows(f"{place}: holds no data.")
    about = [part.about for part in parts]
    warnings = [warning for table in about for warning in table.warnings][:5]
    for name, value in sorted(frozenset.intersection(*(table.absent for table in about))):
        warnings.append(f"{place}: no row has '{value}' under '{name}'. Check `where`.")
    names = {frozenset(words_of(table.value_columns[0])): table.value_columns[0] for table in about}
    if len(names) > 1 and all(name.isdigit() for name in listed(settings.column or ())):
        both = " and ".join(f"'{name}'" for name in [*names.values()][:3])
        warnings.append(f"{place}: {both} are joined as one series. Check that they are one.")
    warnings += [f"A file was left out. {error}" for error in empty[:3] if not settings.where]
    return parts, warnings


def _rows(
    table: Table, settings: SeriesSettings, study_zone: str | None, own: ForecastSettings | None
) -> Rows:
    try:
        return read_rows(table, settings, study_zone, own)
    except (pa.ArrowException, UnicodeError) as error:
        raise InputError(
            f"{table.shown}: a column cannot be read ({str(error)[:200]}). "
            "Keep only times, numbers and text in it."
        ) from None


def _trimmed(rows: Rows, span_us: tuple[int, int] | None) -> Rows:
    if len(rows.stamp_us) > _LARGE_ROWS:
        first_us, stop_us = span_us or (0, np.iinfo(np.int64).max - DAY_US)
        wanted = (rows.stamp_us > first_us - DAY_US) & (rows.stamp_us < stop_us + DAY_US)
        # A few rows always stay, so that a series outside the span is reported as such.
        wanted[:10] = True
        keep(rows, np.flatnonzero(wanted))
        rows.stamp_us = _memory_mapped(rows.stamp_us)
        rows.values = list(map(_memory_mapped, rows.values))
    return rows


def _memory_mapped(array: NDArray[Any]) -> NDArray[Any]:
    """A memory-mapped copy, whose memory returns to the system as soon as it is freed."""
    copy = np.frombuffer(mmap.mmap(-1, array.nbytes), array.dtype)
    copy[:] = array
    return copy
