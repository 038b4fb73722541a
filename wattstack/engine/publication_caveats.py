"""The caveats on when forecasts and drivers are known."""

from collections.abc import Iterator

from wattstack.core.calendar import ONE_DAY, Calendar, clock_minutes
from wattstack.core.errors import Caveat
from wattstack.sources.services.catalogue import forecast_due_at
from wattstack.study.model import Study
from wattstack.study.publication import decisions_without, forecast_published_us

_DUE_CLOCK = Calendar("Europe/Brussels", 60, 0)


def publication_caveats(study: Study) -> Iterator[Caveat]:
    for name in study.scenarios.read_ahead(study):
        yield from _assumed(study, name)
        yield from _too_late(study, name)


def _assumed(study: Study, name: str) -> Iterator[Caveat]:
    """A forecast may be used before it was really out."""
    series, day = study.series[name], study.start
    missed = len(decisions_without(study, name))
    if not (using := study.timetable.before_the_day(day)[missed:]):
        return
    if due := forecast_due_at(series):
        if using[0].time_us < _DUE_CLOCK.instant_us(day - ONE_DAY, clock_minutes(due)):
            yield Caveat(
                "assumed_forecast",
                name,
                f"The forecast of '{name}' is used at {_clock(study, using[0].time_us)}, but its "
                f"source need not publish it until {due} Central European Time on the day before. "
                "The result may be too good. Set `published_at` to that time to do without it.",
            )
    elif series.has_forecast and not series.states_publication:
        yield Caveat(
            "assumed_forecast",
            name,
            f"The forecast of '{name}' is assumed to be known at the day's first gate. Not every "
            "forecast is: Germany's official ones for wind and solar are due only at 18:00. "
            "State its time in `published_at`.",
        )


def _too_late(study: Study, name: str) -> Iterator[Caveat]:
    if not (missed := decisions_without(study, name)):
        return
    out_us = int(forecast_published_us(study, name, study.calendar.steps(study.start)).min())
    what = f"The forecast of '{name}'" if study.series[name].has_forecast else f"'{name}'"
    own = {use.part for use in study.uses_of(name)} if name in study.scenarios.drivers else set()
    if not study.series[name].has_forecast:
        # Nobody expects a market's own bids to know its result.
        missed = [each for each in missed if not each.markets or set(each.markets) - own]
    if not missed:
        return
    times = " and ".join(_clock(study, each.time_us) for each in missed)
    message = f"{what} is published at {_clock(study, out_us)}, so plans do without it at {times}."
    gates_us = study.timetable.gates_us(study.start)
    if any(gates_us[market] >= out_us for each in missed for market in each.markets):
        message += " With `plan.decisions: each_gate`, the later gates would use it."
    yield Caveat("late_forecast", name, message)


def _clock(study: Study, time_us: int) -> str:
    return f"{study.calendar.local(time_us):%H:%M}"
