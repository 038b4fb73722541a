"""Reads an invoice's lines from a table, as people type or export it."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from wattstack.core.arrays import Floats
from wattstack.core.errors import InputError
from wattstack.core.files.rows import Row
from wattstack.core.files.sheet import Sheet, column_name, read_sheet
from wattstack.sources.tables.numbers import numbers
from wattstack.sources.tables.table import Ambiguous, Table, trimmed

_TITLES = {
    "description": ("description", "omschrijving", "beschreibung", "bezeichnung", "item", "line"),
    "market": ("market",),
    "quantity": ("quantity", "volume", "qty", "hoeveelheid", "aantal", "menge"),
    "unit": ("unit", "eenheid", "einheit"),
    "amount": ("amount", "net_amount", "bedrag", "betrag", "cost", "total", "totaal"),
    "month": ("month", "maand", "monat"),
}
"""The titles that each column may have, the preferred one first."""
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD"}
_CURRENCY = re.compile(
    r"[€£$]|(?<![A-Za-z])(?:EUR|GBP|USD|CHF|DKK|NOK|SEK|PLN|CZK)(?![A-Za-z])", re.I
)
_UNIT = re.compile(r"(?<![a-z])([kmg]wh?|kg)(?![a-z])", re.I)
_TOTAL = re.compile(
    r"((sub|grand|net|invoice|eind)_?)?(total|totaal|(zwischen|gesamt)?summe|gesamt)"
    r"(_(due|amount|to_pay|te_betalen|(ex|in)(c|cl|cluding|kl)?_(vat|btw|mwst)))?"
)


@dataclass(frozen=True)
class InvoiceLine:
    """One line, with its numbers as written. A number that is not given is NaN."""

    place: str
    description: str
    market: str
    """The user's own word on which part of the ledger it is."""
    quantity: float
    unit: str
    amount: float
    month: str


@dataclass(frozen=True)
class Invoice:
    lines: list[InvoiceLine]
    left_out: list[InvoiceLine]
    """Totals, and lines without an amount."""


def read_invoice(path: Path, currency: str, decimal: str | None = None) -> Invoice:
    """Read a CSV file or a workbook's first sheet. Raises InputError."""
    shown = str(path)
    titles = [title for own in _TITLES.values() for title in own]
    with_units = [f"{t}_{u}" for t in titles for u in ("kwh", "mwh", currency.lower(), "excl_vat")]
    sheet = read_sheet(path, shown, [*titles, *with_units])
    columns = _columns(sheet, shown)
    header = [column_name(cell) for cell in sheet.header.cells]
    # A long invoice repeats its header on every page.
    rows = [row for row in sheet.rows if [*map(column_name, row.cells)] != header]
    for row in rows:
        if any(row.cells[len(header) :]):
            raise InputError(
                f"{shown}:{row.line}: it has more cells than the header. Put quotes around text "
                "and numbers with a comma, or head every column."
            )
    cells = {name: [_cell(row, columns.get(name, len(header))) for row in rows] for name in _TITLES}
    above = {name: sheet.header.cells[index] for name, index in columns.items()}
    for row, text in ((sheet.header, above["amount"]), *zip(rows, cells["amount"], strict=True)):
        _require_currency(text, currency, f"{shown}:{row.line}")
    quantities, amounts = _numbers(sheet, rows, shown, cells, decimal)

    invoice = Invoice([], [])
    for k, row in enumerate(rows):
        stated = _UNIT.search(cells["quantity"][k]) or _UNIT.search(above.get("quantity", ""))
        line = InvoiceLine(
            f"{shown}:{row.line}",
            cells["description"][k],
            cells["market"][k],
            float(quantities[k]),
            cells["unit"][k] or (stated[0] if stated else ""),
            float(amounts[k]),
            cells["month"][k],
        )
        label = line.description or line.market or next(filter(None, row.cells))
        if np.isnan(line.amount) or _TOTAL.fullmatch(column_name(label)):
            invoice.left_out.append(replace(line, description=label))
        else:
            invoice.lines.append(line)
    if not invoice.lines:
        raise InputError(f"{shown}: no line has an amount. Give a row for each of the invoice's.")
    return invoice


