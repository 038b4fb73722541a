"""Each uncertain series' point forecast, from what was published before the gate."""

from datetime import date
from typing import Protocol, Self

import numpy as np

from wattstack.core.arrays import Floats, group_means, mean_of_present, or_zero
from wattstack.core.calendar import Steps
from wattstack.scenarios.forecasters.ensemble.ensemble import Ensemble
from wattstack.scenarios.forecasters.medians import Medians
from wattstack.scenarios.forecasters.past import Past
from wattstack.scenarios.forecasters.plugged_in import PluggedIn, horizon_of
from wattstack.scenarios.forecasters.regression import Regression
from wattstack.scenarios.forecasters.rolling_mean import rolling_mean
from wattstack.scenarios.paths import DecisionView, physical
from wattstack.study.markets.reserve.afrr import Afrr
from wattstack.study.publication import decisions_without
from wattstack.study.roles import WEATHER, Known

# A forecast from fewer days than this, or than a shorter window, is reported as a fallback.
_ENOUGH_DAYS = 7


class Forecaster(Protocol):
    def forecast(self, day: date, lead_days: int) -> Floats: ...


class Forecasts:
    def __init__(self, view: DecisionView) -> None:
        self._study = study = view.study
        self.settings = settings = study.scenarios
        self.pasts = {
            name: Past(view, name, role)
            for name, role in study.uncertain_series.items()
            if not role.switching and name not in study.following_series
        }
        # Not cut at the study's end, so that moving it leaves the choice of error days alone.
        self.span_days = 1 + study.look_ahead_days
        self.reach_days = max(settings.window_days, settings.scenario_count) + self.span_days
        # Only a driver's forecast is read, so its role does not matter.
        self._drivers = {
            name: self.pasts.get(name) or Past(view, name, WEATHER)
            for name in sorted(settings.drivers)
        }
        # A driver that is published after this decision has a caveat of its own.
        self._due = [n for n in self._drivers if len(decisions_without(study, n)) <= view.decision]
        self._fitted: dict[str, Forecaster] = {}
        if settings.forecaster != "rolling_mean":
            self._fitted = {name: self._forecaster(name) for name in self.pasts}
        self._points: dict[str, dict[date, Floats]] = {name: {} for name in self.pasts}
        self._plugged_in = PluggedIn(view, study.forecaster) if study.forecaster else None

    def reuse(self, earlier: Self) -> None:
        """Share an earlier decision's forecasts of each series of which nothing new is known."""
        if any(own.has_new_forecasts(earlier._drivers[n]) for n, own in self._drivers.items()):
            return
        for name, past in self.pasts.items():
            before = earlier.pasts[name]
            if not (past.has_new_values(before) or past.has_new_forecasts(before)):
                self._points[name] = earlier._points[name]
                if name in self._fitted:
                    self._fitted[name] = earlier._fitted[name]

    def _forecaster(self, name: str) -> Forecaster:
        past, holidays = self.pasts[name], self.settings.holidays
        if any(afrr.price == name for afrr in self._study.parts_of(Afrr).values()):
            return Regression(past, [], holidays)
        if past.role.spiky:
            return Medians(past, self.settings.window_days, holidays)
        drivers = [other for other in self._drivers.values() if other is not past]
        if self.settings.is_ensemble and past.role.known is Known.AT_AUCTION:
            return Ensemble(past, drivers, self._study.calendar, holidays)
        return Regression(past, drivers, holidays)

    def point(self, name: str, day: date) -> Floats:
        """The forecast made at that day's gate, as a row per day of the horizon; NaN if unknown."""
        if (own := self._from_plugin(name, day)) is None:
            return self._built_in(name, day)
        steps, slots = horizon_of(self._study, day), self.pasts[name].slots
        cell = steps.day_index * slots + steps.slot
        point = group_means(np.atleast_2d(own).mean(axis=0), cell, self.span_days * slots)
        return point.reshape(self.span_days, slots)

    def path(self, name: str, horizon: Steps) -> Floats:
        """The usable forecast by step. A plug-in that makes scenarios has a row for each."""
        day = horizon.day
        if (own := self._from_plugin(name, day)) is None:
            return self.usable_point(name, day)[horizon.day_index, horizon.slot]
        return self._usable(name, own[..., : horizon.count])

    def _from_plugin(self, name: str, day: date) -> Floats | None:
        """The plug-in's forecast by step, with the built-in one's wherever it gives NaN."""
        own = self._plugged_in.forecast(name, day) if self._plugged_in else None
        if own is None or not np.isnan(own).any():
            return own
        steps = horizon_of(self._study, day)
        return np.where(np.isnan(own), self._built_in(name, day)[steps.day_index, steps.slot], own)

    def _built_in(self, name: str, day: date) -> Floats:
        if day not in self._points[name]:
            point = self.pasts[name].given_ahead(day, self.span_days)
            for lead_days, row in enumerate(point):
                if name in self._fitted and (missing := np.isnan(row)).any():
                    row[missing] = self._fitted[name].forecast(day, lead_days)[missing]
            if np.isnan(point).any():
                point = np.where(np.isnan(point), self._fallback(self.pasts[name], day), point)
            self._points[name][day] = point
        return self._points[name][day]

    def usable_point(self, name: str, day: date) -> Floats:
        return self._usable(name, self.point(name, day))

    def _usable(self, name: str, point: Floats) -> Floats:
        """A metered series without a forecast is taken to be zero. An unknown price stays NaN."""
        return or_zero(point) if self.pasts[name].role.known is Known.WHEN_METERED else point

    def physical(self, name: str, day: date, paths: Floats) -> Floats:
        if (past := self.pasts[name]).role.known is not Known.WHEN_METERED:
            return paths
        seen = np.concatenate([past.actual(day, self.reach_days), self.usable_point(name, day)])
        return physical(paths, past.role, past.dimension, seen)

    def fell_back(self, day: date) -> list[str]:
        """The series with too little history, and the drivers that could not be used."""
        short = [name for name in self.pasts if self._is_short(name, day)]
        idle = [name for name in self._due if not self._can_drive(self._drivers[name], day)]
        return list(dict.fromkeys(short + idle))

    def _is_short(self, name: str, day: date) -> bool:
        if self._plugged_in and (own := self._plugged_in.forecast(name, day)) is not None:
            return bool(np.isnan(own[..., : self._study.horizon(day).count]).any())
        past = self.pasts[name]
        days = np.isfinite(past.actual(day, self.settings.window_days + 1)).any(axis=1).sum()
        if days >= min(_ENOUGH_DAYS, self.settings.window_days):
            return False
        return not np.isfinite(past.given_forecast(day)).all()

    def _can_drive(self, past: Past, day: date) -> bool:
        days = np.isfinite(past.given_forecast(day, 4 * _ENOUGH_DAYS)[:-1]).any(axis=1).sum()
        return past.is_forecast(day) and bool(days >= _ENOUGH_DAYS)

    def _fallback(self, past: Past, day: date) -> Floats:
        """The rolling mean. Its gaps take the given forecast, or else the mean of the rest."""
        own = rolling_mean(past, day, self.settings.window_days)
        if past.role.spiky or not np.isnan(own).any():
            return own
        given = past.given_forecast(day)[0]
        return np.where(np.isnan(own), np.where(np.isnan(given), mean_of_present(own), given), own)
