"""Reads a column of numbers, with either decimal mark. What is missing stays missing."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattstack.core.arrays import Bools, Floats
from wattstack.core.errors import InputError
from wattstack.core.files.rows import cell_text
from wattstack.sources.tables.table import (
    Ambiguous,
    Cells,
    Table,
    as_text,
    is_text,
    matches,
    words_of,
)

_MISSING = r"^(-+|–|—|\.|\?|#?n[/.]?[ae]\.?|nan|<na>|null|none|nil|missing|#n/b|#nv|k\.a\.|nvt)$"
_EXPONENT = r"(e[-+]?\d{1,3})?$"
_PATTERN_BY_MARK = {
    "point": r"^[-+]?((\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?|\.\d+)" + _EXPONENT,
    "comma": r"^[-+]?((\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?|,\d+)" + _EXPONENT,
}
_SPACED = r"^[-+−]?\d{1,3}([ '’\x{a0}\x{202f}\x{2009}]\d{3})+([.,]\d*)?$"


def is_numeric(cells: Cells) -> bool:
    """Whether most of what the column holds, if anything, is numbers."""
    if not is_text(cells):
        kinds = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal)
        return any(kind(cells.type) for kind in kinds)
    some = cells.drop_null()[:2000]
    some = some.filter(~matches(some, _MISSING))
    return bool(matches(some, r"^[-+−€£$ ]*[.,]?\d[^a-df-z:/]*$").sum() >= len(some) / 2)


def is_blank(cells: Cells) -> bool:
    if cells.null_count == len(cells) or not is_text(cells):
        return bool(cells.null_count == len(cells))
    return bool(matches(pc.unique(cells).drop_null(), _MISSING).all())


def numbers(table: Table, column: int, decimal: str | None) -> tuple[Floats, str | None]:
    """The values, and the decimal mark if the text has one."""
    cells, mark = table.columns[column], None
    if cells.type == pa.float32():
        # By its shortest text, so that 49.95 does not become 49.950001.
        coded = cells.dictionary_encode()
        values = _by_row(as_text(coded.dictionary).cast(pa.float64()), coded)
    elif not is_text(cells) and (is_numeric(cells) or pa.types.is_boolean(cells.type)):
        values = cells.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    else:
        coded = as_text(cells).dictionary_encode()
        distinct, mark = _parsed(table, column, coded.dictionary, decimal)
        values = _by_row(distinct, coded)
    if (endless := np.abs(values) > 1e30).any():
        raise _not_a_number(table, column, int(endless.argmax()), "")
    return values, mark


def _by_row(distinct: Cells, coded: Cells) -> Floats:
    taken: Floats = distinct.take(coded.indices).to_numpy(zero_copy_only=False)
    return taken


def _cleaned(texts: Cells) -> Cells:
    bare = pc.replace_substring_regex(texts, r"[ '’\x{a0}\x{202f}\x{2009}]", "")
    texts = pc.if_else(matches(texts, _SPACED), bare, texts)
    texts = pc.if_else(matches(texts, _MISSING), None, texts)
    return pc.replace_substring_regex(texts, "^[−–]", "-")


def _fits(texts: Cells) -> dict[str, Bools]:
    return {mark: matches(texts, pattern) for mark, pattern in _PATTERN_BY_MARK.items()}


def _evident_marks(fits: dict[str, Bools]) -> dict[str, int]:
    """How many texts can be read with one mark only."""
    point, comma = fits["point"], fits["comma"]
    counts = {"point": int((point & ~comma).sum()), "comma": int((comma & ~point).sum())}
    return {mark: count for mark, count in counts.items() if count}


def _parsed(table: Table, column: int, raw: Cells, decimal: str | None) -> tuple[Cells, str | None]:
    def row_of(wrong: Bools) -> int:
        return int(pc.index(as_text(table.columns[column]), raw[int(wrong.argmax())]).as_py())

    texts = _cleaned(raw)
    fits, present = _fits(texts), matches(texts, "")
    if (wrong := present & ~fits["point"] & ~fits["comma"]).any():
        raise _not_a_number(table, column, row_of(wrong), "")
    marked, shown = matches(texts, "[.,]"), _evident_marks(fits)
    mark = decimal or max(shown, key=shown.__getitem__, default=None)
    if mark is None and marked.any() and (mark := _mark_of_table(table, column, texts)) is None:
        raise _ambiguous(table, column, row_of(marked))
    if mark and (wrong := present & ~fits[mark]).any():
        raise _not_a_number(table, column, row_of(wrong), f" with a decimal {mark}, like the rest")
    if mark == "point" and not decimal and (wrong := _stray_thousands_marks(texts)).any():
        raise _ambiguous(table, column, row_of(wrong))
    texts = pc.replace_substring(texts, "." if mark == "comma" else ",", "")
    texts = pc.replace_substring_regex(pc.replace_substring(texts, ",", "."), r"^\+", "")
    return texts.cast(pa.float64()), mark if marked.any() else None


def _stray_thousands_marks(texts: Cells) -> Bools:
    """Find cells like "1,234" among ungrouped ones like 1234.5. They may have a decimal comma."""
    ungrouped = matches(texts, r"^[-+]?\d{4}").any() or not matches(texts, r",.*\.").any()
    return matches(texts, r"^[^.]*,[^.]*$") & bool(ungrouped and matches(texts, r"\.").any())


def number_text(number: float) -> str:
    """Write a number as text whose decimal point cannot be taken for a thousands mark."""
    text = cell_text(number)
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text


def _ambiguous(table: Table, column: int, row: int) -> Ambiguous:
    return Ambiguous(
        f"{table.place(row)}: the mark in '{table.cell(column, row)}' could set off decimals "
        "or thousands. Set `decimal: point` or `decimal: comma`."
    )


def _mark_of_table(table: Table, column: int, texts: Cells) -> str | None:
    is_frequency = words_of(table.names[column]) & {"f", "hz", "freq", "frequency", "frequenz"}
    for mark, sign in (("point", r"\."), ("comma", ",")):
        if is_frequency and matches(texts.drop_null(), rf"^[456]\d({sign}\d+)?$").all():
            return mark
    if table.point_is_decimal and not matches(texts, ",").any():
        return "point"
    marks: set[str] = set()
    for cells in filter(is_text, table.columns):
        marks |= set(_evident_marks(_fits(_cleaned(cells[:5000]))))
    return marks.pop() if len(marks) == 1 else None


def _not_a_number(table: Table, column: int, row: int, how: str) -> InputError:
    return table.bad_cell(column, row, f"a number{how}. Correct it, or leave the cell empty.")
