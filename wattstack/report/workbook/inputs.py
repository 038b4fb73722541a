"""The sheets `Inputs` and `Markets`: all that is not a formula."""

from wattstack.report.workbook.sheets import Cell, Row, Sheet, Unit
from wattstack.study.blocks.financing import Debt
from wattstack.study.blocks.offtake import Floor, Offtake, Swap
from wattstack.valuation.cash_flows import remaining_value
from wattstack.valuation.financing.project import Life, Project
from wattstack.valuation.financing.tax import tax_settings

_ANY_AMOUNT = (0, 1e15)
_TERMS: dict[str, tuple[str, Unit, tuple[float, float]]] = {
    "starts_after_years": ("Starts after", "years", (0, 99)),
    "price_per_mw_year": ("Price in its first year, nominal", "money/MW", _ANY_AMOUNT),
    "indexation": ("Indexation", "share", (-0.5, 1)),
    "share": ("Share of the battery", "share", (0, 1)),
    "availability": ("Availability", "share", (0, 1)),
    "owner_share": ("Owner's share", "share", (0, 1)),
    "fee_share": ("Fee", "share", (0, 1)),
    "derating": ("Derating", "share", (0, 1)),
}
_KINDS = {"optimiser": "optimiser's fee", "capacity": "capacity contract"}


def debt_terms(project: Project) -> Debt:
    """A project without `debt` has a loan of nothing, which the reader may raise."""
    life_years = project.finance.life_years
    return project.finance.debt or Debt.model_construct(
        interest_rate=0.0, years=life_years, max_gearing=0.0
    )


def life_name(life: Life) -> str:
    return life.backtest_year if life.case is None else f"{life.case}, {life.backtest_year}"


def contract_name(number: int, contract: Offtake) -> str:
    return f"Contract {number}: {_KINDS.get(contract.type, contract.type)} on {contract.asset}"


def capex_of(project: Project) -> float:
    return -float(project.mean(project.capex)[0])


def residual_share(project: Project) -> float:
    return float(remaining_value(project.finance, project.finance.life_years))


def tolerance(project: Project) -> float:
    """The largest difference that a check takes for rounding noise."""
    return max(0.01, 1e-9 * abs(capex_of(project)))


def weights(project: Project, key: str = "weight") -> str:
    return f"[inputs.{key}0..{key}{len(project.lives) - 1}]"


class _Inputs(Sheet):
    def given(
        self,
        name: str,
        label: str,
        unit: Unit,
        value: float,
        limits: tuple[float, float] | None,
        note: str = "",
    ) -> None:
        """An input. Without `limits` it is fixed, because the pasted values depend on it."""
        cells = [Cell(float(value), unit)]
        self.add(
            name, Row(label, cells, "input" if limits else "plain", "single", name, limits, note)
        )


def inputs_sheet(project: Project) -> Sheet:
    finance, tax = project.finance, tax_settings(project)
    sheet = _Inputs("inputs", "Inputs", "Inputs")
    given, fixed = sheet.given, "Fixed here: change it in the study."
    sheet.note("Change the blue cells. Rates and contract prices are nominal.")
    sheet.heading("Project")
    given("life_years", "Years of operation", "years", finance.life_years, None, fixed)
    given(
        "start_year",
        "First year of operation, since the capex",
        "years",
        project.start,
        None,
        fixed,
    )
    given("capex", "Capex", "money", capex_of(project), _ANY_AMOUNT)
    given(
        "residual_share", "Residual value, of the capex", "share", residual_share(project), (0, 1)
    )
    given(
        "income_factor", "Factor on market income", "factor", 1, (0, 100), "It spares fixed fees."
    )
    given("inflation", "Inflation", "share", finance.inflation, (-0.5, 1))
    given("discount_rate", "Discount rate", "share", finance.discount_rate, (-0.99, 1))
    sheet.heading("Tax")
    given("tax_rate", "Tax rate", "share", tax.rate, (0, 1))
    given("depreciation_years", "Depreciation", "years", tax.depreciation_years, (1, 100))
    given(
        "loss_allowance",
        "Profit that losses offset in full",
        "money",
        tax.loss_allowance,
        _ANY_AMOUNT,
    )
    given(
        "loss_offset_share",
        "Share of further profit that they offset",
        "share",
        tax.loss_offset_share,
        (0, 1),
    )
    _loan_inputs(sheet, project)
    for number, contract in enumerate(finance.offtake, 1):
        _contract_inputs(sheet, project, number, contract)
    _weights(sheet, project)
    sheet.heading("Checks")
    given("tolerance", "Largest difference that passes", "factor", tolerance(project), _ANY_AMOUNT)
    return sheet


