"""How income is valued."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from wattstack.study.arrays import Floats
from wattstack.study.base import Fraction, NonNegative, Positive, Settings, listed
from wattstack.study.errors import Problem, suggest
from wattstack.study.series import Text

if TYPE_CHECKING:
    from wattstack.study.model import Study

_LEAST_KWH_PER_KG = 33.3
"""Hydrogen's lower heating value."""


class OptionToWait(Settings):
    """Values the right to build later, or never, while a price moves at random."""

    markets: Annotated[tuple[Text, ...], BeforeValidator(listed), Field(min_length=1)]
    """The markets whose income follows the price."""
    volatility: Fraction
    """The standard deviation of the price's logarithm after one year."""
    max_wait_years: Annotated[int, Field(ge=0, le=20)]
    """What is not built by then never is."""
    capex_decline_per_year: Annotated[float, Field(ge=0, le=0.5)] = 0
    """The share by which the capex falls in each year of waiting."""
    consumption_decline_per_year: Annotated[float, Field(ge=0, le=0.1)] = 0
    """The share by which a new electrolyser's `kwh_per_kg` falls in each year of waiting."""
    paths: Annotated[int, Field(ge=1000, le=50_000)] = 20_000
    """So many random prices choose the threshold, and as many others value it."""
    seed: Annotated[int, Field(ge=0)] = 0
    """The same seed gives the same paths."""

    @property
    def costs_decline(self) -> bool:
        return bool(self.capex_decline_per_year or self.consumption_decline_per_year)

    def capex_factor(self, years: Floats | float) -> Floats:
        return np.asarray((1.0 - self.capex_decline_per_year) ** years)

    def consumption_factor(self, years: Floats | float) -> Floats:
        return np.asarray((1.0 - self.consumption_decline_per_year) ** years)

    def conflicts(self) -> dict[str, str]:
        if self.costs_decline and not self.max_wait_years:
            return {"max_wait_years": "costs cannot decline in no time. Give at least 1."}
        return {}


class FinanceSettings(Settings):
    """Values the income of whole backtest years over a project's life, before tax."""

    discount_rate: Annotated[float, Field(gt=-1, le=1)]
    """Per year. Costs are not inflated, so give a real rate."""
    life_years: Annotated[int, Field(ge=1, le=100)]
    """The years of operation."""
    build_years: Annotated[int, Field(ge=0, le=20)] = 0
    """The capex is paid as the first of them ends, so only those after it delay the income."""
    income_years: Annotated[tuple[int, ...], BeforeValidator(listed)] = ()
    """The calendar years whose mean stands for the future. Required when there are several."""
    income_factors: tuple[NonNegative, ...] = ()
    """Multiplies the income: one for each year of operation."""
    baseline: Text | None = None
    """A variant. Only what the study adds to it is valued."""
    depreciation_years: Positive | None = None
    """The useful life, second life included, for a residual value. Without it there is none."""
    depreciation_factor: Positive = 2
    """Each year an asset loses this over `depreciation_years` of its remaining value."""
    option_to_wait: OptionToWait | None = None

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


def finance_problems(study: "Study") -> Iterator[Problem]:
    if (finance := study.finance) is None:
        return
    if finance.baseline is not None and finance.baseline not in study.variants:
        hint = suggest(finance.baseline, study.variants)
        yield Problem(
            ("finance", "baseline"), f"'{finance.baseline}' is not under `variants`. {hint}"
        )
    if finance.option_to_wait:
        for path, message in _option_problems(study, finance.option_to_wait):
            yield Problem(("finance", "option_to_wait", *path), message)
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


def _option_problems(study: "Study", option: OptionToWait) -> Iterator[Problem]:
    for name in option.markets:
        if name not in study.markets:
            hint = suggest(name, study.markets)
            yield Problem(("markets",), f"'{name}' is not under `markets`. {hint}")
    if not option.consumption_decline_per_year:
        return
    key = ("consumption_decline_per_year",)
    given = [a.kwh_per_kg for a in study.assets.values() if hasattr(a, "kwh_per_kg")]
    if not given:
        yield Problem(key, "the study has no electrolyser. Remove the setting.")
    elif (
        last := min(given) * option.consumption_factor(option.max_wait_years)
    ) < _LEAST_KWH_PER_KG:
        yield Problem(
            key,
            f"it leads to {last:.1f} kWh/kg, less than the {_LEAST_KWH_PER_KG} that hydrogen "
            "holds. Lower it, or `max_wait_years`.",
        )
