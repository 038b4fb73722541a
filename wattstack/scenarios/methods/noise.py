"""Scenarios made by disturbing the actual values (Garrood §3.1). They read the future."""

from datetime import date
from statistics import NormalDist

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present
from wattstack.core.calendar import DAY_MINUTES, ONE_DAY, Steps
from wattstack.scenarios.methods.perfect import Perfect
from wattstack.scenarios.paths import Scenarios, draws, physical

DEFAULT_ERROR_SHARE = 0.1


class Noise(Perfect):
    def scenarios(self, day: date) -> Scenarios | None:
        if (actual := super().scenarios(day)) is None:
            return None
        settings = self.study.scenarios
        quantiles = settings.quantiles or (np.arange(settings.count) + 0.5) / settings.count
        paths = {
            name: self._paths(name, path[0], actual.steps, np.array(quantiles))
            for name, path in actual.paths.items()
        }
        return Scenarios(actual.steps, np.full(len(quantiles), 1 / len(quantiles)), paths)

    def _paths(self, name: str, actual: Floats, steps: Steps, quantiles: Floats) -> Floats:
        """mean = actual + offset; path = mean + error, or mean + |mean|·error (eq. 1–3)."""
        settings, role = self.study.scenarios, self.study.uncertain_series[name]
        # A relative error keeps zero output at zero, and adds no order where there is none.
        relative = role.weather or role.switching
        size = 1.0 if relative else mean_of_present(np.abs(actual[: steps.day_lengths[0]]))
        error = settings.errors.get(name, DEFAULT_ERROR_SHARE * float(np.nan_to_num(size)))
        if isinstance(error, tuple):
            deviation, errors = float(np.std(error)), np.quantile(error, quantiles)
        else:
            deviation = error
            errors = error * np.array([NormalDist().inv_cdf(q) for q in quantiles])
        offset = settings.offset_share * deviation * self._offsets(name, steps)
        mean = actual + offset * (np.abs(actual) if relative else 1)
        paths = mean + errors[:, np.newaxis] * (np.abs(mean) if relative else 1)
        return physical(paths, role, self.information.dimensions[name], actual)

    def _offsets(self, name: str, steps: Steps) -> Floats:
        """Standard normal draws. A step's is the same in every horizon that holds it."""
        settings, lengths = self.study.scenarios, steps.day_lengths
        days = [
            draws(settings.seed, name, steps.day + k * ONE_DAY) for k in range(len(lengths) + 1)
        ]
        if settings.offset == "random":
            return np.concatenate([days[k].standard_normal(n) for k, n in enumerate(lengths)])
        at_midnight = [day.standard_normal() for day in days]
        position = steps.day_index + steps.clock / DAY_MINUTES
        return np.interp(position, np.arange(len(days)), at_midnight)
