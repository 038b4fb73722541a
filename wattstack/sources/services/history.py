"""How much of a series' past is kept, and how much is worth asking a service for."""

from wattstack.core.calendar import ONE_DAY
from wattstack.study.markets.reserve.holders import sample_history_days
from wattstack.study.model import Study
from wattstack.study.roles import RANKING, Known
from wattstack.study.series.laid_profiles import laying_of

RECENT_DAYS = 31
"""Covers what is read without forecasting: last weeks' values for a gap, the last known size of a
market, and the recent prices that redispatch expects."""


def kept_history_days(study: Study, name: str) -> int:
    """The days before the study's start that are stored of this series."""
    if any(use.role is RANKING for use in study.uses_of(name)):
        return study.history_days
    return max(study.scenarios.history_days, _parts_history_days(study))


def _parts_history_days(study: Study) -> int:
    """A connection looks back only on the series that chooses its restricted hours."""
    return max(part.history_days for part in study.parts.values() if part.section != "connections")


def fetched_history_days(study: Study, name: str) -> int:
    """The days before the study's start that any stage reads of this series."""
    roles = [use.role for use in study.uses_of(name)]
    if RANKING in roles or name in study.uncertain_series or name in study.scenarios.drivers:
        return kept_history_days(study, name)
    if roles and all(role.sampled for role in roles) and study.series[name].gaps is None:
        return max(2, sample_history_days(study, name))
    # A season's contract is planned on the year before, with what is known ahead.
    planned_with = any(role.known is not Known.AFTERWARDS for role in roles)
    return max(RECENT_DAYS, _parts_history_days(study) * planned_with)


def wanted_span_us(study: Study, name: str) -> tuple[int, int]:
    """The span to read, from the first day of history to the last day that could be stored."""
    first = study.start - kept_history_days(study, name) * ONE_DAY
    stop = study.end + 2 * ONE_DAY if study.end else study.last_day + 366 * ONE_DAY
    return study.calendar.start_us(first), study.calendar.start_us(stop)


def fetched_span_us(study: Study, name: str) -> tuple[int, int]:
    """The part of the wanted span that is worth asking a service for."""
    if laying := laying_of(study, name):
        return laying.span_us(study.calendar)
    first = study.start - fetched_history_days(study, name) * ONE_DAY
    return study.calendar.start_us(first), wanted_span_us(study, name)[1]