def _loan_inputs(sheet: _Inputs, project: Project) -> None:
    debt, given = debt_terms(project), sheet.given
    sheet.heading("Loan")
    given("interest_rate", "Interest rate", "share", debt.interest_rate, (0, 1))
    given("loan_years", "Term", "years", debt.years, (1, project.finance.life_years))
    given("annuity", "Annuity", "flag", debt.repayment == "annuity", (0, 1), "0 is sculpted.")
    given(
        "target_dscr",
        "DSCR",
        "times",
        debt.dscr or 0,
        (0, 10),
        "With 0, the gearing alone sizes the loan.",
    )
    given(
        "contracted_dscr",
        "DSCR on contracted revenue",
        "times",
        debt.contracted_dscr or 0,
        (0, 10),
        "With 0, it is the DSCR above.",
    )
    given("max_gearing", "Largest gearing", "share", debt.max_gearing, (0, 1))
    given("after_tax", "CFADS is after tax", "flag", debt.sized_on == "after_tax", (0, 1))
    given("arrangement_fee", "Arrangement fee", "share", debt.arrangement_fee, (0, 0.2))
    rate, limits = debt.construction_interest_rate, (0, 1) if project.finance.build_years else None
    given("construction_rate", "Interest rate during construction", "share", rate, limits)
    given("reserve_months", "Debt service reserve", "months", debt.reserve_months, (0, 12))
    given(
        "saving_years",
        "Replacements are saved for over",
        "years",
        debt.maintenance_reserve_years,
        (1, 100),
    )


def _contract_inputs(sheet: _Inputs, project: Project, number: int, contract: Offtake) -> None:
    name, terms = f"contract_{number}", dict(contract)
    sheet.heading(contract_name(number, contract))
    sheet.given(f"{name}_mw", "Rating", "MW", project.rated_mw[contract.asset], None)
    years = len(contract.term(project.finance.life_years))
    sheet.given(f"{name}_years", "Term", "years", years, (0, 100))
    for key, (label, unit, limits) in _TERMS.items():
        if key in terms:
            sheet.given(f"{name}_{key}", label, unit, terms[key], limits)
    if isinstance(contract, Floor):
        note = "With 0, only the income above the floor is."
        sheet.given(
            f"{name}_shares_all",
            "All income is shared",
            "flag",
            contract.shared == "all",
            (0, 1),
            note,
        )


def _weights(sheet: Sheet, project: Project) -> None:
    sheet.heading("Weight of each case and backtest year")
    for k, life in enumerate(project.lives):
        cells = [Cell(life.weight, "share")]
        sheet.add(f"weight{k}", Row(life_name(life), cells, "input", "single", limits=(0, 1)))
    sheet.heading("Their weight in sizing the loan")
    case = debt_terms(project).sizing_case
    own = [k for k, life in enumerate(project.lives) if life.case == case]
    total = "+".join(f"[weight{k}]" for k in own)
    for k, (life, weight) in enumerate(zip(project.lives, project.weights_in(case), strict=True)):
        in_case = f"IF({total}>0,[weight{k}]/({total}),1/{len(own)})" if k in own else None
        formula = f"[weight{k}]" if case is None else in_case
        sheet.single(f"sizing{k}", life_name(life), "share", formula, weight)


def battery_keys(project: Project) -> dict[str, str]:
    """A key for each battery whose income a contract is settled on."""
    on_income = (c.asset for c in project.finance.offtake if c.type not in ("swap", "capacity"))
    return {name: f"battery{k}" for k, name in enumerate(dict.fromkeys(on_income))}


def markets_sheet(project: Project) -> Sheet:
    sheet = Sheet("markets", "Markets", "Income by market and case, and costs")
    sheet.note("The results of the dispatch, after ageing, in the money of year 0.")
    sheet.note("If you change a market's income, change its parts below the total too.")
    income = project.income + project.lost_to_ageing
    # Such as what a community's homes keep.
    other = income - sum(project.by_market.values())
    markets = list(project.by_market.items())
    markets += [("Other income", other)] * bool(abs(other).max() > 0.005)
    swaps = sorted({c.hours for c in project.finance.offtake if isinstance(c, Swap)})
    of_capex = capex_of(project) * residual_share(project) * (project.years == project.years[-1])
    for k, life in enumerate(project.lives):
        sheet.heading(life_name(life))
        for m, (name, amounts) in enumerate(markets):
            sheet.yearly(f"market{k}_{m}", name, None, amounts[k], style="input")
        added_up = f"SUM([market{k}_0..market{k}_{len(markets) - 1}])"
        sheet.total(f"income{k}", "Market income", added_up, income[k])
        pasted = {
            "fixed": ("Of which fixed fees", project.fixed_income),
            **{
                f"{key}_": (f"Of which {name} adds", project.battery_income[name])
                for name, key in battery_keys(project).items()
            },
            **{
                f"{key}_fees": (f"Fixed fees in what {name} adds", project.battery_fees[name])
                for name, key in battery_keys(project).items()
            },
            "opex": ("Opex", project.opex),
            "replacements": ("Replacements and augmentation", project.replacements),
            "residual": ("Their residual value", project.residual_value - of_capex),
        }
        for key, (label, amounts) in pasted.items():
            sheet.yearly(f"{key}{k}", label, None, amounts[k], style="input")
        for hours in swaps:
            spread, label = project.day_ahead_spreads[hours][k], f"Day-ahead spread, TB{hours}"
            sheet.yearly(f"spread{hours}_{k}", label, None, spread, "money/MW", "input")
    return sheet
