"""Income per MW and year, by which projects of different sizes are compared."""

from collections.abc import Iterator

from wattstack.core.values import PORTFOLIO
from wattstack.study.model import Study
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.years import Year, whole_years

INCOME_PER_MW = "income_per_mw_year"
_RATED_TYPES = ("battery", "solar", "wind")


def rated_mw(study: Study) -> float:
    """Each battery's larger rating plus the capacity of solar and wind, as for `capex_per_mw`.

    It is 0 for a portfolio with any other asset: an income net of bills has no MW to divide by.
    """
    assets = study.written_assets.values()
    if any(asset.type not in _RATED_TYPES for asset in assets):
        return 0.0
    return sum(asset.costed_mw or 0.0 for asset in assets)


def rated_years(study: Study, outcome: Outcome) -> list[Year]:
    """The years that have an income per MW. A part of a year is never scaled up."""
    return whole_years(study, outcome.by_year("days")) if rated_mw(study) else []


def per_mw_unit(study: Study) -> str:
    return f"{study.currency}/MW/year"


def incomes_per_mw(study: Study, outcome: Outcome, years: list[Year]) -> dict[str, float]:
    """The mean over those years, for the portfolio and each market. Empty without a year."""
    scopes = (PORTFOLIO, *study.settled_markets) if years else ()
    return {scope: outcome.mean("income", years, scope) / rated_mw(study) for scope in scopes}


def per_mw_kpis(study: Study, outcome: Outcome) -> Iterator[Kpi]:
    """The figures of each whole calendar year, and the MW that they are divided by."""
    for year in rated_years(study, outcome):
        if len(year) == 1:
            yield Kpi(year[0], PORTFOLIO, "rated_mw", rated_mw(study), "MW")
            for scope, income in incomes_per_mw(study, outcome, [year]).items():
                yield Kpi(year[0], scope, INCOME_PER_MW, income, per_mw_unit(study))
