"""How income is valued."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Self

from pydantic import BeforeValidator, Field

from wattstack.core.errors import Problem, suggest
from wattstack.study.base import AnyStudy, NonNegative, Positive, Settings, Text, listed
from wattstack.study.blocks.cases import Cases, case_conflict
from wattstack.study.blocks.financing import Debt, Tax
from wattstack.study.blocks.offtake import AnyOfftake, offtake_problems


class FinanceSettings(Settings):
    """Values the income of whole backtest years over a project's life."""

    discount_rate: Annotated[float, Field(gt=-1, le=1)]
    """The discount rate per year, as a fraction. It is nominal if the study has `inflation`, and
    real otherwise."""
    life_years: Annotated[int, Field(ge=1, le=100)]
    """The years of operation."""
    first_year: Annotated[int, Field(ge=1971, le=2200)] | None = None
    """The calendar year in which operation begins."""
    cases: Cases = Field(default_factory=dict)
    """Named price cases. In each, every [year of operation](finance.md#future-years) is dispatched
    at its own prices, and the NPV is the weighted mean over the cases. They need an `end`, and
    cannot be combined with `income_factors` or `option_to_wait`."""
    dispatch_every_years: Annotated[int, Field(ge=1, le=5)] = 1
    """Saves time with `cases`, by dispatching only one year in so many and interpolating the rest.
    Years are interpolated only where prices and capacity change evenly, and never with a `curve`.
    Leave it at 1 for a final figure."""
    build_years: Annotated[int, Field(ge=0, le=20)] = 0
    """The years of construction. The capex is paid at the end of the first, so 0 and 1 give the
    same result, and each further year delays the income."""
    income_years: Annotated[tuple[int, ...], BeforeValidator(listed)] = ()
    """The backtest's calendar years that stand for the future. They count equally. Required if the
    study has several whole years."""
    income_factors: tuple[NonNegative, ...] = ()
    """Factors that multiply the income, one for each year of operation. They leave `fee`,
    `grid_fee` and `sde` markets as they are."""
    baseline: Text | None = None
    """The name of a variant, such as the site without its battery. Its cash flows are subtracted,
    so only what the study adds is valued. A battery on its own needs none. In a sweep, the
    baseline's changes are applied on top of each variant."""
    depreciation_years: Positive | None = None
    """The assets' useful life, second life included, which gives them a residual value. The last
    year returns `(1 − depreciation_factor / depreciation_years)^age` of the capex and of each
    replacement. Without it there is no residual value. Tax has a setting of its own."""
    depreciation_factor: Positive = 2
    """The speed of that depreciation. Each year an asset loses this factor, divided by
    `depreciation_years`, of its remaining value."""
    inflation: Annotated[float, Field(ge=-0.5, le=1)] = 0
    """The fraction by which incomes and costs rise in each year after that of the capex. That
    includes subsidies and `fee` markets, so state a fixed payment as an `offtake`. Prices are not
    raised from the backtest's year to the year of the capex."""
    tax: Tax | None = None
    debt: Debt | None = None
    offtake: Annotated[tuple[AnyOfftake, ...], BeforeValidator(listed), Field(max_length=100)] = ()
    """A list of [contracts](finance.md#contracts), such as tolls and floors. Tolls, floors and
    swaps together may cover at most the whole battery. Several batteries share their income in
    proportion to their usable energy."""

    @property
    def has_statements(self) -> bool:
        """Whether any setting of project finance is given."""
        return bool(self.first_year or self.inflation or self.tax or self.debt or self.offtake)

    @property
    def needs_battery_income(self) -> bool:
        """Whether contracts or the break-even toll act on the income that the batteries add."""
        return self.has_statements

    @property
    def real_discount_rate(self) -> float:
        """1 + nominal = (1 + real) · (1 + inflation)."""
        return (self.discount_rate - self.inflation) / (1 + self.inflation)

    def in_real_terms(self) -> Self:
        """The settings for cash flows that are not inflated."""
        return self.model_copy(update={"discount_rate": self.real_discount_rate, "inflation": 0})

    @property
    def calendar_years(self) -> range:
        """The years of operation. Empty without `first_year`."""
        return (
            range(self.first_year, self.first_year + self.life_years)
            if self.first_year
            else range(0)
        )

    def _case_conflicts(self) -> dict[str, str]:
        found = {}
        if self.cases and self.first_year is None:
            found["first_year"] = "`cases` go by calendar years. Give the first of operation."
        if self.cases and self.income_factors:
            found["income_factors"] = (
                "`cases` set each year's income. Give factors on prices there."
            )
        if message := case_conflict(self.cases):
            found["cases"] = message
        if not self.cases and self.dispatch_every_years != 1:
            found["dispatch_every_years"] = "only `cases` are dispatched. Add them, or remove this."
        return found

    def conflicts(self) -> dict[str, str]:
        found = self._case_conflicts()
        if self.income_factors and len(self.income_factors) != self.life_years:
            found["income_factors"] = (
                f"there are {len(self.income_factors)}. Give one for each of the "
                f"{self.life_years} `life_years`."
            )
        if len(set(self.income_years)) < len(self.income_years):
            found["income_years"] = "a year is repeated. Name each once."
        if self.depreciation_years is None:
            if "depreciation_factor" in self.model_fields_set:
                found["depreciation_years"] = "it is required with `depreciation_factor`."
        elif self.depreciation_years < self.depreciation_factor:
            found["depreciation_years"] = (
                f"{self.depreciation_years:g} would lose more than the whole value in a year. "
                f"Give at least `depreciation_factor`, {self.depreciation_factor:g}."
            )
        return found

    def debt_problems(self) -> Iterator[tuple[str, str]]:
        if (debt := self.debt) is None:
            return
        if debt.years > self.life_years:
            yield "years", f"the loan would outlast the project. Give at most {self.life_years}."
        if debt.construction_interest_rate and not self.build_years:
            yield "construction_interest_rate", "nothing is being built. Give `build_years`."
        if debt.sizing_case is not None and not self.cases:
            yield "sizing_case", "the study has no `cases`. Remove this."
        elif (case := debt.sizing_case) is not None and case not in self.cases:
            yield "sizing_case", f"'{case}' is not under `cases`. {suggest(case, self.cases)}"


def finance_problems(study: AnyStudy) -> Iterator[Problem]:
    if (finance := study.finance) is None:
        return
    if finance.baseline is not None and finance.baseline not in study.variants:
        hint = suggest(finance.baseline, study.variants)
        yield Problem(
            ("finance", "baseline"), f"'{finance.baseline}' is not under `variants`. {hint}"
        )
    for key, message in finance.debt_problems():
        yield Problem(("finance", "debt", key), message)
    yield from offtake_problems(study)
    last = study.end or date.max
    whole = [
        year
        for year in range(study.start.year, last.year + 1)
        if study.start <= date(year, 1, 1) and date(year, 12, 31) <= last
    ]
    at = ("finance", "income_years")
    for year in finance.income_years:
        if year not in whole:
            yield Problem(
                at,
                f"the study does not cover all of {year}, and a part cannot stand for a year. "
                "Remove it, or move `start` or `end`.",
            )
    if study.end and len(whole) > 1 and not finance.income_years:
        yield Problem(at, f"say which years stand for the future, such as {whole}.")
