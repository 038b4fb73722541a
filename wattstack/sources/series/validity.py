"""Empties the cells whose rows say that they hold no real value."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from wattstack.core.arrays import Bools
from wattstack.core.wording import counted
from wattstack.sources.tables.numbers import is_numeric
from wattstack.sources.tables.table import Table, as_text, matches, words_of

_YES_OR_NO_WORDS = {"valid", "gültig", "geldig", "valide"}
_STATUS_WORDS = {"status", "statut", "quality", "qualität", "kwaliteit", "validity", "validation"}
_STATUS_WORDS |= {"flag", *_YES_OR_NO_WORDS}
_INVALID = (
    r"^(invalid|not[ _]valid|missing|no[ _]?data|no[ _]reading|not[ _]available|unavailable|bad"
    r"|error|faulty|ungültig|fehlt|fehlend|gestört|ongeldig|ontbreekt|geen gegevens|invalide"
    r"|manquante?)(e?r?[ _](value|data|wert))?$"
)


def without_invalid(
    table: Table, columns: list[int], selected_by: set[int], warnings: list[str]
) -> Table:
    """Empty the values that a column of statuses marks as invalid, unless `where` chose by it."""
    for column in columns:
        for status in _status_columns(table, column):
            if status in selected_by or status in columns:
                continue
            says_no = words_of(table.names[status]) - {"is"} <= _YES_OR_NO_WORDS
            pattern = _INVALID + ("|^(false|no?|0|nein|nee|non)$" if says_no else "")
            invalid = matches(as_text(table.columns[status]), pattern)
            if invalid.any():
                row, name = int(invalid.argmax()), table.names[status]
                warnings.append(
                    f"{table.place(row)}: {counted(invalid.sum(), 'row is', 'rows are')} marked "
                    f"'{table.cell(status, row)}' under '{name}', and taken as missing."
                )
                table = _emptied(table, column, invalid)
    return table


def without_untraded(table: Table, columns: list[int]) -> Table:
    """Empty the prices that an exchange writes as 0 when nothing was traded."""
    if (untraded := table.publisher.untraded) is None:
        return table
    volume = next((k for k, name in enumerate(table.names) if re.match(untraded[0], name)), None)
    for column in columns:
        if volume is not None and re.match(untraded[1], table.names[column]):
            idle, free = (
                matches(as_text(table.columns[k]), r"^0([.,]0*)?$") for k in (volume, column)
            )
            table = _emptied(table, column, idle & free)
    return table


def _emptied(table: Table, column: int, rows: Bools) -> Table:
    return table.with_cells(column, pc.if_else(pa.array(rows), None, table.columns[column]))


def _status_columns(table: Table, column: int) -> list[int]:
    """The columns of statuses that are about this one, by their names or else by their places."""
    words = [words_of(name) for name in table.names]
    statuses = [k for k, own in enumerate(words) if own & _STATUS_WORDS]
    if not statuses:
        return []
    values = [k for k, cells in enumerate(table.columns) if k not in statuses and is_numeric(cells)]

    def is_about_it(status: int) -> bool:
        shared = {k: len(words[k] & words[status]) for k in {*values, column}}
        closest = [k for k, count in shared.items() if count == max(shared.values())]
        if sum(words[k] == words[status] for k in statuses) > 1:
            closest = [max((k for k in closest if k < status), default=-1)]
        return column in closest

    return [status for status in statuses if is_about_it(status)]
