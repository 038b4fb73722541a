"""The caveats on an NPV."""

import math
from collections.abc import Iterator

from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.study.assets.battery import Battery
from wattstack.study.blocks.costs import AssetValuation
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.comparing.references import traded_awards
from wattstack.valuation.measures import Measure
from wattstack.valuation.years import Year, describe_years


def unused_costs(study: Study) -> Iterator[Caveat]:
    for name, asset in study.assets.items():
        if (
            asset.capex
            or asset.opex_per_year
            or asset.replacement_per_mwh
            or asset.augmentation_per_mwh
        ):
            message = f"The costs of '{name}' count for nothing without a `finance` block."
            yield Caveat("idle_costs", name, message)


def assumptions(finance: FinanceSettings, years: list[Year]) -> Caveat:
    gain = f"the gain over '{finance.baseline}'" if finance.baseline else "the income"
    factors = ", times `income_factors`" if finance.income_factors else ""
    tax = f"It is {'after' if finance.tax else 'before'} tax."
    if finance.cases:
        message = (
            f"The NPV values {gain} in each case ({', '.join(finance.cases)}), by its weight. "
            f"Their years differ from {describe_years(years)} only in prices and in battery "
            f"capacity: weather, demand and market rules repeat. {tax}"
        )
        return Caveat("future_cases", PORTFOLIO, message)
    return Caveat(
        "income_repeats",
        PORTFOLIO,
        f"The NPV assumes that {gain} in {describe_years(years)} recurs for {finance.life_years} "
        f"years{factors}. {tax}",
    )


def irr_caveats(measures: list[Measure]) -> Iterator[Caveat]:
    for measure in measures:
        if measure.kpi == "irr" and measure.note:
            name = "no_irr" if math.isnan(measure.value) else "several_irrs"
            yield Caveat(name, PORTFOLIO, measure.note)


def omissions(study: Study, baseline: Study | None) -> Iterator[Caveat]:
    """Caveats on what makes the NPV too high. Assets that the baseline shares cancel out."""
    if baseline and (awards := traded_awards(baseline)):
        removed = " and ".join(f"`{path}: null`" for path in awards)
        message = (
            "The baseline is held to the energy awards, and settles as imbalance what it cannot "
            f"deliver. If they include trades of assets that it lacks, add {removed} to its "
            "variant."
        )
        yield Caveat("baseline_awards", PORTFOLIO, message)
    costs = set(AssetValuation.model_fields)
    for name, asset in study.assets.items():
        theirs = baseline.assets.get(name) if baseline else None
        if theirs and theirs.model_dump(exclude=costs) == asset.model_dump(exclude=costs):
            continue
        if asset.costed_mw and not asset.capex:
            yield Caveat("no_capex", name, f"'{name}' has no capex, so the NPV takes it as free.")
        if isinstance(asset, Battery) and not asset.ageing:
            message = f"'{name}' has no `ageing`: in the NPV it never fades, nor is it replaced."
            yield Caveat("no_ageing", name, message)
