"""Which of a live study's data has arrived, and which is late."""

from collections.abc import Mapping
from datetime import date

from wattstack.study.calendar import ONE_DAY
from wattstack.study.model import Study
from wattstack.study.roles import Known
from wattstack.warehouse.series import Reach

_DAYS_BEHIND = {Known.AHEAD: 0, Known.AT_AUCTION: 1, Known.WHEN_METERED: 2}
"""On the morning before a day, a series should be complete to so many days before that day."""


def reaches(study: Study, last_us: int | None, day: date) -> bool:
    """Whether a series whose last step starts then has arrived to the end of the day."""
    end_us = study.calendar.start_us(day + ONE_DAY)
    return last_us is not None and last_us + study.calendar.step_us >= end_us


def late_series(study: Study, reach: Mapping[str, Reach], day: date) -> list[str]:
    """Those that the day's plan should have had more of."""
    late = set()
    for given in study.inputs:
        if isinstance(name := given.value, str) and given.role.known in _DAYS_BEHIND:
            due = day - _DAYS_BEHIND[given.role.known] * ONE_DAY
            forecast = given.role.uncertain and study.series[name].forecast_column
            if not reaches(study, reach[name].value_us, due) or (
                forecast and not reaches(study, reach[name].forecast_us, day)
            ):
                late.add(name)
    return sorted(late)


def awaited_series(study: Study, reach: Mapping[str, Reach], day: date) -> list[str]:
    """Those without which the day cannot be settled."""
    needed = {g.value for g in study.inputs if isinstance(g.value, str) and not g.role.optional}
    return sorted(name for name in needed if not reaches(study, reach[name].value_us, day))
