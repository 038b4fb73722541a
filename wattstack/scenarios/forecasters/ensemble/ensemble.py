"""Joins the regression's forecast of an energy price with those of the other members."""

from datetime import date

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present, tidy
from wattstack.core.calendar import ONE_DAY, Calendar
from wattstack.scenarios.forecasters.design import HOURS
from wattstack.scenarios.forecasters.ensemble.earlier_markets import market_price
from wattstack.scenarios.forecasters.ensemble.members import Members, Opinions
from wattstack.scenarios.forecasters.ensemble.quarters import (
    fitted_pattern,
    is_fine,
    pattern_features,
)
from wattstack.scenarios.forecasters.ensemble.shapes import level_of, ramps, shape_of, whole_days
from wattstack.scenarios.forecasters.ensemble.skill import weighted_by_skill
from wattstack.scenarios.forecasters.past import Past
from wattstack.scenarios.forecasters.regression import Regression
from wattstack.scenarios.forecasters.threads import one_blas_thread
from wattstack.scenarios.forecasters.within_hour import RECENT_DAYS
from wattstack.study.blocks.scenarios import SKILL_DAYS


class Ensemble:
    def __init__(
        self, past: Past, drivers: list[Past], calendar: Calendar, holidays: str | None
    ) -> None:
        self._past, self._drivers = past, drivers
        self._regression = Regression(past, drivers, holidays)
        self._members = Members(past, drivers, calendar, holidays)
        self._made: dict[date, tuple[Floats, Opinions]] = {}
        self._pattern_features: dict[date, Floats] = {}

    def forecast(self, day: date, lead_days: int) -> Floats:
        """Forecast, at `day`'s gate, each time of day `lead_days` later. NaN where unknown."""
        with one_blas_thread():
            # The look-ahead only sets the value of what is left at midnight, and is never bid.
            return self._regression.forecast(day, lead_days) if lead_days else self._blend(day)

    def _blend(self, day: date) -> Floats:
        regression, now = self._opinions(day)
        if np.isnan(regression).any():
            return regression
        days = [day - k * ONE_DAY for k in range(SKILL_DAYS, 0, -1)]
        earlier = [self._opinions(each)[1] for each in days]
        actual = whole_days(self._past.hourly(day, 1, SKILL_DAYS)[0, ::-1])[:, np.newaxis]
        level_errors = np.stack([each.levels for each in earlier]) - level_of(actual)
        shape_errors = np.stack([each.shapes for each in earlier]) - shape_of(actual)
        hours = weighted_by_skill(now.levels, level_errors)
        hours = hours + weighted_by_skill(now.shapes, ramps(shape_errors))
        values = np.repeat(hours, self._past.slots // len(HOURS))
        by_step = self._past.actual(day, SKILL_DAYS)
        if is_fine(by_step).any():
            features = np.stack([self._features_within_hours(each) for each in (*days, day)])
            values += fitted_pattern(features, by_step)
        return tidy(values)

    def _opinions(self, day: date) -> tuple[Floats, Opinions]:
        """The regression's forecast by step, and all members' by hour with the regression first."""
        if day not in self._made:
            regression, others = self._regression.forecast(day, 0), self._members.opinions(day)
            hours = regression.reshape(1, len(HOURS), -1).mean(axis=2)
            levels = np.concatenate([level_of(hours), others.levels])
            shapes = np.concatenate([shape_of(hours), others.shapes])
            self._made[day] = regression, Opinions(levels, shapes, others.market_shares)
        return self._made[day]

    def _features_within_hours(self, day: date) -> Floats:
        if day not in self._pattern_features:
            regression, opinions = self._opinions(day)
            recent = self._past.actual(day, RECENT_DAYS)
            given = [driver.given_forecast(day, RECENT_DAYS) for driver in self._drivers]
            drivers = np.reshape(given, (1, len(given), RECENT_DAYS + 1, self._past.slots))
            market = market_price(opinions.market_shares[np.newaxis], drivers)[0]
            self._pattern_features[day] = pattern_features(
                regression, mean_of_present(opinions.shapes), recent, market
            )
        return self._pattern_features[day]
