"""Picks a series' column of values, and finds its unit."""

import re
from dataclasses import replace

import pyarrow.compute as pc

from wattstack.core.errors import InputError, suggest
from wattstack.core.units import Unit, currency_in, parse_unit, unit_in_header
from wattstack.sources.tables.numbers import is_blank, is_numeric
from wattstack.sources.tables.table import (
    NoValueColumn,
    Table,
    as_text,
    distinct,
    matches,
    normalised,
    sample,
    words_of,
)

_LABEL_WORDS = {"id", "mrid", "code", "ean", "mpan", "mprn", "serial", "position", "unnamed"}
_UNIT_WORDS = {"unit", "units", "uom", "einheit", "eenheid", "unité"}
_CURRENCY_WORDS = {"currency", "währung", "valuta"}
_UNIT_CODES = {"MAW": "MW", "MWH": "MWh", "KWT": "kW"}
_PRICE = "pri[cj]|preis|prix"
_SIGNED_OR_FRACTION = r"^[-−]\d|^\d+[.,]\d*[1-9]\d*$"


def only_value_column(table: Table, taken: set[int], *, is_forecast: bool) -> int:
    """The one column that could hold the values."""
    free = [k for k in range(len(table.names)) if k not in taken]
    if table.value_columns:
        free = [k for k in free if table.names[k] in table.value_columns and not table.positions[k]]
    numeric = [k for k in free if is_numeric(table.columns[k]) or _has_units(table, k)]
    numeric = [k for k in numeric if not _is_label(table, k)]
    # A column without any value is not a candidate.
    filled = [k for k in numeric if len(numeric) == 1 or not is_blank(table.columns[k])]
    found = filled or numeric or free
    if len(found) != 1:
        several = "list them as `scenario_columns`" if is_forecast else "to a list that is added up"
        raise NoValueColumn(
            f"{table.shown}: {len(found)} columns could hold the values. Set `column` to one, or "
            f"{several}. {suggest('', [table.names[k] for k in found])}"
            if found
            else f"{table.shown}: has times, but no column of values beside them."
        )
    return found[0]


def _has_units(table: Table, column: int) -> bool:
    """Whether cells look like "1.5 kWh". They cannot be read, but still count as values."""
    found = [re.fullmatch(r"[-+]?[\d.,]+ ?(\D+)", text) for text in sample(table.columns[column])]
    return all(parts and parse_unit(parts[1]) for parts in found)


def _is_label(table: Table, column: int) -> bool:
    name, cells = table.names[column], table.columns[column]
    if words_of(name) & _LABEL_WORDS and not unit_in_header(name):
        # "ID3" is an intraday index, and a "net position" has a sign or decimals.
        is_quantity = re.search(rf"\bid ?\d|\bid.*({_PRICE})", name.lower()) or currency_in(name)
        return not (is_quantity or matches(as_text(cells[:5000]), _SIGNED_OR_FRACTION).any())
    # The row numbers that pandas and R write.
    first = as_text(cells[:4]).to_pylist()
    return name in ("column 1", "index") and first in (list("0123"), list("1234"))


def unit_of(table: Table, column: int) -> tuple[Unit | None, str | None]:
    """The column's unit and its currency, as far as the file states them."""
    name = table.names[column]
    stated = table.units.get(name, "")
    # The row of units may only continue the name, as "per hour" does under "FCR (EUR/MW)".
    header = f"{name} {stated}" if stated.startswith(("/", "per ")) else name
    unit = unit_in_header(header) or parse_unit(stated.strip("[]() ")) or unit_in_header(stated)
    currency = currency_in(f"{name} {stated}")
    is_price = bool(currency or re.search(_PRICE, name.lower()))
    if is_price or unit is None:
        currency = currency or currency_in(_constant(table, column, _CURRENCY_WORDS, ""))
    if unit is None and is_price:
        per = _constant(table, column, _UNIT_WORDS, "price")
        per = per or _constant(table, column, _UNIT_WORDS, "")
        unit = parse_unit(f"{currency or ''}/{per}") or parse_unit(per) if per else None
        if unit is None or "/" not in unit.text:
            # Money that we do not know, such as öre, must not pass for the study's.
            odd = unit_in_header(per)
            unit = odd if odd and ("/" in per or odd.foreign) else None
    elif unit is None:
        per = _constant(table, column, _UNIT_WORDS, name)
        unit = parse_unit(per) or unit_in_header(per) or _unit_of_labels(table)
    unit = unit or _unit_in_notes(table, name)
    if unit is None and is_price and (usual := table.publisher.price_unit):
        unit = parse_unit(usual)
    if unit is None and table.publisher.unit and re.search(table.publisher.unit_columns, name):
        unit = parse_unit(table.publisher.unit)
    if unit and unit.currency is None and currency and is_price:
        unit = replace(unit, currency=currency)
    return unit, (unit.currency if unit else None) or (currency if is_price or not unit else None)


def _constant(table: Table, column: int, words: set[str], about: str) -> str:
    """What a column of units or currencies says, preferring one that names the quantity."""
    found = [k for k, name in enumerate(table.names) if words_of(name) & words]
    found = [k for k in found if not is_numeric(table.columns[k])]
    if words is _UNIT_WORDS:
        found = [k for k in found if not words_of(table.names[k]) & _CURRENCY_WORDS]
    found = [k for k in found if words_of(table.names[k]) & words_of(about)] or found
    if len(found) > 1 and len({table.names[k] for k in found}) == 1:
        # Each column of values has its own, on the side where the first one has it.
        found = [
            k for k in found if k == column + (1 if is_numeric(table.columns[found[0] - 1]) else -1)
        ]
    if len(found) != 1:
        return ""
    cells = distinct(as_text(table.columns[found[0]]))[0]
    texts = {normalised(text): text for text in cells if text.strip("-")}
    if len(texts) > 1:
        name, some = table.names[found[0]], ", ".join([*texts.values()][:5])
        raise InputError(f"{table.shown}: '{name}' differs by row: {some}. Keep one with `where`.")
    text = next(iter(texts.values()), "")
    return _UNIT_CODES.get(text, text)


def _unit_of_labels(table: Table) -> Unit | None:
    """The unit from a column with one label, such as "Active Import (kWh)", in every row."""
    for cells in table.columns:
        first = str(as_text(cells[:1])[0].as_py())
        unit = unit_in_header(first) if re.search(r"[(\[]", first) else None
        if unit and len(pc.unique(cells)) == 1:
            return unit
    return None


def _unit_in_notes(table: Table, name: str) -> Unit | None:
    own = rf"(?:^{re.escape(name)}: (.*)|(?<!\w){re.escape(name)} in ([^\s,]+))"
    if found := re.search(own, table.notes, re.M):
        return unit_in_header(found[1] or found[2])
    general = (
        r"(?:(?:prices?|values?|preise?|werte|angaben|prijzen|waarden|data)(?: are)? in"
        r"|^\W*(?:units?|einheit|eenheid)[:,]+) *([^\s,]+)"
    )
    texts = {text.rstrip(".") for text in re.findall(general, table.notes, re.I | re.M)}
    texts |= set(re.findall(r"^[^:\n]*[(\[]([^()\[\]\n]+)[)\]]$", table.notes, re.M))
    # A price's unit, unless it belongs to a number in the title.
    texts |= set(re.findall(r"(?<!\d )(?<![^\s,])[^\s\d,(\[]+/[kM]Wh(?![^\s,.])", table.notes))
    units = [unit for text in sorted(texts) if (unit := unit_in_header(f"({text})"))]
    return units[0] if units and all(units[0].same_as(unit) for unit in units) else None