def _cell(row: Row, index: int) -> str:
    return row.cells[index] if index < len(row.cells) else ""


def _columns(sheet: Sheet, shown: str) -> dict[str, int]:
    """Each column's index. `Amount (EUR)` counts as `amount`, unless another is called just so."""
    names, found = [column_name(cell) for cell in sheet.header.cells], {}
    for column, titles in _TITLES.items():
        exact = ([k for k, name in enumerate(names) if name == title] for title in titles)
        longer = (
            [
                k
                for k, name in enumerate(names)
                if name.startswith(f"{title}_") and not _is_rate(name)
            ]
            for title in titles
        )
        indices = next(
            (each for pair in zip(exact, longer, strict=True) for each in pair if each), []
        )
        if len(indices) > 1:
            alike = " and ".join(f"'{sheet.header.cells[k]}'" for k in indices)
            raise InputError(
                f"{shown}:{sheet.header.line}: {alike} could each be the {column}. "
                f"Head only one of them `{column}`."
            )
        if indices:
            found[column] = indices[0]
    if "amount" not in found or not found.keys() & {"description", "market"}:
        raise InputError(
            f"{shown}: head one column `description` and one `amount`. It may also have `market`, "
            "`quantity`, `unit` and `month`."
        )
    if any(sum(map(bool, row.cells)) > 2 and _is_line(row, found) for row in sheet.titles):
        raise InputError(f"{shown}:{sheet.header.line}: lines stand above this header. Move it up.")
    return found


def _is_rate(name: str) -> bool:
    return bool({"price", "cost", "rate", "per"} & set(name.split("_")[1:]))


def _is_line(row: Row, columns: dict[str, int]) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]*[.,]\d\d", _bare(_cell(row, columns["amount"]))))


def _require_currency(text: str, currency: str, place: str) -> None:
    for sign in _CURRENCY.findall(text):
        is_dollar = sign == "$" and currency.endswith("D")
        if _SIGNS.get(sign, sign.upper()) != currency and not is_dollar:
            raise InputError(
                f"{place}: '{text}' is not in {currency}, the study's currency. Convert it."
            )


def _bare(text: str) -> str:
    """A number without its currency or unit. Accounts write −5 as (5), 5- or 5 CR, and 5 as 5,-."""
    text = re.sub(r"[,.][-–]+$", "", _UNIT.sub("", _CURRENCY.sub("", text)).strip())
    if credit := re.fullmatch(r"\((.*\d.*)\)|(.*\d)\s*(?:[-−]|CR)", text, re.I):
        return f"-{(credit[1] or credit[2]).strip()}"
    return re.sub(r"^([-+−–])\s+", r"\1", text)


def _numbers(
    sheet: Sheet, rows: list[Row], shown: str, cells: dict[str, list[str]], decimal: str | None
) -> tuple[Floats, Floats]:
    """The quantities and the amounts. One column may show the other's decimal mark."""
    names = ["quantity", "amount"]
    columns = [trimmed(pa.array(map(_bare, cells[name]), pa.string())) for name in names]
    lines = np.array([row.line for row in rows], dtype=np.int64)
    is_workbook = sheet.separator is None
    has_commas = any("," in cell for name in names for cell in cells[name])
    table = Table(
        shown, "invoice", names, columns, lines, point_is_decimal=is_workbook and not has_commas
    )
    try:
        return numbers(table, 0, decimal)[0], numbers(table, 1, decimal)[0]
    except Ambiguous as error:
        cause = str(error).partition(" Set `decimal")[0]
        raise InputError(f"{cause} Give --decimal point or --decimal comma.") from None
