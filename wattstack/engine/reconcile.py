"""Sets a month's invoice lines beside the ledger."""

import math
import re
from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import pandas as pd

from wattstack.core.calendar import days_between, days_in_year, describe_days
from wattstack.core.errors import InputError, suggest
from wattstack.core.files.sheet import column_name
from wattstack.core.wording import counted
from wattstack.sources.invoice import Invoice, InvoiceLine
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame

_DAYS = """SELECT day, settled_on FROM days
           WHERE is_counted(status, stale) AND day BETWEEN $first AND $last ORDER BY day"""
_ENTRIES = f"""
SELECT market, item, scope,
       CASE WHEN item NOT IN ('tariff', 'energy', 'imbalance') THEN ''
            WHEN quantity < 0 THEN 'import' ELSE 'export' END AS way,
       unit, fsum(quantity), exact_sum(amount)
FROM ledger JOIN ({_DAYS}) USING (day) WHERE quantity != 0 GROUP BY ALL ORDER BY ALL"""
_UNITS = {
    "kwh": ("MWh", 1e3),
    "mwh": ("MWh", 1.0),
    "gwh": ("MWh", 1e-3),
    "kw": ("MW", 1e3),
    "mw": ("MW", 1.0),
    "kw_month": ("MW", 1e3),
    "mw_month": ("MW", 1.0),
    "mw_h": ("MW·h", 1.0),
    "kg": ("kg", 1.0),
}
"""By an invoice's unit, the ledger's, and how many of the one make the other."""
_QUANTITY_DECIMALS = 6


class Entry(NamedTuple):
    """A month's sum of one kind of ledger row. Income is positive."""

    market: str
    item: str
    scope: str
    way: str
    """`import` or `export` for energy, which invoices list apart."""
    unit: str
    quantity: float
    amount: float

    @property
    def name(self) -> str:
        return " ".join(dict.fromkeys(filter(None, (self.market, self.item, self.way))))

    def is_called(self, text: str) -> bool:
        """Whether the text names its market or item, and says nothing else that it is not."""
        rest, is_named = f"_{column_name(text)}_", False
        for word in sorted(self[:4], key=len, reverse=True):
            if word and (own := f"_{column_name(word)}_") in rest:
                rest, is_named = rest.replace(own, "_", 1), is_named or word in self[:2]
        return is_named and rest == "_"


class Comparison(NamedTuple):
    """A row of the result, with the invoice's signs. A difference is invoice − ledger."""

    invoice_line: str
    ledger_line: str
    status: str
    invoice_quantity: float
    ledger_quantity: float
    quantity_difference: float
    unit: str
    invoice_amount: float
    ledger_amount: float
    amount_difference: float


@dataclass(frozen=True)
class Reconciliation:
    table: pd.DataFrame
    """The `Comparison`s, each with the `month` and what it was `settled_on`."""
    days: dict[str, int]
    """How many days were settled in each way."""
    warnings: list[str]


def parse_month(text: str, place: str) -> date:
    """The first day of a month such as 2024-01, 1/2024 or January 2024. Raises InputError."""
    written = re.sub(r"(?<=^\d{4}-\d\d)-\d\d(?:[ T]00:00:00)?$", "", text.strip())
    for form in ("%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y", "%m.%Y", "%B %Y", "%b %Y", "%b-%y"):
        if not pd.isna(moment := pd.to_datetime(written, format=form, errors="coerce")):
            return moment.date()
    raise InputError(f"{place}: '{text}' is not a month. Write it like 2024-01.")


def month_and_lines(
    study: Study, invoice: Invoice, given: str | None
) -> tuple[date, list[InvoiceLine]]:
    """The month that is `given`, or else the invoice's only one, or else the study's."""
    own = [parse_month(line.month, line.place) if line.month else None for line in invoice.lines]
    stated = {month for month in own if month}
    if len(stated) > 1 and None in own:
        raise InputError(f"{invoice.lines[own.index(None)].place}: it has no month. Give it one.")
    months = {parse_month(given, "--month")} if given else stated
    months = months or {day.replace(day=1) for day in study.days}
    if len(months) != 1:
        example = max(months, default=study.start)
        raise InputError(f"Say which month to compare, like --month {example:%Y-%m}.")
    [month] = months
    if not (lines := [x for x, of in zip(invoice.lines, own, strict=True) if of in (None, month)]):
        listed = ", ".join(f"{each:%Y-%m}" for each in sorted(stated))
        raise InputError(f"--month: the invoice has no line for {month:%Y-%m}, only for {listed}.")
    return month, lines


