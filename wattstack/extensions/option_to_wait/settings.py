"""The setting `finance.option_to_wait`."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from wattstack.core.arrays import Floats
from wattstack.core.errors import Problem, suggest
from wattstack.extensions.option_to_wait.hydrogen import electrolysers
from wattstack.study.base import Fraction, Settings, Text, listed
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study

_MIN_KWH_PER_KG = 33.3
"""Hydrogen's lower heating value."""


class OptionToWait(Settings):
    """Values the right to build later, or never, while a price moves at random."""

    markets: Annotated[tuple[Text, ...], BeforeValidator(listed), Field(min_length=1)]
    """The markets whose income follows the price. Day-ahead and intraday markets move together."""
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


class FinanceWithOption(FinanceSettings):
    __doc__ = FinanceSettings.__doc__

    option_to_wait: OptionToWait | None = None


def option_of(study: Study) -> OptionToWait | None:
    return study.finance.option_to_wait if isinstance(study.finance, FinanceWithOption) else None


def option_problems(study: Study) -> Iterator[Problem]:
    if option := option_of(study):
        for path, message in _option_problems(study, option):
            yield Problem(("finance", "option_to_wait", *path), message)


def _option_problems(study: Study, option: OptionToWait) -> Iterator[Problem]:
    if study.finance and study.finance.cases:
        yield Problem(
            (), "it moves the price at random, and `cases` set it. Remove one of the two."
        )
    for name in option.markets:
        if name not in study.markets:
            hint = suggest(name, study.markets)
            yield Problem(("markets",), f"'{name}' is not under `markets`. {hint}")
    if not option.consumption_decline_per_year:
        return
    key = ("consumption_decline_per_year",)
    given = [each.kwh_per_kg for each in electrolysers(study).values()]
    if not given:
        yield Problem(key, "the study has no electrolyser. Remove the setting.")
    elif (last := min(given) * option.consumption_factor(option.max_wait_years)) < _MIN_KWH_PER_KG:
        yield Problem(
            key,
            f"it leads to {last:.1f} kWh/kg, less than the {_MIN_KWH_PER_KG} that hydrogen "
            "holds. Lower it, or `max_wait_years`.",
        )
