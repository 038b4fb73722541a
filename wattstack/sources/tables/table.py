"""Cells under a header, whatever kind of file they came from."""

import json
import re
import unicodedata
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wattstack.core.arrays import Bools, Ints
from wattstack.core.errors import InputError, suggest
from wattstack.sources.tables.publishers import UNKNOWN, Publisher, publisher_in

Cells: TypeAlias = pa.Array
"""One column. Text is trimmed, and an empty cell is null."""


class NoRows(InputError):
    """A table has no rows of the series. This is not an error if other tables have some."""


class NoValueColumn(InputError):
    """No column of a table, or more than one, could hold the series' values."""


class Ambiguous(InputError):
    """A table can be read in two ways. The series' other tables may settle which."""


@dataclass(frozen=True)
class Table:
    shown: str
    layout: str
    names: list[str]
    columns: list[Cells]
    lines: Ints | range
    """Each row's number in its file."""
    notes: str = ""
    """The text above and below the rows."""
    units: dict[str, str] = field(default_factory=dict)
    """Each column's unit, if the file gives units apart from the names."""
    point_is_decimal: bool = False
    """Whether the format rules out a point as a thousands mark."""
    value_columns: tuple[str, ...] = ()
    """The only columns that can hold the values, if the layout fixes them."""
    revision: int = 0
    """Where two tables cover one time, the higher revision holds."""
    subject: tuple[str, ...] = ()
    """The columns that identify the series. A revision only replaces rows of the same one."""
    publisher: Publisher = UNKNOWN
    moved_from: tuple[int, ...] = ()
    """Each column's position in the file, once columns were moved. It is 0 for an added one."""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def positions(self) -> tuple[int, ...]:
        return self.moved_from or tuple(range(1, len(self.names) + 1))

    def place(self, row: int) -> str:
        return f"{self.shown}:{self.lines[int(row)]}"

    def cell(self, column: int, row: int) -> str:
        value = as_text(self.columns[column].slice(int(row), 1))[0].as_py()
        return "" if value is None else str(value)[:80]

    def bad_cell(self, column: int, row: int, expected: str) -> InputError:
        """The error for a wrong cell. `expected` says what it should be, and how to fix it."""
        cell, name = self.cell(column, row), self.names[column]
        return InputError(f"{self.place(row)}: '{cell}' under '{name}' is not {expected}")

    def with_publisher(self) -> "Table":
        lines = [self.layout, *self.names, *self.notes.splitlines()]
        text = "\n".join(map(normalised, lines))
        return replace(self, publisher=publisher_in(text, PurePath(self.shown).name))

    def take(self, rows: Ints) -> "Table":
        columns = [cells.take(rows) for cells in self.columns]
        return replace(self, columns=columns, lines=np.asarray(self.lines)[rows])

    def with_cells(self, column: int, cells: Cells) -> "Table":
        return replace(self, columns=[*self.columns[:column], cells, *self.columns[column + 1 :]])

    def with_columns(self, added: list[tuple[str, Cells]], without: Container[int] = ()) -> "Table":
        """The table with some columns removed, and others added at its end."""
        kept, positions = [k for k in range(len(self.names)) if k not in without], self.positions
        return replace(
            self,
            names=[*(self.names[k] for k in kept), *(name for name, _ in added)],
            columns=[*(self.columns[k] for k in kept), *(cells for _, cells in added)],
            moved_from=(*(positions[k] for k in kept), *(0 for _ in added)),
        )

    def find(self, name: str) -> int:
        """A column by its name: exactly, else in any case and spacing, else without its unit.

        Failing that, by its position in the file, or by what the row of units says of it.
        """
        for spelling in (str, normalised, _without_unit):
            wanted = name if spelling is str else normalised(name)
            found = [k for k, own in enumerate(self.names) if spelling(own) == wanted]
            if len(found) == 1:
                return found[0]
            if found:
                alike = ", ".join(f"'{self.names[k]}'" for k in found)
                positions = " or ".join(str(self.positions[k]) for k in found)
                raise InputError(
                    f"{self.shown}: '{name}' could be several columns: {alike}. "
                    f"Give the whole name, or in its place the column's position: {positions}."
                )
        if re.fullmatch(r"[1-9][0-9]{0,5}", name) and int(name) in self.positions:
            return self.positions.index(int(name))
        if (
            len(found := [k for k, own in enumerate(self.names) if self.units.get(own) == name])
            == 1
        ):
            return found[0]
        hint = suggest(name, self.names)
        for cells in (line.split(",") for line in self.notes.splitlines()):
            if len(cells) > 1 and normalised(name) in map(_without_unit, cells):
                hint = (
                    f"The line right above the values names the columns: {as_list(self.names)}. "
                    f"If it is a second line of the header, remove it. {hint}"
                )
                break
        raise InputError(f"{self.shown}: no column '{name}'. {hint}")


