"""Adds up the columns that a list under `column` names."""

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.errors import InputError
from wattstack.core.units import Unit
from wattstack.sources.series.values import unit_of
from wattstack.sources.tables.table import Table

_MOST_SHARED_ROWS = 0.1
"""Columns take turns if at most this share of the rows has a value in several."""


def added_up(
    table: Table, columns: list[int], values: list[Floats], cumulative: bool, warnings: list[str]
) -> Floats:
    """The sum. It is missing where a part is, unless the parts take turns like a meter's rates."""
    if len(values) == 1:
        return values[0]
    present = np.isfinite(values)
    count, is_used = present.sum(axis=0), present.any(axis=1)
    if count.any():
        warnings += [
            f"{table.shown}: '{table.names[columns[k]]}' is empty, and adds nothing."
            for k in np.flatnonzero(~is_used)
        ]
    take_turns = not cumulative and (count > 1).sum() <= _MOST_SHARED_ROWS * (count > 0).sum()
    complete = count >= (1 if take_turns else max(is_used.sum(), 1))
    return np.where(complete, np.nansum(values, axis=0), np.nan)


def common_unit(table: Table, columns: list[int]) -> tuple[Unit | None, str | None]:
    """The unit and the currency that all the columns are in."""
    (unit, currency), *others = (unit_of(table, column) for column in columns)
    for column, (own, own_currency) in zip(columns[1:], others, strict=True):
        if not (unit.same_as(own) if unit and own else unit is own) or currency != own_currency:
            one = unit.text if unit else currency or "no unit"
            other = own.text if own else own_currency or "no unit"
            raise InputError(
                f"{table.shown}: '{table.names[columns[0]]}' is in {one}, but "
                f"'{table.names[column]}' in {other}. Under `column`, list columns of one unit."
            )
    return unit, currency
