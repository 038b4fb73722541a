"""Reads the time of day from the names of a publisher's products."""

import re
from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from wattstack.core.errors import InputError
from wattstack.sources.tables.table import Table, as_text, distinct, matches, normalised, sample
from wattstack.study.base import listed

_HOUR = re.compile(r"(?P<hour>[12]?\d)(?P<pass>[ab]?)(?:(?P<kind>hh|qh)(?P<part>[1-4]))?")
_MINUTES = {None: 60, "hh": 30, "qh": 15}
_DIRECTED = {"quarter": r"^(pos|neg)_\d{3}$", "block": r"^(pos|neg)_\d\d_\d\d$"}


def with_product_times(table: Table, where: Mapping[str, object]) -> Table:
    match table.publisher.products:
        case "hours":
            return _from_hours(table)
        case "directions":
            return _from_directions(table, where)
    return table


def _from_hours(table: Table) -> Table:
    """EPEX stacks hours (24), half-hours (24hh2) and quarters (24qh4); 3B is a repeated hour.

    They become ranges of clock times, and their lengths a column called `minutes`.
    """
    first, last = table.find("Hour from"), table.find("Hour to")
    hours = sample(table.columns[first])
    if not table.publisher.zone and (
        hours != sample(table.columns[last]) or not all(_HOUR.fullmatch(h.lower()) for h in hours)
    ):
        return table  # Without EPEX's title, these names may head somebody else's clock times.
    both = (as_text(table.columns[k]).cast(pa.string()).fill_null("") for k in (first, last))
    texts, index = distinct(pc.binary_join_element_wise(*both, "~"))
    ranges, lengths = [], []
    for k, text in enumerate(texts):
        one, _, other = text.lower().partition("~")
        begins, ends = _HOUR.fullmatch(one), _HOUR.fullmatch(other)
        if not (begins and ends and 1 <= int(begins["hour"]) <= int(ends["hour"]) <= 24):
            expected = "a product like 24, 3B, 24hh2 or 24qh4. Correct it."
            raise table.bad_cell(last if begins else first, int((index == k).argmax()), expected)
        start, stop = _end_minute(begins) - _MINUTES[begins["kind"]], _end_minute(ends)
        ranges.append(f"{start // 60}{begins['pass']}:{start % 60:02}-{stop // 60}:{stop % 60:02}")
        lengths.append(str(stop - start))
    table = table.with_cells(first, pa.array(ranges).take(index))
    return table.with_columns([("minutes", pa.array(lengths).take(index))], without={last})


def _end_minute(product: re.Match[str]) -> int:
    return 60 * (int(product["hour"]) - 1) + int(product["part"] or 1) * _MINUTES[product["kind"]]


def _from_directions(table: Table, where: Mapping[str, object]) -> Table:
    """regelleistung.net joins the direction with a quarter (POS_001) or a block (POS_00_04).

    The column keeps only the direction, unless `where` asks for whole names.
    """
    if (column := _product_column(table)) is None:
        return table
    cells = as_text(table.columns[column])
    kinds = {heading: matches(cells, pattern) for heading, pattern in _DIRECTED.items()}
    if all(rows.any() for rows in kinds.values()):
        row = max(int(rows.argmax()) for rows in kinds.values())
        raise InputError(
            f"{table.place(row)}: with '{table.cell(column, row)}', the products change between "
            "blocks and quarter-hours. Split the file there, and name both parts with a glob."
        )
    for heading, rows in kinds.items():
        if rows.all():
            table = table.with_columns([(heading, pc.utf8_slice_codeunits(cells, 4))])
            wanted = [
                each for key in where if table.find(key) == column for each in listed(where[key])
            ]
            if not any("_" in each for each in wanted):
                table = table.with_cells(column, pc.utf8_slice_codeunits(cells, 0, 3))
        elif rows.mean() > 0.5:
            expected = "a product like POS_00_04 or NEG_001. Correct it."
            raise table.bad_cell(column, int(rows.argmin()), expected)
    return table


def refuse_both_directions(table: Table) -> None:
    """Rows of both would pass for one series wherever they agree, or one of them is empty."""
    if table.publisher.products == "directions" and (column := _product_column(table)) is not None:
        cells = as_text(table.columns[column])
        if matches(cells, "^pos(_|$)").any() and matches(cells, "^neg(_|$)").any():
            raise InputError(
                f"{table.shown}: the rows are of both directions. "
                f"Set `where` on '{table.names[column]}', to POS for up or NEG for down."
            )


def _product_column(table: Table) -> int | None:
    names = map(normalised, table.names)
    return next((k for k, name in enumerate(names) if name in ("product", "productname")), None)
