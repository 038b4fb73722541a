"""How a series with a `profile_year` is laid on the study's years, and where it may not be."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from wattstack.core.calendar import ONE_DAY, Calendar
from wattstack.core.errors import Caveat, Problem
from wattstack.study.base import AnyStudy


class Laying(NamedTuple):
    """A series' settings for its `profile_year`, with the defaults filled in."""

    first: date
    keeps_weekday: bool
    """If false, it keeps the date and the sun's time."""
    holidays: str | None

    @property
    def last(self) -> date:
        """The last of its twelve months' days."""
        return date(self.first.year + 1, self.first.month, 1) + (self.first.day - 2) * ONE_DAY

    @property
    def description(self) -> str:
        is_calendar_year = self.first.year == self.last.year
        return str(self.first.year) if is_calendar_year else f"{self.first} to {self.last}"

    def span_us(self, calendar: Calendar) -> tuple[int, int]:
        return calendar.instant_us(self.first, 0), calendar.instant_us(self.last + ONE_DAY, 0)


def laying_of(study: AnyStudy, name: str) -> Laying | None:
    """None unless the series has a `profile_year`."""
    settings = study.series[name]
    if settings.profile_year is None:
        return None
    if (settings.profile_keeps or min(_usually_kept(study, name), default=None)) == "date":
        return Laying(settings.profile_year, False, None)
    return Laying(settings.profile_year, True, settings.holidays or study.scenarios.holidays)


def _usually_kept(study: AnyStudy, name: str) -> set[str]:
    """What each use of the series would have it keep. Curtailment orders follow the weather."""
    roles = (use.role for use in study.uses_of(name))
    return {"date" if role.weather or role.switching else "weekday" for role in roles}


def _layings(study: AnyStudy) -> dict[str, Laying]:
    return {name: laying for name in study.series if (laying := laying_of(study, name))}


def borrow_holidays(study: AnyStudy) -> list[str]:
    """The series that are laid by the holidays of `scenarios.holidays`."""
    layings = _layings(study).items()
    return [name for name, own in layings if own.holidays and not study.series[name].holidays]


def laid_profile_problems(study: AnyStudy) -> Iterator[Problem]:
    for name, laying in _layings(study).items():
        settings, path = study.series[name], ("series", name)
        if study.end is None:
            yield Problem(
                (*path, "profile_year"),
                "a live study settles what really happened. Give the study an `end`, or remove it.",
            )
        if records := [use for use in study.uses_of(name) if use.role.optional]:
            yield Problem(
                (*path, "profile_year"),
                f"{'.'.join(records[0].path)} is a record of the study's own days, and cannot "
                "come from another year. Remove it.",
            )
        is_driver = name in study.scenarios.drivers and not study.uses_of(name)
        if not settings.profile_keeps and (is_driver or len(_usually_kept(study, name)) > 1):
            yield Problem(
                (*path, "profile_year"),
                "the series' use does not show what it follows. Add `profile_keeps: date` if that "
                "is the weather, or `profile_keeps: weekday` if it is the working week.",
            )
        if settings.holidays and not laying.keeps_weekday:
            yield Problem(
                (*path, "holidays"),
                "this profile keeps its dates, so no holiday moves. Remove it, or set "
                "`profile_keeps: weekday`.",
            )


def laid_profile_caveats(study: AnyStudy) -> Iterator[Caveat]:
    for name, laying in _layings(study).items():
        if not laying.keeps_weekday:
            how = "by date and the sun's time"
        elif laying.holidays:
            how = f"by weekday, local time and the public holidays of {laying.holidays}"
        else:
            how = "by weekday and local time, but not by public holidays (set its `holidays`)"
        message = (
            f"'{name}' is the profile of {laying.description}, laid on the study's days {how}. "
            "On other dates than its own, it does not share the weather that moved the prices."
        )
        if (study.last_day - study.start).days > 366:
            message += " Every year repeats it, so the years differ less than real ones."
        yield Caveat("laid_profile", name, message)
