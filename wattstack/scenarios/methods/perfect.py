"""Perfect foresight: the actual values, as one scenario."""

from datetime import date

import numpy as np

from wattstack.core.calendar import Steps
from wattstack.scenarios.paths import DecisionView, Scenarios
from wattstack.study.roles import Holes


class Perfect:
    def __init__(self, view: DecisionView) -> None:
        self.study, self.information = view.study, view.information

    def scenarios(self, day: date) -> Scenarios | None:
        """None for a day whose actual values have not arrived."""
        study, horizon = self.study, self.study.horizon(day)
        actual = {
            name: self.information.in_hindsight(name, horizon) for name in study.uncertain_series
        }
        missing = np.zeros(horizon.count, dtype=bool)
        for name, role in study.uncertain_series.items():
            if role.holes is not Holes.KEEP:
                missing |= np.isnan(actual[name])
        count = int(missing.argmax()) if missing.any() else horizon.count
        if count < horizon.day_lengths[0]:
            return None
        paths = {name: values[np.newaxis, :count] for name, values in actual.items()}
        return Scenarios(Steps(study.calendar, day, count), np.ones(1), paths)
