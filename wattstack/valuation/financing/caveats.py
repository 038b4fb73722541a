"""What a reader of the statements must know: their basis, and where the loan is in trouble."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.blocks.financing import Debt
from wattstack.study.blocks.offtake import CapacityContract
from wattstack.valuation.financing.project import Life, Project
from wattstack.valuation.financing.sizing import solve
from wattstack.valuation.financing.statements import Statements

_CENT = 0.005
_SAVE_FOR_IT = (
    " That year pays for a replacement or an augmentation. To save for it in earlier years, raise "
    "`finance.debt.maintenance_reserve_years`."
)


def assumptions_caveat(finance: FinanceSettings, untaxed: list[str]) -> Caveat:
    """Says which figures are nominal. `untaxed` names the measures that know no statements."""
    rate = f"{finance.discount_rate * 100:g}%"
    if finance.inflation:
        sentences = [
            f"Amounts and rates are nominal: incomes and costs rise by "
            f"{finance.inflation * 100:g}% a year from the year of the capex. The discount rate of "
            f"{rate} is {finance.real_discount_rate:.2%} in real terms."
        ]
    else:
        sentences = [f"Nothing is inflated, so the discount rate of {rate} is a real rate."]
        if finance.debt:
            sentences.append("If the loan's rate is nominal, give `inflation`.")
    if finance.debt:
        sentences.append("The NPV and the IRR leave out the loan, and the tax that it saves.")
    if untaxed and (finance.tax or finance.offtake or finance.inflation):
        listed = ", ".join(f"`{name}`" for name in untaxed)
        sentences.append(f"These are real, and leave out tax and `offtake`: {listed}.")
    return Caveat("finance_basis", PORTFOLIO, " ".join(sentences))


def contract_caveats(project: Project) -> Iterator[Caveat]:
    contracts = project.finance.offtake
    on_income = {c.asset for c in contracts if not isinstance(c, CapacityContract)}
    if on_income and len(project.battery_income) > 1:
        message = (
            "The batteries trade as one portfolio. For `offtake`, their income is shared out in "
            "proportion to their usable energy."
        )
        yield Caveat("shared_battery_income", PORTFOLIO, message)
    debt = project.finance.debt
    if debt and debt.contracted_dscr and all(c.type == "optimiser" for c in contracts):
        message = "`contracted_dscr` has no effect: no `offtake` makes any revenue certain."
        yield Caveat("idle_contracted_dscr", PORTFOLIO, message)
    if debt and debt.dscr and debt.contracted_dscr and debt.contracted_dscr > debt.dscr:
        message = (
            f"Certain revenue needs more cover ({debt.contracted_dscr:g}) than merchant revenue "
            f"({debt.dscr:g}). Check that `contracted_dscr` and `dscr` are not swapped."
        )
        yield Caveat("swapped_dscr", PORTFOLIO, message)


def loan_caveats(books: Statements, currency: str) -> Iterator[Caveat]:
    project = books.project
    if (debt := project.finance.debt) is None:
        return
    if message := _weak_year(books, debt):
        yield Caveat("weak_year", PORTFOLIO, message)
    if books.loan.amount and (message := _shortfall(books, currency)):
        yield Caveat("debt_shortfall", PORTFOLIO, message)
    if books.loan.amount and project.start > 1 and not debt.construction_interest_rate:
        message = (
            f"The loan bears no interest in the {project.finance.build_years} `build_years`. Give "
            "`finance.debt.construction_interest_rate`."
        )
        yield Caveat("no_construction_interest", PORTFOLIO, message)


def _weak_year(books: Statements, debt: Debt) -> str | None:
    """Names a year whose cash flow alone holds the loan down."""
    project = books.project
    last = solve(books.operations, debt)[-1]
    term = np.flatnonzero(project.during(range(1, debt.years + 1)))
    replaced = project.mean(books.operations.replacements, debt.sizing_case) < 0
    sized_by_cover = debt.dscr is not None and last.sizing.scale == 1
    if debt.repayment == "annuity":
        weakest = term[last.cfads[term].argmin()]
        limits = sized_by_cover and replaced[weakest]
        weak = [weakest] if limits or not books.loan.amount else []
    else:
        interest = debt.interest_rate * last.sizing.most_owed
        weak = [
            year for year in term if last.sizing.affordable[year] <= interest[year] * (1 + 1e-9)
        ]
    if not weak or not project.capex.any():
        return None if books.loan.amount else "There is no loan, as there is no capex to fund."
    year = min(weak, key=lambda year: last.cfads[year])
    effect = "limits the loan" if sized_by_cover else "brings the loan's repayments forward"
    effect = effect if books.loan.amount else "allows no loan"
    message = f"The weak cash flow of {project.year_name(year)} {effect}."
    if replaced[year]:
        message += _SAVE_FOR_IT
    return message


def _shortfall(books: Statements, currency: str) -> str | None:
    """Names the life and year with the lowest DSCR, if the cash flow does not cover the service."""
    project, dscr = books.project, books.dscr(books.cfads)
    life, year = divmod(int(np.nanargmin(dscr)), dscr.shape[1])
    if dscr[life, year] >= 1 - 1e-9:
        return None
    message = (
        f"The cash flow does not cover the debt service: the DSCR falls to {dscr[life, year]:.2f} "
        f"in {project.year_name(year)}, {_described(project.lives[life])}."
    )
    if books.operations.replacements[life, year] < 0:
        message += _SAVE_FOR_IT
    paid_in = -np.minimum(books.equity_cash_flow[life], 0)[books.loan.service > 0].sum()
    if paid_in > _CENT:
        message += f" The equity IRR assumes that the owners pay in {paid_in:,.0f} {currency} more."
    return message


def _described(life: Life) -> str:
    backtest = f"on the backtest of {life.backtest_year}"
    return backtest if life.case is None else f"in the case '{life.case}' {backtest}"
