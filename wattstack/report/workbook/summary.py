"""The sheet `Summary`."""

import math
from collections.abc import Sequence

from wattstack.core.arrays import Floats
from wattstack.report.sections.lenders.section import ASSUMPTIONS, LENDER_MEASURES, describe_change
from wattstack.report.workbook.inputs import capex_of, debt_terms, life_name
from wattstack.report.workbook.sheets import NONE, Cell, Row, Sheet, Unit
from wattstack.report.workbook.writing import note_lines
from wattstack.valuation.financing.break_even import npv
from wattstack.valuation.financing.measures import llcr, min_dscr, total_uses
from wattstack.valuation.financing.sensitivities import sensitivities
from wattstack.valuation.financing.statements import Statements
from wattstack.valuation.financing.tables import case_rows
from wattstack.valuation.measures import Measure, irr

_PASTED: dict[str, tuple[str, Unit]] = {
    "payback_years": ("Payback", "years"),
    "break_even_capex": ("Break-even capex", "money"),
    "break_even_toll": ("Break-even toll, per year", "money/MW"),
    **{
        kpi: (f"{title}, real", "money")
        for kpi, title in LENDER_MEASURES.items()
        if "revenue" in kpi
    },
}


def summary_sheet(
    name: str, books: Statements, checks: Cell, measures: Sequence[Measure], caveats: Sequence[str]
) -> Sheet:
    sheet = Sheet("summary", "Summary", f"{name}: financial model")
    _measures(sheet, books)
    sheet.add("checks", Row("Checks", [checks], "total", "single"))
    _sources_and_uses(sheet, books)
    _lives(sheet, books)
    _pasted(sheet, books, measures)
    sheet.heading("Before you rely on this")
    for message in caveats:
        for line in note_lines(message.replace("`", "")):
            sheet.note(line)
    return sheet


def _npv(row: str) -> str:
    return f"SUMPRODUCT([{row}:all],[time.discount:all])"


def _irr(row: str, flows: Floats) -> Cell:
    """Our own rate is the first guess, so that of several roots the same one is found."""
    rate = irr(flows).value
    guess = 0.1 if math.isnan(rate) else round(rate, 3)
    formula = f'IF([{row}:zero]<-tolerance,IFERROR(IRR([{row}:all],{guess}),"{NONE}"),"{NONE}")'
    return Cell(rate, "share", formula)


def _with_a_loan(formula: str, value: float) -> Cell:
    return Cell(value, "times", f'IF([loan.amount]>tolerance,{formula},"{NONE}")')


def _llcr(row: str, value: float) -> Cell:
    return _with_a_loan(f"SUMPRODUCT([{row}:all],[time.loan_discount:all])/[loan.amount]", value)


def _measures(sheet: Sheet, books: Statements) -> None:
    project, amount = books.project, books.loan.amount
    cfads = project.mean(books.cfads, debt_terms(project).sizing_case)
    gearing = amount / total_uses(books) if amount else 0.0
    lowest = f"MIN([life0..life{len(project.lives) - 1}])"
    cells = {
        "NPV, after any tax": Cell(npv(books.operations), "money", _npv("mean.cash_flow")),
        "Project IRR": _irr("mean.cash_flow", project.mean(books.operations.cash_flow)),
        "Debt": Cell(amount, "money", "[loan.amount]"),
        "Gearing": Cell(gearing, "share", "IF([loan.amount]>0,[loan.amount]/[uses],0)"),
        "Equity IRR": _irr("mean.to_owners", project.mean(books.equity_cash_flow)),
        "Lowest DSCR, as sized": _with_a_loan("MIN([mean.dscr:all])", min_dscr(books, cfads)),
        "Lowest DSCR in any case": _with_a_loan(lowest, min_dscr(books, books.cfads)),
        "LLCR": _llcr("mean.sizing_cfads", llcr(books, cfads)),
    }
    sheet.heading("Results, nominal")
    sheet.rows += [Row(label, [cell], layout="single") for label, cell in cells.items()]


def _sources_and_uses(sheet: Sheet, books: Statements) -> None:
    project, loan = books.project, books.loan
    paid_in = -float(project.mean(books.equity_cash_flow)[: project.start].sum())

    def total(key: str, label: str, formula: str, value: float) -> None:
        sheet.add(key, Row(label, [Cell(value, "money", formula)], "total", "single"))

    sheet.heading("Sources and uses")
    sheet.single("capex", "Capex", "money", "capex", capex_of(project))
    sheet.single("fee", "Arrangement fee", "money", "SUM([loan.fee:all])", loan.fee.sum())
    interest = loan.construction_interest.sum()
    sheet.single(
        "interest", "Construction interest", "money", "SUM([loan.capitalised:all])", interest
    )
    sheet.single(
        "reserve", "Debt service reserve", "money", "[loan.target:zero]", loan.reserve_target[0]
    )
    total("uses", "Uses", "SUM([capex..reserve])", total_uses(books))
    sheet.single("loan", "Loan", "money", "[loan.amount]", loan.amount)
    formula = "-SUMPRODUCT([mean.to_owners:all],[time.building:all])"
    sheet.single("equity", "Equity", "money", formula, paid_in)
    total("sources", "Sources", "[loan]+[equity]", loan.amount + paid_in)


def _lives(sheet: Sheet, books: Statements) -> None:
    # The lowest DSCR stands in the column of single values, where a range of rows finds it.
    titles = ("Weight", "Lowest DSCR", "LLCR", "NPV", "Project IRR", "Equity IRR")
    sheet.heading("Each case and backtest year", *titles)
    for k, (life, found) in enumerate(zip(books.project.lives, case_rows(books), strict=True)):
        cells = [
            Cell(life.weight, "share", f"[inputs.weight{k}]"),
            _with_a_loan(f"MIN([life{k}.dscr:all])", found["min_dscr"]),
            _llcr(f"life{k}.cfads", found["llcr"]),
            Cell(found["npv"], "money", _npv(f"life{k}.cash_flow")),
            _irr(f"life{k}.cash_flow", books.operations.cash_flow[k]),
            _irr(f"life{k}.to_owners", books.equity_cash_flow[k]),
        ]
        sheet.add(f"life{k}", Row(life_name(life), cells))


def _pasted(sheet: Sheet, books: Statements, measures: Sequence[Measure]) -> None:
    sheet.heading("Pasted values, which do not follow the inputs")
    for measure in measures:
        if measure.kpi in _PASTED:
            label, unit = _PASTED[measure.kpi]
            cells = [Cell(round(measure.value, 2), unit)]
            sheet.rows.append(
                Row(label, cells, layout="single", note=measure.note.replace("`", ""))
            )
    sheet.heading(
        "Pasted sensitivities, with the loan held", "Change", "NPV", "Equity IRR", "Lowest DSCR"
    )
    for each in sensitivities(books):
        change = Cell(describe_change(each.assumption, each.change))
        results = [
            Cell(each.npv, "money"),
            Cell(each.equity_irr, "share"),
            Cell(each.min_dscr, "times"),
        ]
        sheet.rows.append(Row(ASSUMPTIONS[each.assumption], [change, *results]))
