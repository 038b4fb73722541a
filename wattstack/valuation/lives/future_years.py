"""What is shown of the dispatched years: their KPIs, and the caveats on them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.lives.dispatched import DispatchedLife, DispatchedRun
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.years import describe_years


def future_kpis(
    study: Study, finance: FinanceSettings, lives: list[DispatchedLife]
) -> Iterator[dict[str, Any]]:
    """The rows of the table `future_kpis`: for each life and KPI, its columns by year."""
    for life in lives:
        for scope, kpi, unit, values in _figures(study, life.study):
            yield {
                "case_name": life.case,
                "backtest_year": describe_years([life.backtest_year]),
                "calendar_year": np.array(finance.calendar_years),
                "dispatched": np.isin(np.arange(finance.life_years), list(life.study.outcomes)),
                "scope": scope,
                "kpi": kpi,
                "value": values,
                "unit": unit,
            }


def _figures(study: Study, run: DispatchedRun) -> Iterator[tuple[str, str, str, Floats]]:
    years = [outcome.over_period(study.currency) for outcome in run.outcomes.values()]
    rows = (row for outcome in run.outcomes.values() for row in outcome.kpis)
    for (scope, kpi), unit in {(row.scope, row.kpi): row.unit for row in rows}.items():
        yield scope, kpi, unit, run.interpolated([year.get((scope, kpi), 0.0) for year in years])
    for name, aged in run.batteries.items():
        left = np.array([year.mean_capacity for year in aged])
        yield name, "capacity_mwh", "MWh", left * (study.assets[name].costed_mwh or 0)
        yield name, "replaced_mwh", "MWh", np.array([year.replaced_mwh for year in aged])
        yield name, "added_mwh", "MWh", np.array([year.added_mwh for year in aged])


def future_caveats(
    finance: FinanceSettings, lives: list[DispatchedLife], backtest: Outcome
) -> Iterator[Caveat]:
    """How the years were dispatched, and the kinds of caveat that only they have."""
    total = len(lives) * finance.life_years
    if skipped := total - sum(len(life.study.outcomes) for life in lives):
        message = (
            f"{skipped} of the {total} future years are interpolated between dispatched ones. "
            "Remove `dispatch_every_years` to dispatch them all."
        )
        yield Caveat("interpolated_years", PORTFOLIO, message)
    yield from dict.fromkeys(caveat for life in lives for caveat in life.caveats)
    known = {(caveat.caveat, caveat.scope) for caveat in backtest.caveats}
    found = defaultdict(list)
    for life in lives:
        for index, outcome in life.study.outcomes.items():
            place = f"{finance.calendar_years[index]} of case '{life.case}'"
            for kind, message in {(c.caveat, c.scope): c.message for c in outcome.caveats}.items():
                if kind not in known:
                    found[kind].append((place, message))
    for (caveat, scope), [(place, message), *others] in found.items():
        more = f", and in {len(others)} more of the future years" if others else ""
        yield Caveat(caveat, scope, f"In {place}{more}: {message}")
