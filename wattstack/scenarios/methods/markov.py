"""Scenarios of a series that is mostly off, from a two-state Markov chain (Biggins §11.3)."""

from datetime import date

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import Steps
from wattstack.scenarios.forecasters.past import Past
from wattstack.scenarios.paths import DecisionView, draws


class Chains:
    """One for each switching series, fitted at every gate to the last `window_days`."""

    def __init__(self, view: DecisionView) -> None:
        self.study = study = view.study
        self._pasts = {
            name: Past(view, name, role)
            for name, role in study.uncertain_series.items()
            if role.switching
        }

    def paths(self, horizon: Steps, count: int) -> dict[str, Floats]:
        return {
            name: self._days(name, horizon.day, count)[:, horizon.day_index, horizon.slot]
            for name in self._pasts
        }

    def _days(self, name: str, day: date, count: int) -> Floats:
        """By scenario, day and time on the clock. While on, a step has a size drawn from the past.

        Whole days are drawn, so that cutting the look-ahead leaves the draws alone.
        """
        past, settings = self._pasts[name], self.study.scenarios
        shape = count, 1 + self.study.look_ahead_days, past.slots
        seen = past.actual(day, settings.window_days + 1).ravel()
        if not (sizes := seen[seen > 0]).size:
            return np.zeros(shape)
        last = np.flatnonzero(np.isfinite(seen))[-1]
        random, chance = draws(settings.seed, name, day), chance_of_on(seen)
        on, states = np.full(count, seen[last] > 0), []
        # The chain also runs from the last step known at the gate to the day's start.
        for draw in random.random((len(seen) - 1 - last + shape[1] * shape[2], count)):
            states.append(on := draw < chance[on.astype(int)])
        kept = np.transpose(states[-shape[1] * shape[2] :]).reshape(shape)
        return np.asarray(kept * random.choice(sizes, shape))


def chance_of_on(seen: Floats) -> Floats:
    """P(on | off before) and P(on | on before). A state with no observed successor persists."""
    known = np.isfinite(seen[:-1]) & np.isfinite(seen[1:])
    before, after = seen[:-1][known] > 0, seen[1:][known] > 0
    return np.array([after[before == on].mean() if on in before else on for on in (0, 1)], float)
