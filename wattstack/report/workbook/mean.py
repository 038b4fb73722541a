"""The sheet `Mean`: weighted means over the cases and backtest years."""

from wattstack.core.arrays import Floats
from wattstack.report.workbook.inputs import debt_terms, life_name, weights
from wattstack.report.workbook.lives import dscr_formula
from wattstack.report.workbook.sheets import Sheet
from wattstack.valuation.financing.statements import Statements


def mean_sheet(books: Statements) -> Sheet:
    project, operations = books.project, books.operations
    sheet = Sheet("mean", "Mean", "Weighted means, in nominal money")

    def block(key: str, title: str, amounts: Floats, *, for_sizing: bool) -> None:
        sheet.heading(title)
        for k, life in enumerate(project.lives):
            sheet.yearly(f"{key}{k}", life_name(life), f"[life{k}.{key}]", amounts[k])
        rows = f"[{key}0..{key}{len(project.lives) - 1}]"
        if for_sizing:
            formula = f"SUMPRODUCT({weights(project, 'sizing')},{rows})"
            means = project.mean(amounts, debt_terms(project).sizing_case)
            sheet.total(f"sizing_{key}", "Mean for sizing the loan", formula, means)
        else:
            sheet.total(
                key, "Mean", f"SUMPRODUCT({weights(project)},{rows})", project.mean(amounts)
            )

    block("cash_flow", "Project cash flow", operations.cash_flow, for_sizing=False)
    block("to_owners", "To or from the owners", books.equity_cash_flow, for_sizing=False)
    block("gross", "Revenue before fixed charges", operations.gross_revenue, for_sizing=True)
    block("before_tax", "Cash before tax", operations.cash_before_tax, for_sizing=True)
    block("cfads", "CFADS", books.cfads, for_sizing=True)
    dscr = books.dscr(project.mean(books.cfads, debt_terms(project).sizing_case))
    sheet.yearly("dscr", "DSCR", dscr_formula("[sizing_cfads]"), dscr, "times")
    return sheet
