"""Scenarios that multiply a given forecast by uniform draws (Ledro §2.5.1)."""

from datetime import date

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import ONE_DAY
from wattstack.scenarios.forecasters.forecasts import Forecasts
from wattstack.scenarios.methods.markov import Chains
from wattstack.scenarios.paths import DecisionView, Scenarios, draws
from wattstack.study.series.own_forecasts import scenario_weights

DEFAULT_RANGE = (0.9, 1.1)
"""The range that Ledro uses."""


class Multipliers:
    """path[s, t] = forecast[t] · x[s, t], with x ~ U(low, high) (eq. 29–31).

    A series with no forecast of its own has the forecaster's path in every scenario.
    """

    def __init__(self, view: DecisionView) -> None:
        self.study = view.study
        self.forecasts = Forecasts(view)
        self.chains = Chains(view)

    def scenarios(self, day: date) -> Scenarios:
        horizon = self.study.horizon(day)
        weights = np.array(scenario_weights(self.study))
        paths = self.chains.paths(horizon, len(weights))
        for name in self.forecasts.pasts:
            if (values := self.forecasts.path(name, horizon)).ndim == 1:
                values = values * self._factors(name, day, len(weights))[:, : horizon.count]
            paths[name] = self.forecasts.physical(name, day, values)
        return Scenarios(horizon, weights / weights.sum(), paths, self.forecasts.fell_back(day))

    def _factors(self, name: str, day: date, count: int) -> Floats:
        """Draw factors for whole days, so that a shorter look-ahead does not change the draws."""
        study, settings = self.study, self.study.scenarios
        given = study.series[name].has_forecast
        low, high = settings.ranges.get(name, DEFAULT_RANGE) if given else (1, 1)
        days = (day + k * ONE_DAY for k in range(self.forecasts.span_days))
        sizes = {each: (count, study.calendar.steps(each).count) for each in days}
        return np.hstack(
            [draws(settings.seed, name, d).uniform(low, high, sizes[d]) for d in sizes]
        )
