"""A sheet for each case and backtest year, with its statements."""

import re

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.report.workbook.inputs import battery_keys, contract_name, life_name
from wattstack.report.workbook.sheets import NONE, Sheet
from wattstack.report.workbook.tax import tax_rows
from wattstack.study.blocks.offtake import CapacityContract, Floor, Offtake, Swap, Toll
from wattstack.valuation.financing.project import Project, previous
from wattstack.valuation.financing.sizing import financing_depreciation, operating_tax
from wattstack.valuation.financing.statements import Statements

_LONGEST_NAME = 31


def dscr_formula(cfads: str) -> str:
    return f'IF([loan.service]>tolerance,{cfads}/[loan.service],"{NONE}")'


def life_sheet(books: Statements, k: int) -> Sheet:
    name = life_name(books.project.lives[k])
    # A tab's name may hold few signs, and must be unique.
    tab = " ".join([str(k + 1), *re.findall(r"[^\W_]+", name)])[:_LONGEST_NAME]
    sheet = Sheet(f"life{k}", tab.strip(), f"Statements in nominal money: {name}")
    _revenue(sheet, books, k)
    _before_financing(sheet, books, k)
    _income_statement(sheet, books, k)
    _waterfall(sheet, books, k)
    _balance_sheet(sheet, books, k)
    return sheet


def _revenue(sheet: Sheet, books: Statements, k: int) -> None:
    operations, project = books.operations, books.project
    sheet.heading("Operations")
    for name, key in battery_keys(project).items():
        formula = _nominal(f"[markets.{key}_{k}]", f"[markets.{key}_fees{k}]")
        earned = project.battery_income[name][k] * project.price_index
        sheet.yearly(key, f"What {name} adds, on which contracts are settled", formula, earned)
    income, fixed = f"[markets.income{k}]", f"[markets.fixed{k}]"
    sheet.yearly("contract0", "Market income", _nominal(income, fixed), operations.market_income[k])
    for number, (contract, _, net) in enumerate(operations.settlements, 1):
        formula = _net_payment(project, number, contract, k)
        sheet.yearly(f"contract{number}", contract_name(number, contract), formula, net[k])
    added_up = f"SUM([contract0..contract{len(operations.settlements)}])"
    sheet.total("revenue", "Revenue", added_up, operations.revenue[k])
    sheet.yearly("opex", "Opex", f"[markets.opex{k}]*[time.index]", operations.opex[k])
    sheet.total("ebitda", "EBITDA", "[revenue]+[opex]", operations.ebitda[k])


def _nominal(income: str, fixed: str) -> str:
    return f"({fixed}+({income}-{fixed})*income_factor)*[time.index]"


def _net_payment(project: Project, number: int, contract: Offtake, k: int) -> str:
    own, fixed, on = f"contract_{number}", f"[time.fixed{number}]", f"[time.on{number}]"
    if isinstance(contract, CapacityContract):
        return fixed
    if isinstance(contract, Swap):
        spread = f"[markets.spread{contract.hours}_{k}]*income_factor*[time.index]"
        return f"{fixed}-{on}*{own}_share*{own}_mw*{spread}"
    key = battery_keys(project)[contract.asset]
    if isinstance(contract, Toll):
        return f"{fixed}-{on}*{own}_share*[{key}]"
    if isinstance(contract, Floor):
        earned = f"{on}*{own}_share*([{key}]-[time.fee_{key}]*MAX([{key}],0))"
        of_all = f"MAX({fixed},{own}_owner_share*{earned})"
        of_upside = f"{fixed}+{own}_owner_share*MAX({earned}-{fixed},0)"
        return f"IF({own}_shares_all=1,{of_all},{of_upside})-{earned}"
    return f"-{on}*{own}_fee_share*(1-[time.tolled_{key}])*MAX([{key}],0)"


def _before_financing(sheet: Sheet, books: Statements, k: int) -> None:
    operations, capex, row = books.operations, books.project.capex[k], sheet.yearly
    sheet.heading("Investments")
    row("capex", "Capex", "-capex*[time.first]", capex)
    formula = f"[markets.replacements{k}]*[time.index]"
    row("replacements", "Replacements and augmentation", formula, operations.replacements[k])
    sheet.total(
        "invested", "Invested", "[capex]+[replacements]", capex + operations.replacements[k]
    )
    begins = "[time.depreciated_from:all]"
    running = f"({begins}<=[time.year])*({begins}+depreciation_years>[time.year])"
    row(
        "depreciation",
        "Depreciation",
        "IF([time.last]=1,SUM([invested:all])-SUM([depreciation:before]),"
        f"SUMPRODUCT([invested:all]*{running})/depreciation_years)",
        operations.depreciation[k],
    )
    formula = f"([markets.residual{k}]+[time.last]*capex*residual_share)*[time.index]"
    row("residual", "Residual value", formula, operations.residual_value[k])

    sheet.heading("The project without a loan")
    profit = "[ebitda]+[depreciation]+[residual]"
    for each in tax_rows("debt_free", profit, operations.debt_free_tax, k):
        row(*each)
    formula = "[ebitda]+[invested]+[residual]-[debt_free_tax]"
    sheet.total("cash_flow", "Project cash flow", formula, operations.cash_flow[k])


