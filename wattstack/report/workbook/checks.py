"""The sheet `Checks`."""

from collections.abc import Sequence

import numpy as np

from wattstack.report.workbook.inputs import life_name, weights
from wattstack.report.workbook.sheets import Cell, Row, Sheet
from wattstack.valuation.financing.measures import total_uses
from wattstack.valuation.financing.sizing import Pass
from wattstack.valuation.financing.statements import Statements

PASSED, FAILED = "OK", "FAILED"


def checks_sheet(
    books: Statements, written: Sequence[Pass], tolerance: float
) -> tuple[Sheet, Cell]:
    """The sheet, and a cell that says whether all its checks pass."""
    project, loan, last = books.project, books.loan, len(written)
    paid_in = -project.mean(books.equity_cash_flow)[: project.start].sum()
    assets = books.fixed_assets + books.operations.maintenance_reserve + books.debt_reserve
    differences = [
        (
            "Sources equal uses",
            "ABS([summary.sources]-[summary.uses])",
            abs(loan.amount + paid_in - total_uses(books)),
        ),
        (
            "The loan ends at 0",
            "ABS(SUMPRODUCT([loan.balance:all],[time.last:all]))",
            abs(loan.balance[-1]),
        ),
        (
            "The last two passes give the same loan",
            f"SQRT(SUMXMY2([sizing.owed{last}:all],[sizing.owed{last - 1}:all]))",
            np.sqrt(((written[-1].sizing.owed - written[-2].sizing.owed) ** 2).sum()),
        ),
        (
            "The weights add up to 100%",
            f"100*ABS(SUM({weights(project)})-1)",
            100 * abs(project.weights.sum() - 1),
        ),
        *(
            (
                f"The balance sheet balances: {life_name(life)}",
                f"MAX([life{k}.gap:all])",
                np.abs(assets[k] - loan.balance - books.equity[k]).max(),
            )
            for k, life in enumerate(project.lives)
        ),
    ]
    sheet = Sheet("checks", "Checks", "Checks")
    sheet.heading("Check", "Result", "Difference")
    for number, (label, formula, difference) in enumerate(differences):
        result = _verdict(f"[check{number}]", difference <= tolerance)
        sheet.add(
            f"check{number}", Row(label, [result, Cell(float(difference), "factor", formula)])
        )
    largest = f"MAX([checks.check0..check{len(differences) - 1}])"
    return sheet, _verdict(largest, all(each[2] <= tolerance for each in differences))


def _verdict(difference: str, passed: bool) -> Cell:
    formula = f'IF({difference}<=tolerance,"{PASSED}","{FAILED}")'
    return Cell(PASSED if passed else FAILED, "", formula)
