"""Scenarios from what was published before the gate: a point forecast plus recent errors."""

from datetime import date

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present, or_zero, ratio
from wattstack.core.calendar import ONE_DAY
from wattstack.scenarios.forecasters.design import median_of_present
from wattstack.scenarios.forecasters.forecasts import Forecasts
from wattstack.scenarios.methods.calibration import calibrated
from wattstack.scenarios.methods.markov import Chains
from wattstack.scenarios.paths import DecisionView, Scenarios, draws
from wattstack.study.blocks.scenarios import CALIBRATION_DAYS
from wattstack.study.series.own_forecasts import scenario_weights

_SPIKE = 5
"""Errors are clipped at this multiple of the median day's largest error."""


class History:
    def __init__(self, view: DecisionView) -> None:
        self.study = study = view.study
        self.settings = study.scenarios
        self.forecasts = Forecasts(view)
        self.chains = Chains(view)
        self.weights = np.divide(weights := scenario_weights(study), sum(weights))

    def scenarios(self, day: date) -> Scenarios:
        horizon, count, forecasts = self.study.horizon(day), self.settings.count, self.forecasts
        made = {name: forecasts.path(name, horizon) for name in forecasts.pasts}
        gates = forecasts.reach_days - forecasts.span_days
        recent = {n: self._recent_errors(n, day, gates) for n in made if made[n].ndim == 1}
        rows, paths = self._error_rows(day, recent), self.chains.paths(horizon, count)
        for name, values in made.items():
            if name in recent:
                errors = self._centred(name, day, recent[name], rows)
                if len(set(self.weights)) > 1:
                    errors = errors - np.einsum("s,s...", self.weights, errors)
                values = values + errors[:, horizon.day_index, horizon.slot]
            paths[name] = forecasts.physical(name, day, values)
        return Scenarios(horizon, self.weights, paths, forecasts.fell_back(day))

    def _centred(self, name: str, day: date, recent: Floats, rows: list[int]) -> Floats:
        """The errors of the chosen days, without spikes, and with a mean of zero."""
        past, size = self.forecasts.pasts[name], np.abs(self.forecasts.usable_point(name, day))
        if past.role.spiky:
            errors = np.clip(recent[rows], -size, size)
        else:
            errors = _without_spikes(recent[rows], recent)
        errors = or_zero(errors - mean_of_present(errors))
        if not self.settings.is_ensemble or len(rows) == 1:
            return errors
        longer = self._recent_errors(name, day, max(len(recent), CALIBRATION_DAYS))
        errors = calibrated(errors, self.weights, _without_spikes(longer, longer))
        if past.role.spiky and not (past.actual(day, len(longer)) < 0).any():
            # After a fall, the errors of dearer days would take a reserve's price below zero.
            errors = errors * np.fmin(ratio(size, -errors.min(axis=0)), 1)
        return errors

    def _recent_errors(self, name: str, day: date, count: int) -> Floats:
        """By recent gate, day of its horizon and time on the clock; NaN where not yet known.

        Yesterday's gate is left out, as meters have not finished that day.
        """
        reach_days, span_days = count + self.forecasts.span_days, self.forecasts.span_days
        gates = np.arange(count)
        known = self.forecasts.pasts[name].actual(day, reach_days)
        made = [
            self.forecasts.point(name, day - (reach_days - k) * ONE_DAY) for k in gates.tolist()
        ]
        errors: Floats = known[gates[:, np.newaxis] + np.arange(span_days)] - np.array(made)
        return errors

    def _error_rows(self, day: date, recent: dict[str, Floats]) -> list[int]:
        """Draw the recent days whose errors become scenarios: the same for every series.

        Days that more series cover go first.
        """
        count = self.forecasts.reach_days - self.forecasts.span_days
        candidates = draws(self.settings.seed, "", day).permutation(count)
        covering = np.zeros(count)
        for errors in recent.values():
            covering += np.isfinite(errors[:, 0]).any(axis=1)
        ranked = sorted(candidates.tolist(), key=lambda row: -covering[row])
        return sorted(ranked[: self.settings.count])


def _without_spikes(errors: Floats, recent: Floats) -> Floats:
    """Clip the errors, or centring would turn one day's spike into a dip in all other scenarios."""
    largest = np.fmax.reduce(np.abs(recent), axis=(1, 2))
    limit = _SPIKE * median_of_present(np.where(largest > 1e-6, largest, np.nan))
    return errors if np.isnan(limit) else np.clip(errors, -limit, limit)