def _income_statement(sheet: Sheet, books: Statements, k: int) -> None:
    operations, row = books.operations, sheet.yearly
    sheet.heading("Income statement")
    profit = operations.debt_free_tax.profit[k]
    row("ebit", "EBITDA and residual value, less depreciation", "[debt_free_profit]", profit)
    written_off = -financing_depreciation(operations, books.loan)
    row("written_off", "Financing costs written off", "-[loan.written_off]", written_off)
    row("interest", "Interest", "-[loan.interest]", -books.loan.interest)
    for each in tax_rows("own", "SUM([ebit..interest])", books.tax, k):
        row(*each)
    sheet.total("net_income", "Net income", "[own_profit]-[own_tax]", books.net_income[k])


def _waterfall(sheet: Sheet, books: Statements, k: int) -> None:
    operations, loan, row = books.operations, books.loan, sheet.yearly
    saved, reserve = operations.maintenance_reserve[k], books.debt_reserve[k]
    sheet.heading("Cash waterfall")
    row(
        "operated",
        "EBITDA, less replacements",
        "[ebitda]+[replacements]",
        operations.ebitda[k] + operations.replacements[k],
    )
    row(
        "saved",
        "From or to the maintenance reserve",
        "[maintenance:prev]-[maintenance]",
        previous(saved) - saved,
    )
    sheet.total(
        "before_tax", "Cash before tax", "[operated]+[saved]", operations.cash_before_tax[k]
    )
    flows: dict[str, tuple[str, str, Floats]] = {
        "paid_tax": ("Tax", "-[own_tax]", -books.tax.tax[k]),
        "paid_service": ("Debt service", "-[loan.service]", -loan.service),
        "paid_capex": ("Capex and fee", "[capex]-[loan.fee]", books.project.capex[k] - loan.fee),
        "drawn": ("Loan drawn", "[loan.drawn]", loan.drawn),
        "returned": ("Residual value", "[residual]", operations.residual_value[k]),
    }
    for key, flow in flows.items():
        row(key, *flow)
    sheet.total(
        "cash",
        "Cash after debt service",
        "SUM([before_tax..returned])",
        books.cash_after_service[k],
    )
    row(
        "reserved",
        "From or to the debt service reserve",
        "[reserve:prev]-[reserve]",
        previous(reserve) - reserve,
    )
    sheet.total(
        "to_owners", "To or from the owners", "[cash]+[reserved]", books.equity_cash_flow[k]
    )
    sheet.heading("Cover")
    keys = battery_keys(books.project).values()
    covered = "".join(f"+[time.covered_{key}]*[markets.{key}_fees{k}]" for key in keys)
    formula = f"[revenue]+MAX(-[markets.fixed{k}]{covered},0)*[time.index]"
    row("gross", "Revenue before fixed charges", formula, operations.gross_revenue[k])
    account = operating_tax(operations, loan)
    for key, label, formula, values in tax_rows("operating", "[own_profit]-[residual]", account, k):
        row(key, f"{label}, without the residual value", formula, values)
    row("cfads", "CFADS", "[before_tax]-after_tax*[operating_tax]", books.cfads[k])
    row("dscr", "DSCR", dscr_formula("[cfads]"), books.dscr(books.cfads[k]), "times")


def _balance_sheet(sheet: Sheet, books: Statements, k: int) -> None:
    saved, row = books.operations.maintenance_reserve[k], sheet.yearly
    sheet.heading("Balance sheet")
    row(
        "fixed_assets",
        "Fixed assets",
        "[fixed_assets:prev]-[invested]+[loan.fee]+[loan.capitalised]+[depreciation]+[written_off]",
        books.fixed_assets[k],
    )
    ahead, over = "([time.year:all]-[time.year])", "[time.saved_over:all]"
    row(
        "maintenance",
        "Maintenance reserve",
        f"-SUMPRODUCT([replacements:all]*({ahead}>0)*({ahead}<{over})*(1-{ahead}/{over}))",
        saved,
    )
    row(
        "reserve",
        "Debt service reserve",
        "IF([time.building]=1,[loan.target],MIN(MAX([reserve:prev]+[cash],0),[loan.target]))",
        books.debt_reserve[k],
    )
    assets = books.fixed_assets[k] + saved + books.debt_reserve[k]
    sheet.total("assets", "Assets", "SUM([fixed_assets..reserve])", assets)
    row("debt", "Loan", "[loan.balance]", books.loan.balance)
    row("equity", "Equity", "[equity:prev]+[net_income]-[to_owners]", books.equity[k])
    funded = books.loan.balance + books.equity[k]
    sheet.total("funded", "Loan and equity", "[debt]+[equity]", funded)
    row("gap", "Difference", "ABS([assets]-[funded])", np.abs(assets - funded))