def reconcile(
    study: Study, warehouse: Warehouse, month: date, lines: list[InvoiceLine], income_sign: int
) -> Reconciliation:
    """Compare the lines with the month's settled days. The invoice writes income with that sign."""
    span = {"first": month, "last": month.replace(day=monthrange(month.year, month.month)[1])}
    with warehouse.transaction():
        days, sums = (read_frame(warehouse, query, span) for query in (_DAYS, _ENTRIES))
    if days.empty:
        raise InputError(
            f"No day of {month:%Y-%m} is settled and up to date. Choose another --month, or let "
            f"the study cover it and run `wattstack run {study.origin.shown}`."
        )
    year_share = len(days) / days_in_year(month.year)
    entries = [_per_month(Entry(*row), year_share) for row in sums.itertuples(index=False)]
    rows = [
        _compared(own, booked, _name_of(booked, entries), income_sign)
        for own, booked in _matched(study, lines, entries)
    ]
    counts = {str(way): int(count) for way, count in days["settled_on"].value_counts().items()}
    settled_on = next(iter(counts)) if len(counts) == 1 else "partly_metered"
    table = pd.DataFrame(rows).assign(month=f"{month:%Y-%m}", settled_on=settled_on)
    absent = sorted(set(days_between(*span.values())) - set(days["day"].dt.date))
    return Reconciliation(table, counts, list(_warnings(rows, absent, income_sign)))


def _per_month(entry: Entry, year_share: float) -> Entry:
    """An invoice gives contracted and peak power in plain MW or kW."""
    if entry.unit == "MW·year":
        return entry._replace(unit="MW", quantity=entry.quantity / year_share)
    return entry._replace(unit="MW") if entry.unit == "MW·month" else entry


def _matched(
    study: Study, lines: list[InvoiceLine], entries: list[Entry]
) -> Iterator[tuple[list[InvoiceLine], list[Entry]]]:
    """Pair groups of lines with groups of entries. Each of either is in exactly one pair.

    Lines that name the same entries are added up. A line that names a whole market gets what the
    more exact lines leave of it.
    """
    groups: dict[tuple[Entry, ...] | int, list[InvoiceLine]] = {}
    for index, line in enumerate(lines):
        groups.setdefault(_named(study, line, entries) or index, []).append(line)
    left, taken = list(entries), {}
    for named in sorted((key for key in groups if isinstance(key, tuple)), key=len):
        taken[named] = [entry for entry in named if entry in left]
        left = [entry for entry in left if entry not in named]
    for key, own in groups.items():
        yield own, taken[key] if isinstance(key, tuple) else []
    for name in dict.fromkeys(entry.name for entry in left):
        rest = [entry for entry in left if entry.name == name]
        if round(sum(entry.amount for entry in rest), 2):
            yield [], rest


def _named(study: Study, line: InvoiceLine, entries: list[Entry]) -> tuple[Entry, ...]:
    """The entries that a line's `market` names, or else its description. Nothing is guessed."""
    texts = [f"{line.market} {line.description}", line.market or line.description]
    for text in texts:
        found = tuple(entry for entry in entries if entry.is_called(text))
        markets = sorted({entry.market for entry in found})
        if own := [market for market in markets if column_name(market) == column_name(text)]:
            return tuple(entry for entry in found if entry.market in own)
        # The item "tariff" of every tariff must not hide the one market that is called so.
        spelt = [m for m in markets if f"_{column_name(m)}_" in f"_{column_name(text)}_"]
        if len(chosen := spelt or markets) == 1:
            return tuple(entry for entry in found if entry.market in chosen)
    if line.market and not _is_unbooked(study, line.market):
        names = [*dict.fromkeys([*(entry.name for entry in entries), *study.settled_markets])]
        raise InputError(
            f"{line.place}: '{line.market}' does not name one market of the ledger. "
            f"{suggest(line.market, names)} Leave it empty for a line that the study lacks."
        )
    return ()


