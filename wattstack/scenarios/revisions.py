"""Brings scenarios up to date with the newest issue of the forecasts that come with the data."""

from dataclasses import replace

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import Steps
from wattstack.core.information import ALWAYS, Information, Issued
from wattstack.scenarios.paths import Scenarios, physical
from wattstack.study.model import Study
from wattstack.study.roles import INTRADAY_PRICE
from wattstack.study.series.own_forecasts import given_scenarios, read_ahead


class Revisions:
    """Later decisions start from the scenarios of the last one on the day before."""

    def __init__(self, study: Study, information: Information) -> None:
        self._study, self._information = study, information
        self._with_scenarios = given_scenarios(study).keys()
        read = study.uncertain_series.keys() & read_ahead(study)
        self.revised = sorted(name for name in read if study.series[name].states_publication)
        """The series whose forecast may be published after the day's first decision."""

    def with_given_scenarios(self, scenarios: Scenarios, time_us: int) -> Scenarios:
        """A method's scenarios, with a forecast's own in their place wherever it has some."""
        paths = dict(scenarios.paths)
        for name in self._with_scenarios & paths.keys():
            paths[name] = self.paths(name, scenarios, time_us, ALWAYS)
        return replace(scenarios, paths=paths)

    def as_of(self, scenarios: Scenarios, time_us: int) -> Scenarios:
        """The scenarios, with what has been issued since they were made."""
        paths, made_us = dict(scenarios.paths), self._made_us(scenarios.steps)
        for name in paths.keys() & self.revised if time_us > made_us else ():
            paths[name] = self.paths(name, scenarios, time_us, made_us)
        return replace(scenarios, paths=paths)

    def paths(self, name: str, scenarios: Scenarios, time_us: int, since_us: float) -> Floats:
        """A series' paths, moved as a whole to each value that was issued in between."""
        steps, paths, information = scenarios.steps, scenarios.paths[name], self._information
        if name in self._with_scenarios:
            news = _news(information.forecast_scenarios(name, steps), time_us, since_us)
            spread = np.zeros(1)
        else:
            news = _news(information.forecast(name, steps), time_us, since_us)
            spread = np.nan_to_num(paths - scenarios.weights @ paths)
        moved = self._physical(name, news + spread, np.append(paths, news))
        return np.where(np.isnan(news), paths, moved)

    def by_decision(self, name: str, steps: Steps, expected: Floats, times_us: Ints) -> Floats:
        """What is expected at each instant, in a row of its own, given what was expected before."""
        if name not in self.revised:
            return expected
        # An intraday price is expected to follow earlier markets only where it has no issue at all.
        is_price = self._study.uncertain_series[name] is INTRADAY_PRICE
        since_us = ALWAYS if is_price else self._made_us(steps)
        news = _news(self._information.forecast(name, steps), times_us[:, np.newaxis], since_us)
        return np.where(np.isnan(news), expected, self._physical(name, news, news))

    def _made_us(self, steps: Steps) -> int:
        return self._study.timetable.before_the_day(steps.day)[-1].time_us

    def _physical(self, name: str, news: Floats, seen: Floats) -> Floats:
        role, dimension = self._study.uncertain_series[name], self._information.dimensions[name]
        return physical(news, role, dimension, seen)


def _news(forecast: Issued | None, time_us: int | Ints, since_us: float) -> Floats:
    """The values that have changed in between, and NaN for the others."""
    if forecast is None:
        return np.full(1, np.nan)
    now, before = forecast.as_of(time_us), forecast.as_of(since_us)
    changed = now != before
    # A step's scenarios are replaced together.
    return np.where(changed.any(axis=0) if before.ndim > 1 else changed, now, np.nan)
