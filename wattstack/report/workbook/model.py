"""Puts the workbook together."""

from collections.abc import Sequence
from typing import BinaryIO

from wattstack.report.workbook.checks import checks_sheet
from wattstack.report.workbook.inputs import inputs_sheet, markets_sheet, tolerance
from wattstack.report.workbook.lives import life_sheet
from wattstack.report.workbook.loan import loan_sheet, sizing_sheet, written_passes
from wattstack.report.workbook.mean import mean_sheet
from wattstack.report.workbook.summary import summary_sheet
from wattstack.report.workbook.timeline import timeline_sheet
from wattstack.report.workbook.writing import write_sheets
from wattstack.valuation.financing.statements import Statements
from wattstack.valuation.measures import Measure


def write_model(
    file: BinaryIO,
    books: Statements,
    *,
    name: str,
    currency: str,
    measures: Sequence[Measure] = (),
    caveats: Sequence[str] = (),
) -> None:
    project, passes = books.project, written_passes(books.operations)
    checks, verdict = checks_sheet(books, passes, tolerance(project))
    sheets = [
        summary_sheet(name, books, verdict, measures, caveats),
        inputs_sheet(project),
        markets_sheet(project),
        timeline_sheet(books.operations),
        sizing_sheet(books.operations, passes),
        loan_sheet(books, len(passes)),
        *(life_sheet(books, k) for k in range(len(project.lives))),
        mean_sheet(books),
        checks,
    ]
    write_sheets(file, sheets, project, currency)
