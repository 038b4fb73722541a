"""Keeps the rows that `where` names, and says how to name them in a file that stacks series."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattstack.core.arrays import Bools, Ints
from wattstack.core.errors import InputError, suggest
from wattstack.sources.tables.numbers import is_numeric
from wattstack.sources.tables.table import (
    Cells,
    NoRows,
    Table,
    as_list,
    as_text,
    distinct,
    normalised,
    words_of,
)
from wattstack.study.base import listed

Where = Mapping[str, str | tuple[str, ...]]
_MAX_LABELS = 60
_FIRST_ROWS, _ROWS_LOOKED_AT = 2_000, 100_000


def selected(table: Table, where: Where) -> Table:
    for name, wanted in where.items():
        texts, index = distinct(as_text(table.columns[table.find(name)]))
        if not (kept := _among(texts, wanted)).any():
            shown, hint = "' or '".join(listed(wanted)), suggest(listed(wanted)[0], texts[:1000])
            raise NoRows(f"{table.shown}: no row has '{shown}' under '{name}'. {hint}")
        table = table.take(np.flatnonzero(kept[index]))
    return table


def absent_values(table: Table, where: Where) -> Iterator[tuple[str, str]]:
    """The columns and listed values of `where` that none of the selected rows has."""
    for name, wanted in where.items():
        if isinstance(wanted, tuple):
            texts = tuple(distinct(as_text(table.columns[table.find(name)]))[0])
            yield from ((name, text) for text in wanted if not _among([text], texts)[0])


def refuse_shared_times(table: Table, where: Where, stamp_us: Ints, counted: Bools) -> None:
    """Refuse listed values whose rows share a time. Equal ones would pass for a repeated row."""
    for name, wanted in where.items():
        if len(listed(wanted)) > 1:
            texts, index = distinct(as_text(table.columns[table.find(name)]))
            order = np.flatnonzero(counted)[np.argsort(stamp_us[counted], kind="stable")]
            labels = index[order]
            if (shared := (np.diff(stamp_us[order]) == 0) & (np.diff(labels) != 0)).any():
                first, second = (texts[k] for k in labels[shared.argmax() :][:2])
                raise InputError(
                    f"{table.shown}: rows with '{first}' and '{second}' under '{name}' have the "
                    "same time, and a list under `where` does not add rows up. Read each as a "
                    "series of its own, or give each a column and list those under `column`."
                )


def _among(texts: list[str], wanted: str | tuple[str, ...]) -> Bools:
    def label(text: str) -> str:
        return re.sub(r"^(\d+)\.0$", r"\1", normalised(text))

    labels = set(map(label, listed(wanted)))
    return np.array([label(text) in labels for text in texts], dtype=bool)


def left_out_warnings(whole: Table, where: Where, times: list[int]) -> Iterator[str]:
    """Warn of rows that take turns with the selected ones, as day and night registers do."""
    head = whole.take(np.arange(min(len(whole), _ROWS_LOOKED_AT))) if where else whole
    for name, wanted in where.items():
        try:
            table = selected(head, {key: value for key, value in where.items() if key != name})
        except NoRows:
            continue
        texts, index = distinct(as_text(table.columns[table.find(name)]))
        kept, words = _among(texts, wanted), words_of(" ".join(listed(wanted)))
        related = [k for k, text in enumerate(texts) if not kept[k] and words_of(text) & words]
        if not related or len(texts) > _MAX_LABELS or not kept.any():
            continue
        time = _time_numbers(table, times)
        others = [
            texts[k] for k in related if not np.isin(time[index == k], time[kept[index]]).any()
        ]
        if 0 < len(others) <= 3:
            yield (
                f"{table.shown}: the rows with '{others[0]}' are left out, and no other row has "
                "their times. If they are part of the series, set "
                f"`where: {{{name}: {as_list([*listed(wanted), *others])}}}`."
            )


def repeats_its_times(table: Table, times: list[int]) -> bool:
    """Whether more rows share their time with another than a repeated hour explains."""
    time = _time_numbers(table.take(np.arange(min(len(table), _ROWS_LOOKED_AT))), times)
    return bool(time.max() + 1 < 0.75 * len(time))


def _time_numbers(table: Table, times: list[int]) -> Ints:
    """A number for each row, which is the same where the cells of its time are."""
    texts = [as_text(table.columns[k]).cast(pa.string()).fill_null("") for k in times]
    return distinct(pc.binary_join_element_wise(*texts, " "))[1]


def stacking_hint(table: Table, taken: set[int]) -> str:
    """A hint that names the columns on which `where` might tell stacked series apart."""
    hints = []
    for k, name in enumerate(table.names):
        # The first rows usually show that a column has too many values to be one of labels.
        if k not in taken and len(_labels(table.columns[k][:_FIRST_ROWS])) <= _MAX_LABELS:
            texts = _labels(table.columns[k][:_ROWS_LOOKED_AT]).to_pylist()
            counts = all(re.fullmatch(r"\d\d?", text) for text in texts) and len(texts) < 4
            if 1 < len(texts) <= _MAX_LABELS and (counts or not is_numeric(table.columns[k])):
                hints.append(f"'{name}' ({', '.join(sorted(texts)[:12])})")
    return (
        f" If it stacks several series, set `where` on {' or '.join(hints[:4])}." if hints else ""
    )


def _labels(cells: Cells) -> Cells:
    return pc.unique(as_text(cells)).drop_null()
