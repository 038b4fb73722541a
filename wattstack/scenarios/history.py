"""Scenarios from what was published before the gate: a point forecast plus recent errors."""

from datetime import date

import numpy as np

from wattstack.scenarios.past import Past
from wattstack.scenarios.paths import Scenarios, draws, physical
from wattstack.scenarios.rolling_mean import rolling_mean
from wattstack.study.arrays import Floats, mean_of_present
from wattstack.study.calendar import ONE_DAY
from wattstack.study.data import Data
from wattstack.study.model import Study
from wattstack.study.roles import Known

# With fewer days than this behind it, or than the window if that is shorter, a forecast says so.
_ENOUGH_DAYS = 7


class History:
    def __init__(self, study: Study, data: Data) -> None:
        self.study = study
        self.settings = study.scenarios
        self.pasts = {
            name: Past(study, data.series[name], role)
            for name, role in study.uncertain_series.items()
        }
        # Not cut at the study's end, so that moving it leaves the choice of error days alone.
        self.span_days = 1 + study.look_ahead_days
        self._points: dict[tuple[str, date], Floats] = {}

    def scenarios(self, day: date) -> Scenarios:
        horizon, settings = self.study.horizon(day), self.settings
        reach_days = max(settings.window_days, settings.count) + self.span_days
        known = {name: past.actual(day, reach_days) for name, past in self.pasts.items()}
        error_rows = self._error_rows(day, known, reach_days)
        paths, short = {}, []
        for name, past in self.pasts.items():
            point = self._point(name, day)
            errors = np.full((settings.count, *point.shape), np.nan)
            for scenario, row in enumerate(error_rows):
                forecast = self._point(name, day - (reach_days - row) * ONE_DAY)
                errors[scenario] = known[name][row : row + self.span_days] - forecast
            if past.role.spiky:
                errors = np.clip(errors, -np.abs(point), np.abs(point))
            errors = np.nan_to_num(errors - mean_of_present(errors))
            if past.role.known is Known.WHEN_METERED:
                point = np.nan_to_num(point)
            values = (point + errors)[:, horizon.day_index, horizon.slot]
            seen = np.concatenate([known[name], point])
            paths[name] = physical(values, past.role, past.dimension, seen)
            if self._is_short(past, day, known[name]):
                short.append(name)
        return Scenarios(horizon, np.full(settings.count, 1 / settings.count), paths, short)

    def _is_short(self, past: Past, day: date, known: Floats) -> bool:
        if np.isfinite(past.given_forecast(day)).all():
            return False
        days = np.isfinite(known[-self.settings.window_days - 1 :]).any(axis=1).sum()
        return bool(days < min(_ENOUGH_DAYS, self.settings.window_days))

    def _error_rows(self, day: date, known: dict[str, Floats], reach_days: int) -> list[int]:
        """Draw the recent days whose errors become scenarios: the same for every series.

        Yesterday is left out, as meters have not finished it. Days that more series cover go first.
        """
        candidates = draws(self.settings.seed, "", day).permutation(reach_days - self.span_days)
        covering = np.zeros(len(candidates))
        days = [day - (reach_days - row) * ONE_DAY for row in range(len(candidates))]
        for name, values in known.items():
            forecasts = np.array([self._point(name, earlier)[0] for earlier in days])
            covering += np.isfinite(values[: len(days)] - forecasts).any(axis=1)
        ranked = sorted(candidates.tolist(), key=lambda row: -covering[row])
        return sorted(ranked[: self.settings.count])

    def _point(self, name: str, day: date) -> Floats:
        """The forecast made at that day's gate, as a row per day of the horizon."""
        if (name, day) not in self._points:
            past = self.pasts[name]
            own = rolling_mean(past, day, self.settings.window_days)
            if np.isnan(own).any():
                own = np.where(np.isnan(own), self._fallback(past, day, own), own)
            point = np.tile(own, (self.span_days, 1))
            given = past.given_forecast(day)[0]
            point[0] = np.where(np.isnan(given), point[0], given)
            self._points[name, day] = point
        return self._points[name, day]

    def _fallback(self, past: Past, day: date, own: Floats) -> Floats:
        """For times of day without history: the day's given forecast, or else the rest's mean."""
        if past.role.spiky:
            return own
        given = past.given_forecast(day)[0]
        return np.where(np.isnan(given), mean_of_present(own), given)
