"""What SDE++ pays over a project's life, if one backtest year repeats."""

from collections.abc import Iterator

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.errors import Caveat
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.markets.sde import Sde, why_not_valued
from wattstack.study.model import Study
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.years import NotValued, Year


def fully_supported(study: Study) -> Study:
    """The study, or if SDE++ pays nothing in some of its days, a variant in which it does.

    A backtest without support says nothing of the output that later years are paid for.
    """
    changes: dict[str, object] = {}
    years = range(study.start.year, study.last_day.year + 1)
    for name, sde in study.parts_of(Sde).items():
        first, stop = sde.term()
        if first > study.start or stop <= study.last_day:
            changes[f"markets.{name}.start"] = None
        if not all(sde.rate_in(year) for year in years):
            changes[f"markets.{name}.correction_amount"] = sde.base_energy_price
    return study.varied(changes) if changes else study


def support_factors(
    study: Study, finance: FinanceSettings, years: list[Year], outcome: Outcome
) -> dict[str, Floats]:
    """By market, its income in each year of operation, as a multiple of the backtest's mean.

    `outcome` is that of `fully_supported(study)`. Raises NotValued.
    """
    factors = {}
    for name, sde in study.parts_of(Sde).items():
        if reason := why_not_valued(finance, straddles_years=len(years[0]) > 1):
            raise NotValued(reason)
        as_run, paid = fully_supported(study).parts_of(Sde)[name], np.zeros(finance.life_years)
        for (backtest,) in years:
            supported_mwh = outcome.total("income", (backtest,), name) / as_run.rate_in(backtest)
            terms = (sde.in_year_of_operation(finance, y, backtest) for y in finance.calendar_years)
            paid += [supported_mwh * t.term_share(backtest) * t.rate_in(backtest) for t in terms]
        factors[name] = paid / len(years) / (outcome.mean("income", years, name) or 1.0)
    return factors


def support_caveats(study: Study, finance: FinanceSettings) -> Iterator[Caveat]:
    for name, sde in study.parts_of(Sde).items():
        backtest, stated = study.start.year, sde.last_stated_year(finance)
        paid = [
            year
            for year in finance.calendar_years
            if sde.in_year_of_operation(finance, year, backtest).term_share(backtest)
        ]
        if not paid:
            message = f"The term of '{name}' lies outside the years of operation."
            yield Caveat("sde_term", name, f"{message} The NPV counts no support.")
            continue
        message = f"The NPV counts support from '{name}' in {paid[0]} to {paid[-1]}."
        if stated is None or stated < paid[-1]:
            moves = "moves with each case's day-ahead price" if finance.cases else "stays as it is"
            message += f" After {stated or 'the backtest'}, the correction amount {moves}."
        if not finance.cases:
            message += " In every year the plant runs as it does with support."
        yield Caveat("sde_term", name, message)
