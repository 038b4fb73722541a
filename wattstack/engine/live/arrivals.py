"""Which of a live study's data has arrived, and which is late."""

from collections.abc import Mapping
from datetime import date

from wattstack.core.calendar import ONE_DAY
from wattstack.study.model import Study
from wattstack.study.publication import published_us
from wattstack.study.roles import Known
from wattstack.warehouse.series import Reach


def reaches(study: Study, last_us: int | None, day: date) -> bool:
    """Whether a series whose last step starts at `last_us` covers the day to its end."""
    end_us = study.calendar.start_us(day + ONE_DAY)
    return last_us is not None and last_us + study.calendar.step_us >= end_us


def late_series(study: Study, reach: Mapping[str, Reach], day: date, time_us: int) -> list[str]:
    """The series that lack values which should have been published by `time_us`."""
    late, steps = set(), study.calendar.steps(day - 3 * ONE_DAY, day)
    for given in study.inputs:
        if not isinstance(name := given.value, str) or given.role.known is Known.AFTERWARDS:
            continue
        due = published_us(study, study.uses_of(name), steps) <= time_us
        if given.role.known is Known.WHEN_METERED:
            # Meters are often read once a day, so only whole days are due.
            due &= steps.day_index < steps.day_index[due.argmin()]
        forecast = given.role.uncertain and study.series[name].forecast_column
        if (reach[name].value_us or 0) < steps.time_us[due].max(initial=0) or (
            forecast and not reaches(study, reach[name].forecast_us, day)
        ):
            late.add(name)
    return sorted(late)


def awaited_series(study: Study, reach: Mapping[str, Reach], day: date) -> list[str]:
    """The series that must still arrive before the day can be settled."""
    needed = {g.value for g in study.inputs if isinstance(g.value, str) and not g.role.optional}
    return sorted(name for name in needed if not reaches(study, reach[name].value_us, day))
