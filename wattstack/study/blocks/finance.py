"""How income is valued."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated

from pydantic import BeforeValidator, Field

from wattstack.core.errors import Problem, suggest
from wattstack.study.base import AnyStudy, NonNegative, Positive, Settings, listed
from wattstack.study.blocks.series import Text


class FinanceSettings(Settings):
    """Values the income of whole backtest years over a project's life, before tax."""

    discount_rate: Annotated[float, Field(gt=-1, le=1)]
    """The discount rate per year, as a fraction. Costs are not inflated, so give a real rate."""
    life_years: Annotated[int, Field(ge=1, le=100)]
    """The years of operation."""
    first_year: Annotated[int, Field(ge=1971, le=2200)] | None = None
    """The calendar year in which operation begins."""
    build_years: Annotated[int, Field(ge=0, le=20)] = 0
    """The years of construction. The capex is paid as the first ends, so only the later ones delay
    the income."""
    income_years: Annotated[tuple[int, ...], BeforeValidator(listed)] = ()
    """The calendar years whose mean income is projected. Required if the study has several."""
    income_factors: tuple[NonNegative, ...] = ()
    """Factors that multiply the income, one for each year of operation. They leave `fee` and
    `grid_fee` markets as they are."""
    baseline: Text | None = None
    """The name of a variant. Only what the study adds to that variant is valued."""
    depreciation_years: Positive | None = None
    """The useful life, second life included, for a residual value. Without it there is none."""
    depreciation_factor: Positive = 2
    """Each year an asset loses this ÷ `depreciation_years` of its remaining value."""

    @property
    def needs_battery_income(self) -> bool:
        """Whether a setting acts on the income that the batteries add."""
        return False

    def conflicts(self) -> dict[str, str]:
        found = {}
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


def finance_problems(study: AnyStudy) -> Iterator[Problem]:
    if (finance := study.finance) is None:
        return
    if finance.baseline is not None and finance.baseline not in study.variants:
        hint = suggest(finance.baseline, study.variants)
        yield Problem(
            ("finance", "baseline"), f"'{finance.baseline}' is not under `variants`. {hint}"
        )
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