def normalised(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _without_unit(name: str) -> str:
    """Of "Price (EUR)" or "PRICE_[EUR]", what precedes the bracket."""
    return normalised(re.split(r"_?[(\[]", name)[0])


def words_of(name: str) -> set[str]:
    """The words in "Delivery Start (UTC)", "deliveryStartUTC" or "delivery_start_utc"."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def as_list(names: Iterable[str]) -> str:
    """The names as a list that can be pasted into a study."""
    plain = r"[\w(][\w ()/.-]*"
    texts = (n if re.fullmatch(plain, n) else json.dumps(n, ensure_ascii=False) for n in names)
    return f"[{', '.join(texts)}]"


def is_text(cells: Cells) -> bool:
    return bool(pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type))


def as_text(cells: Cells) -> Cells:
    return cells if is_text(cells) else cells.cast(pa.string())


def trimmed(cells: Cells) -> Cells:
    cells = pc.utf8_trim_whitespace(cells)
    empty = pc.equal(cells, "")
    return pc.if_else(empty, None, cells) if pc.any(empty).as_py() else cells


def as_bools(truths: Cells) -> Bools:
    found: Bools = truths.fill_null(False).to_numpy(zero_copy_only=False)
    return found


def matches(cells: Cells, pattern: str) -> Bools:
    return as_bools(pc.match_substring_regex(cells, pattern, ignore_case=True))


def distinct(cells: Cells) -> tuple[list[str], Ints]:
    """The different texts, and each cell's place among them."""
    coded = cells.fill_null("").dictionary_encode()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy().astype(np.int64)


def sample(cells: Cells, count: int = 30) -> list[str]:
    """The first cells that are not empty, as text."""
    return list(as_text((cells.drop_null() if cells.null_count else cells)[:count]).to_pylist())


def joined(table: Table, columns: list[int], mark: str) -> Cells:
    """The cells of several columns as one text. Single digits get a zero in front."""
    texts = [as_text(table.columns[k]).cast(pa.string()) for k in columns]
    return pc.binary_join_element_wise(*(pc.utf8_lpad(text, 2, "0") for text in texts), mark)


def from_arrow(shown: str, layout: str, data: pa.Table) -> Table:
    names, columns = [], []
    for name, chunks in zip(data.column_names, data.columns, strict=True):
        # Combining copies even a lone chunk.
        cells = chunks.chunk(0) if chunks.num_chunks == 1 else chunks.combine_chunks()
        if pa.types.is_dictionary(cells.type):
            cells = cells.dictionary_decode()
        if not (pa.types.is_nested(cells.type) or pa.types.is_binary(cells.type)):
            names.append("time" if name == "__index_level_0__" else name.strip())
            columns.append(trimmed(cells) if is_text(cells) else cells)
    return Table(shown, layout, names, columns, range(1, len(data) + 1), point_is_decimal=True)


def from_pandas(data: "pd.DataFrame | pd.Series[float]") -> Table:
    """A frame whose index may hold the times."""
    frame = data.to_frame(data.name or "value") if isinstance(data, pd.Series) else data
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.set_axis(frame.index.to_timestamp())
    if isinstance(frame.index, pd.MultiIndex):
        frame = frame.reset_index(allow_duplicates=True)
    elif not pd.api.types.is_numeric_dtype(frame.index):
        frame = frame.reset_index(names="time", allow_duplicates=True)
    columns = [
        pa.array(cells.astype("string") if cells.dtype == object else cells, from_pandas=True)
        for _, cells in frame.items()
    ]
    arrow = pa.table(columns, names=[str(name) for name in frame.columns])
    return from_arrow("the pandas data", "pandas", arrow)