def _is_unbooked(study: Study, text: str) -> bool:
    """Whether it names a market, or a direction of one, that merely has no rows this month."""
    name = re.sub(r"_(import|export|peak|contract|penalty|cost)$", "", column_name(text))
    return bool({name, column_name(text)} & {*map(column_name, study.settled_markets)})


def _name_of(some: list[Entry], entries: list[Entry]) -> str:
    """A market's name if these are all its entries, and else each one's."""
    if some and some == [entry for entry in entries if entry.market == some[0].market]:
        return some[0].market
    return " + ".join(dict.fromkeys(entry.name for entry in some))


def _compared(
    lines: list[InvoiceLine], entries: list[Entry], name: str, income_sign: int
) -> Comparison:
    billed = round(math.fsum(line.amount for line in lines), 2)
    booked = round(income_sign * math.fsum(entry.amount for entry in entries), 2) + 0.0
    difference = round(billed - booked, 2) + 0.0
    status = "differs" if difference else "agrees"
    if not lines or not entries:
        status = "only_on_invoice" if lines else "only_in_ledger"
    billed_quantity, booked_quantity, unit = _quantities(lines, entries)
    return Comparison(
        " + ".join(line.description or line.market for line in lines),
        name,
        status,
        billed_quantity,
        booked_quantity,
        round(billed_quantity - booked_quantity, _QUANTITY_DECIMALS) + 0.0,
        unit,
        billed if lines else math.nan,
        booked if entries else math.nan,
        difference,
    )


def _quantities(lines: list[InvoiceLine], entries: list[Entry]) -> tuple[float, float, str]:
    """The size of each side's net quantity, in the invoice's unit. NaN if it has none in that unit.

    Invoices write quantities without a sign, so a credit's is taken off a charge's.
    """
    # A trading cost is booked on MWh that are counted already.
    entries = [entry for entry in entries if entry.item != "cost"] or entries
    units, booked = {entry.unit for entry in entries}, math.fsum(e.quantity for e in entries)
    lines = [line for line in lines if not math.isnan(line.quantity)]
    if not lines:
        shown = round(abs(booked), _QUANTITY_DECIMALS) if len(units) == 1 else math.nan
        return math.nan, shown, units.pop() if len(units) == 1 else ""
    kinds = [_UNITS.get(column_name(line.unit), (line.unit, 1.0)) for line in lines]
    (kind, factor), billed = kinds[0], 0.0
    for line, (own_kind, own_factor) in zip(lines, kinds, strict=True):
        signed = math.copysign(line.quantity, line.amount) * factor / own_factor
        billed += signed if own_kind == kind else math.nan
    booked = booked * factor if units == {kind} else math.nan
    billed, booked = (round(abs(each), _QUANTITY_DECIMALS) for each in (billed, booked))
    return billed, booked, lines[0].unit


def _warnings(rows: list[Comparison], absent: list[date], income_sign: int) -> Iterator[str]:
    if absent:
        yield (
            f"the ledger lacks {counted(len(absent), 'day')} of the month, being outside the "
            f"study, stale or not settled: {describe_days(absent)}."
        )
    matched = [row for row in rows if row.status in ("agrees", "differs")]
    if sum(row.invoice_amount * row.ledger_amount for row in matched) < 0:
        fix = "Add" if income_sign < 0 else "Leave out"
        yield f"the invoice's signs look opposite to the ledger's. {fix} --income-positive."
    for row in matched:
        if math.isnan(row.ledger_quantity) and not math.isnan(row.invoice_quantity):
            yield (
                f"the quantity of '{row.invoice_line}' is not compared: it lacks a unit that fits "
                f"'{row.ledger_line}', such as kWh or kW."
            )
    if {"only_on_invoice", "only_in_ledger"} <= {row.status for row in rows}:
        name = next(row.ledger_line for row in rows if row.status == "only_in_ledger")
        yield (
            "both sides have lines without a match. To pair them, give the invoice a column "
            f"`market` with the ledger's name, like '{name}'."
        )
