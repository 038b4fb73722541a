"""Chooses the settled years that a valuation assumes to repeat."""

from wattstack.core.calendar import ONE_DAY, days_in_year
from wattstack.core.wording import counted
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.outcome import Outcome

Year = tuple[int, ...]
"""Twelve settled months, given as the one or two calendar years that they lie in."""


class NotValued(Exception):
    """Says why there is no NPV."""


def whole_years(study: Study, days: dict[int, float]) -> list[Year]:
    """Calendar years with every day counted; or a study of exactly twelve months."""
    whole: list[Year] = [(y,) for y, count in days.items() if count == days_in_year(y)]
    after, start = study.last_day + ONE_DAY, study.start
    twelve_months = (after.year - 1, after.month, after.day) == (start.year, start.month, start.day)
    if not whole and twelve_months and sum(days.values()) == len(study.days):
        return [tuple(days)]
    return whole


def income_years(finance: FinanceSettings, whole: list[Year], days: dict[int, float]) -> list[Year]:
    for year in finance.income_years:
        if (year,) not in whole:
            settled = counted(days.get(year, 0), f"day of {year} is", f"days of {year} are")
            raise NotValued(f"only {settled} settled and fresh.")
    if finance.income_years:
        return [(year,) for year in finance.income_years]
    if not whole:
        raise NotValued(
            f"the {counted(sum(days.values()), 'settled day holds', 'settled days hold')} no whole "
            "year, and a part of a year is never scaled up. Run a calendar year, or exactly "
            "twelve months."
        )
    if len(whole) > 1:
        raise NotValued("several years are whole. Choose among them with `finance.income_years`.")
    return whole


def can_be_valued(study: Study, days: dict[int, float]) -> bool:
    """Whether the settled `days`, counted by year, hold the years that `finance` needs."""
    try:
        return bool(study.finance and income_years(study.finance, whole_years(study, days), days))
    except NotValued:
        return False


def same_days(own: Outcome, other: Outcome, years: list[Year]) -> Outcome:
    if any(own.total("days", year) != other.total("days", year) for year in years):
        raise NotValued("the study that it is compared with could not settle the same days.")
    return other


def describe_years(years: list[Year]) -> str:
    listed = ", ".join("/".join(map(str, year)) for year in years)
    return f"the mean of {listed}" if len(years) > 1 else listed
