"""The sheets `Sizing` and `Loan`."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from wattstack.report.workbook.inputs import debt_terms, life_name, weights
from wattstack.report.workbook.sheets import NONE, Sheet
from wattstack.report.workbook.tax import tax_rows
from wattstack.valuation.financing.loan import Loan, loan_of, no_loan, service_per_cfads
from wattstack.valuation.financing.operations import Operations
from wattstack.valuation.financing.project import previous
from wattstack.valuation.financing.sizing import (
    Pass,
    contracted_share,
    financing_depreciation,
    passes,
    solve,
)
from wattstack.valuation.financing.statements import Statements

_LEAST_PASSES, _SPARE_PASSES = 16, 4


def written_passes(operations: Operations) -> list[Pass]:
    """More than these inputs need, so that others settle too."""
    debt = debt_terms(operations.project)
    count = max(len(solve(operations, debt)) + _SPARE_PASSES, _LEAST_PASSES)
    return list(islice(passes(operations, debt), count))


def sizing_sheet(operations: Operations, written: Sequence[Pass]) -> Sheet:
    project = operations.project
    debt, sheet = debt_terms(project), Sheet("sizing", "Sizing", "Sizing the loan")
    sheet.note(
        "Tax depends on interest, and the loan on tax. Each pass takes the interest of the one "
        "before, so nothing is circular."
    )
    share = contracted_share(operations, debt)
    sheet.yearly(
        "share",
        "Contracted share of the revenue",
        "IF([mean.sizing_gross]>0,MIN([time.contracted]/[mean.sizing_gross],1),0)",
        share,
        "share",
    )
    sheet.yearly(
        "per_cfads",
        "Debt service that 1 of CFADS can pay",
        "IF(target_dscr>0,[share]/IF(contracted_dscr>0,contracted_dscr,target_dscr)"
        "+(1-[share])/target_dscr,1)",
        service_per_cfads(debt, share),
        "factor",
    )
    loans = [no_loan(project), *(each.loan for each in written)]
    for number, each in enumerate(written, 1):
        sheet.heading(f"Pass {number}")
        _cash_flow_of_pass(sheet, operations, number, each, loans[number - 1])
        _loan_of_pass(sheet, operations, number, each)
    return sheet


def _cash_flow_of_pass(
    sheet: Sheet, operations: Operations, n: int, done: Pass, earlier: Loan
) -> None:
    lives = operations.project.lives
    deducted = f"interest_rate*[owed{n - 1}]+[costs{n - 1}]*[time.written_off]" if n > 1 else "0"
    amounts = earlier.interest + financing_depreciation(operations, earlier)
    sheet.yearly(f"deducted{n}", "Interest, and financing costs written off", deducted, amounts)
    by_life = [
        tax_rows(
            f"pass{n}_{k}", f"[life{k}.ebitda]+[life{k}.depreciation]-[deducted{n}]", done.tax, k
        )
        for k in range(len(lives))
    ]
    # The rows of one kind stand together, so that one range holds every life's tax.
    for rows in zip(*by_life, strict=True):
        for life, (key, label, formula, values) in zip(lives, rows, strict=True):
            sheet.yearly(key, f"{label}: {life_name(life)}", formula, values)
    taxes = f"[pass{n}_0_tax..pass{n}_{len(lives) - 1}_tax]"
    tax = f"SUMPRODUCT({weights(operations.project, 'sizing')},{taxes})"
    sheet.total(f"cfads{n}", "CFADS", f"[mean.sizing_before_tax]-after_tax*{tax}", done.cfads)


def _loan_of_pass(sheet: Sheet, operations: Operations, n: int, done: Pass) -> None:
    project, sizing, row = operations.project, done.sizing, sheet.yearly
    debt = debt_terms(project)
    able = np.maximum(done.cfads, 0) * service_per_cfads(debt, contracted_share(operations, debt))
    unscaled = loan_of(project, debt, sizing.unscaled)
    row(
        f"able{n}",
        "Service that the year can pay",
        f'IF([time.term]=1,MAX([cfads{n}],0)*[per_cfads],"{NONE}")',
        np.where(project.during(range(1, debt.years + 1)), able, np.nan),
    )
    row(
        f"service{n}",
        "Service, sculpted or level",
        f"IF([time.term]=0,0,IF(annuity=0,[able{n}],IF(target_dscr>0,MIN([able{n}:all]),1)))",
        sizing.affordable,
    )
    present = f"([most{n}:next]+[service{n}])/(1+interest_rate)"
    row(
        f"most{n}",
        "Most that may be owed as the year begins",
        f"[time.term]*IF(interest_rate>0,MIN({present},[service{n}]/interest_rate),{present})",
        sizing.most_owed,
    )
    row(
        f"unscaled{n}",
        "Owed, if no repayment is negative",
        f"IF([time.age]<=1,[most{n}],MIN([unscaled{n}:prev],[most{n}]))",
        sizing.unscaled,
    )
    row(
        f"paid{n}",
        "Its service",
        f"[time.term]*((1+interest_rate)*[unscaled{n}]-[unscaled{n}:next])",
        unscaled.service,
    )
    amount, cost_share = f"[unscaled{n}:start]", "(arrangement_fee+1-1/[time.grown])"
    sheet.single(
        f"for_capex{n}",
        "That loan, less its share of its own costs and reserve",
        "money",
        f"{amount}-max_gearing*({amount}*{cost_share}+reserve_months/12*[paid{n}:start])",
        unscaled.amount - debt.max_gearing * unscaled.further_uses,
    )
    geared = f"max_gearing*MAX(capex,0)/[for_capex{n}]"
    scale = f"IF([for_capex{n}]>0,IF(target_dscr>0,MIN({geared},1),{geared}),0)"
    sheet.single(f"scale{n}", "Factor for the gearing", "factor", scale, sizing.scale)
    sheet.total(f"owed{n}", "Owed as the year begins", f"[scale{n}]*[unscaled{n}]", sizing.owed)
    costs = f"[owed{n}:start]*{cost_share}"
    sheet.single(
        f"costs{n}", "Fee and construction interest", "money", costs, done.loan.financing_costs
    )


def loan_sheet(books: Statements, last_pass: int) -> Sheet:
    loan, sheet = books.loan, Sheet("loan", "Loan", "The loan, in nominal money")
    row, owed = sheet.yearly, f"sizing.owed{last_pass}"
    sheet.single("amount", "Loan as operation begins", "money", f"[{owed}:start]", loan.amount)
    sheet.heading("Balance")
    row("opening", "Opening balance", "N([balance:prev])", previous(loan.balance))
    row("drawn", "Drawn", "[time.first]*[amount]/[time.grown]", loan.drawn)
    row(
        "capitalised",
        "Construction interest",
        "[time.building]*construction_rate*([opening]+[drawn]/2)",
        loan.construction_interest,
    )
    row("principal", "Repaid", f"[time.term]*([{owed}]-[{owed}:next])", loan.principal)
    sheet.total(
        "balance", "Closing balance", "[opening]+[drawn]+[capitalised]-[principal]", loan.balance
    )
    sheet.heading("Costs")
    row("interest", "Interest", "[time.term]*interest_rate*[opening]", loan.interest)
    sheet.total("service", "Debt service", "[interest]+[principal]", loan.service)
    row("fee", "Arrangement fee", "[time.first]*arrangement_fee*[amount]", loan.fee)
    row(
        "written_off",
        "Fee and construction interest written off",
        "(SUM([fee:all])+SUM([capitalised:all]))*[time.written_off]",
        financing_depreciation(books.operations, loan),
    )
    row(
        "target",
        "Target of the debt service reserve",
        "reserve_months/12*IF([time.building]=1,[service:start],[service:next])",
        loan.reserve_target,
    )
    return sheet
