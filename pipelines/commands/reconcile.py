"""`wattstack reconcile`."""

import math
from pathlib import Path

import pandas as pd

from wattstack.core.errors import InputError
from wattstack.engine.connect import staleness_warnings
from wattstack.engine.home import Home
from wattstack.engine.reconcile import Reconciliation, month_and_lines
from wattstack.engine.reconcile import reconcile as compare
from wattstack.pipelines.commands import results, screen
from wattstack.sources.invoice import read_invoice
from wattstack.study.loader import load_study


def reconcile(
    home: Path | None,
    path: Path,
    invoice_path: Path,
    month_text: str | None,
    income_positive: bool,
    decimal: str | None,
    output: str,
) -> None:
    if decimal not in (None, "point", "comma"):
        raise InputError(f"--decimal: '{decimal}' is no decimal mark. Give point or comma.")
    results.require_writable(output)
    study = load_study(path)
    invoice = read_invoice(invoice_path, study.currency, decimal)
    month, lines = month_and_lines(study, invoice, month_text)
    warehouse = Home.at(home).results(study)
    found = compare(study, warehouse, month, lines, 1 if income_positive else -1)
    with results.writing(found.table, output):
        positive = "income" if income_positive else "costs"
        title = f"{study.name}: {month:%B %Y} in {study.currency}, with {positive} positive"
        if results.is_piped(output):
            print(title)
        else:
            shown = _as_text(found.table)
            screen.show_table(shown, right=shown.columns[2:], title=title)
            print()
        print(_summary(found))
    for line in invoice.left_out:
        why = "it has no amount" if math.isnan(line.amount) else "it is a total"
        screen.say(f"{line.place}: '{line.description}' is left out, as {why}.")
    for warning in (*staleness_warnings(study, warehouse), *found.warnings):
        screen.warn(warning)


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    def money(amount: float) -> str:
        return "" if math.isnan(amount) else f"{amount:,.2f}"

    def quantities(column: str) -> list[str]:
        return [
            "" if math.isnan(each) else f"{f'{each:,.3f}'.rstrip('0').rstrip('.')} {unit}"
            for each, unit in zip(table[column], table["unit"], strict=True)
        ]

    return pd.DataFrame(
        {
            "invoice line": table["invoice_line"].replace("", "(none)"),
            "ledger line": table["ledger_line"].replace("", "(none)"),
            "invoice": table["invoice_amount"].map(money),
            "ledger": table["ledger_amount"].map(money),
            "difference": table["amount_difference"].map(money),
            "invoice quantity": quantities("invoice_quantity"),
            "ledger quantity": quantities("ledger_quantity"),
            "quantity difference": quantities("quantity_difference"),
        }
    )


def _summary(found: Reconciliation) -> str:
    table = found.table
    billed, booked = table["invoice_amount"].sum(), table["ledger_amount"].sum()
    unmatched = table["amount_difference"][table["status"].str.startswith("only")].sum()
    days = ", ".join(f"{count} {way.replace('_', ' ')}" for way, count in found.days.items())
    return (
        f"The invoice comes to {billed:,.2f} and the ledger to {booked:,.2f}. Of the difference of "
        f"{round(billed - booked, 2) + 0.0:,.2f}, lines without a match make {unmatched:,.2f}.\n"
        f"Days in the ledger: {days}."
    )
