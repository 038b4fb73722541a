"""The scenarios for a decision that comes after others have cleared, or after new readings."""

from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, Ints, mean_of_present
from wattstack.core.calendar import Steps
from wattstack.core.information import ALWAYS, Information
from wattstack.scenarios.intraday import meters, prices
from wattstack.scenarios.intraday.recent import Recent
from wattstack.scenarios.paths import Scenarios, draws, physical
from wattstack.scenarios.revisions import Revisions
from wattstack.study.bands import stated_values
from wattstack.study.gates import price_of
from wattstack.study.model import Study
from wattstack.study.roles import Known
from wattstack.study.series.own_forecasts import drives_by_values


class MeterForecast(NamedTuple):
    """Each has a row for each decision."""

    mean: Floats
    unexplained: Floats
    """The share of the scenarios' spread that the latest reading leaves."""


class Updates:
    def __init__(self, study: Study, information: Information) -> None:
        self._study, self._information = study, information
        self._revisions = Revisions(study, information)
        self._forecasts = not study.scenarios.sees_future
        self._meters = [
            name
            for name, role in study.uncertain_series.items()
            if role.known is Known.WHEN_METERED and not role.switching and self._forecasts
        ]

    def at_gate(self, scenarios: Scenarios, market: str, time_us: int) -> Scenarios:
        """The scenarios for a plan that is made at that instant, on this market's prices."""
        scenarios = self._revisions.as_of(scenarios, time_us)
        paths, count = dict(scenarios.paths), scenarios.steps.day_lengths[0]
        if isinstance(name := price_of(self._study, market).value, str):
            paths[name] = self._own_or_earlier(scenarios, market, time_us)
            if forecast := self._from_cleared(scenarios.steps, market, time_us):
                recent, made = forecast
                errors = self._drawn_errors(recent, made.errors, scenarios)
                _overwrite(paths[name][:, :count], made.price[recent.today] + errors)
            is_issued = self._forecasts and self._study.series[name].has_issue_times
            if is_issued and self._earlier(market):
                own = replace(scenarios, paths=paths)
                paths[name] = self._revisions.paths(name, own, time_us, ALWAYS)
        for name in self._meters if self._study.markets[market].is_intraday else ():
            correction = self._correction(name, scenarios.steps, np.array([time_us]))
            mean = scenarios.weights @ (today := paths[name][:, :count])
            today = correction.of(mean) + correction.unexplained * (today - mean)
            paths[name] = np.hstack(
                [self._physical(name, today, correction), paths[name][:, count:]]
            )
        return replace(scenarios, paths=paths)

    def by_step(self, scenarios: Scenarios, market: str, times_us: Ints) -> dict[str, Floats]:
        """By series, what continuous trading expects of the day: a row for each step's trade."""
        expected = {name: own.mean for name, own in self.of_meters(scenarios, times_us).items()}
        if isinstance(index := price_of(self._study, market).value, str):
            expected[index] = self._index(scenarios, market, times_us)
        return expected

    def of_meters(self, scenarios: Scenarios, times_us: Ints) -> dict[str, MeterForecast]:
        """By series of wind, sun or load, its forecast for the day at each of these instants."""
        steps, forecasts = self._study.calendar.steps(scenarios.steps.day), {}
        for name in self._meters:
            mean = scenarios.weights @ scenarios.paths[name][:, : steps.count]
            mean = self._revisions.by_decision(name, steps, mean, times_us)
            correction = self._correction(name, steps, times_us)
            forecasts[name] = MeterForecast(
                self._physical(name, correction.of(mean), correction), correction.unexplained
            )
        return forecasts

    def _index(self, scenarios: Scenarios, market: str, times_us: Ints) -> Floats:
        """The forecast is made again whenever an auction has published its result."""
        steps, timetable = self._study.calendar.steps(scenarios.steps.day), self._study.timetable
        recent, count = self._recent(steps, prices.TRAINING_DAYS), steps.count
        index = price_of(self._study, market).published(self._information, recent.steps)
        seen = index.rearranged(itemgetter(slice(-2 * count, None))).as_of(times_us[:, np.newaxis])
        results_us = [
            timetable.instant_us(steps.day, a.result_minutes) for _, a in timetable.auctions
        ]
        published = np.searchsorted(sorted(results_us), times_us, "right")
        expected = np.empty((count, count))
        for rows in (published == each for each in np.unique(published)):
            time_us = int(times_us[rows][0])
            own = scenarios.weights @ self._own_or_earlier(scenarios, market, time_us)[:, :count]
            expected[rows] = own
            if forecast := self._from_cleared(steps, market, time_us):
                made = prices.with_surprises(*forecast, seen)[rows]
                expected[rows] = np.where(np.isnan(made), own, made)
        name = str(price_of(self._study, market).value)
        expected = self._revisions.by_decision(name, steps, expected, times_us)
        return np.where(np.isnan(seen[:, count:]), expected, seen[:, count:])

    def _earlier(self, market: str) -> list[str]:
        return self._study.traded_markets[: self._study.traded_markets.index(market)]

    def _own_or_earlier(self, scenarios: Scenarios, market: str, time_us: int) -> Floats:
        """A market's own paths. Where it has none, the paths of the markets before it stand in."""
        steps = scenarios.steps
        paths = np.full((len(scenarios.weights), steps.count), np.nan)
        for each in [*self._earlier(market), market]:
            given = price_of(self._study, each)
            if not isinstance(given.value, str):
                _overwrite(paths, stated_values(given.value, steps))
            elif given.value not in self._study.following_series:
                _overwrite(paths, scenarios.paths[given.value])
            if each != market:
                _overwrite(paths, given.published(self._information, steps).as_of(time_us))
        return paths

    def _from_cleared(
        self, steps: Steps, market: str, time_us: int
    ) -> tuple[Recent, prices.PriceForecast] | None:
        """None if no market has cleared, or if the price has a forecast from elsewhere."""
        study, given = self._study, price_of(self._study, market)
        if not self._forecasts or study.series[str(given.value)].has_daily_forecast:
            return None
        # The forecaster has seen the earlier markets already, if their results are its drivers.
        seen = (
            drives_by_values(study, str(price_of(study, n).value)) for n in self._earlier(market)
        )
        if not study.markets[market].is_intraday and all(seen):
            return None
        auctions, recent = dict(study.timetable.auctions), self._recent(steps, prices.TRAINING_DAYS)
        cleared = [
            price_of(study, name).published(self._information, recent.steps).as_of(time_us)
            for name in self._earlier(market)
            if study.timetable.instant_us(steps.day, auctions[name].result_minutes) <= time_us
        ]
        actual = given.published(self._information, recent.steps).as_of(time_us)
        return (recent, prices.from_cleared(recent, actual, cleared)) if cleared else None

    def _drawn_errors(self, recent: Recent, errors: Floats, scenarios: Scenarios) -> Floats:
        """The errors of some recent days, with a mean of zero: a row for each scenario."""
        settings, count = self._study.scenarios, len(scenarios.weights)
        table = recent.table(errors)[:-1]
        days = np.flatnonzero(np.isfinite(table).any(axis=1))[-max(settings.window_days, count) :]
        if not len(days):
            return np.zeros((count, 1))
        chosen = np.resize(draws(settings.seed, "", scenarios.steps.day).permutation(days), count)
        drawn = np.nan_to_num(table[chosen] - mean_of_present(table[chosen]))
        return np.asarray(drawn - scenarios.weights @ drawn)[:, recent.steps.slot[recent.today]]

    def _correction(self, name: str, steps: Steps, times_us: Ints) -> meters.Correction:
        recent = self._recent(steps, meters.HISTORY_DAYS)
        return meters.by_latest_reading(self._information, name, recent, times_us)

    def _physical(self, name: str, paths: Floats, correction: meters.Correction) -> Floats:
        """Clip them to what is possible, or has been seen. A step that was read stays as it is."""
        role, dimension = self._study.uncertain_series[name], self._information.dimensions[name]
        return np.where(
            correction.weight == 1, paths, physical(paths, role, dimension, correction.seen)
        )

    def _recent(self, steps: Steps, days: int) -> Recent:
        return Recent(
            self._study.calendar, steps.day, min(days, self._study.scenarios.history_days)
        )


def _overwrite(paths: Floats, values: Floats) -> None:
    """Put the values in, wherever they are known."""
    np.copyto(paths, values, where=np.isfinite(values))
