"""The sheet `Timeline`: what is the same in every case."""

import numpy as np

from wattstack.report.workbook.inputs import battery_keys, contract_name, debt_terms
from wattstack.report.workbook.sheets import Sheet
from wattstack.study.blocks.offtake import PricedOfftake
from wattstack.valuation.financing.loan import construction_growth
from wattstack.valuation.financing.offtake import covered_share, fee_share, in_force, tolled_share
from wattstack.valuation.financing.operations import Operations, saving_years
from wattstack.valuation.financing.tax import depreciation
from wattstack.valuation.measures import discount_factors


def timeline_sheet(operations: Operations) -> Sheet:
    project = operations.project
    years, age, debt = project.years, project.operating_year, debt_terms(project)
    sheet = Sheet("time", "Timeline", "Timeline")
    row = sheet.yearly
    row("year", "Year since the capex", None, years, "years")
    row("age", "Year of operation", "[year]-start_year+1", age, "years")
    row("first", "Year of the capex", "IF([year]=0,1,0)", years == 0, "flag")
    row("building", "Before operation", "IF([age]<1,1,0)", age < 1, "flag")
    row("last", "Last year", "IF([age]=life_years,1,0)", years == years[-1], "flag")
    row("index", "Price index", "(1+inflation)^[year]", project.price_index, "factor")
    factors = discount_factors(project.finance.discount_rate, len(years))
    row("discount", "Discount factor", "1/(1+discount_rate)^[year]", factors, "factor")

    sheet.heading("Investments")
    row(
        "depreciated_from",
        "This year's are written off from year",
        "MAX([year]+1,start_year)",
        np.maximum(years + 1, project.start),
        "years",
    )
    row(
        "written_off",
        "Share written off of what is paid before operation",
        "(1-[building])*IF([age]<=depreciation_years,1/depreciation_years,0)"
        "+[last]*MAX(1-life_years/depreciation_years,0)",
        depreciation(project, 1.0 * (years == 0)),
        "share",
    )
    row(
        "saved_over",
        "This year's are saved for over",
        "MAX(MIN([age],saving_years),1)",
        saving_years(project),
        "years",
    )

    sheet.heading("Loan")
    term = project.during(range(1, debt.years + 1))
    row("term", "Repayment", "IF(AND([age]>=1,[age]<=loan_years),1,0)", term, "flag")
    row(
        "growth",
        "What is drawn, with construction interest",
        "[building]*(1+construction_rate/2)*(1+construction_rate)^[year]",
        construction_growth(project, debt),
        "factor",
    )
    sheet.single(
        "grown",
        "The same, as operation begins",
        "factor",
        "MAX([growth:all])",
        construction_growth(project, debt).max(),
    )
    row(
        "loan_discount",
        "Discount factor at the loan's rate",
        "[term]/(1+interest_rate)^[age]",
        term / (1.0 + debt.interest_rate) ** age,
        "factor",
    )
    _contracts(sheet, operations)
    return sheet


def _contracts(sheet: Sheet, operations: Operations) -> None:
    project, certain = operations.project, []
    contracts = dict(enumerate(project.finance.offtake, 1))
    for number, (contract, fixed, _) in enumerate(operations.settlements, 1):
        own = f"contract_{number}"
        age = f"[age]-{own}_starts_after_years"
        sheet.heading(contract_name(number, contract))
        formula = f"IF(AND({age}>=1,{age}<={own}_years),1,0)"
        sheet.yearly(f"on{number}", "In force", formula, in_force(project, contract), "flag")
        if isinstance(contract, PricedOfftake):
            keys = (
                "mw",
                *(key for key in ("share", "availability", "derating") if hasattr(contract, key)),
            )
            paid_mw = "*".join(f"{own}_{key}" for key in keys)
            price = f"{own}_price_per_mw_year*(1+{own}_indexation)^({age}-1)"
            sheet.yearly(
                f"fixed{number}", "Certain payment", f"[on{number}]*{paid_mw}*{price}", fixed
            )
            certain.append(f"[fixed{number}]")

    def shares(asset: str, kind: str, key: str) -> str:
        own = (n for n, c in contracts.items() if (c.asset, c.type) == (asset, kind))
        return "+".join(f"[on{n}]*contract_{n}_{key}" for n in own) or "0"

    sheet.heading("All contracts")
    for name, key in battery_keys(project).items():
        sheet.yearly(
            f"tolled_{key}",
            f"Tolled share of {name}",
            shares(name, "toll", "share"),
            tolled_share(project, name),
            "share",
        )
        sheet.yearly(
            f"covered_{key}",
            f"Share of {name} under a toll or a floor",
            f"[tolled_{key}]+{shares(name, 'floor', 'share')}",
            covered_share(project, name),
            "share",
        )
        sheet.yearly(
            f"fee_{key}",
            f"Optimiser's fee on {name}",
            shares(name, "optimiser", "fee_share"),
            fee_share(project, name),
            "share",
        )
    sheet.total("contracted", "Contracted revenue", "+".join(certain) or "0", operations.contracted)
