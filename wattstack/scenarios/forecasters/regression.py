"""Rolls a model through time: makes its features, refits it, and forecasts with it.

Blocks of features and refits are tied to the calendar, not to the data's span. A day therefore
goes through the very same arithmetic alone and in any batch.
"""

from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wattstack.core.arrays import Floats, tidy
from wattstack.core.calendar import ONE_DAY
from wattstack.scenarios.forecasters.day_types import day_types
from wattstack.scenarios.forecasters.design import Design, Model, Predictor, View
from wattstack.scenarios.forecasters.fee_model import FEE
from wattstack.scenarios.forecasters.meter_model import LOAD, WEATHER
from wattstack.scenarios.forecasters.past import Past
from wattstack.scenarios.forecasters.price_model import PRICE
from wattstack.scenarios.forecasters.threads import one_blas_thread
from wattstack.scenarios.forecasters.within_hour import RECENT_DAYS, within_hour
from wattstack.scenarios.paths import physical
from wattstack.study.blocks.scenarios import REFIT_DAYS
from wattstack.study.roles import Known, Role

BLOCK_DAYS = 28
_SHORT_HISTORY_DAYS = 28
"""A model with less history than this is refitted every day, instead of every week."""
_HALF_LIFE_DAYS = 365


class Regression:
    def __init__(self, past: Past, drivers: list[Past], holidays: str | None) -> None:
        self._past, self._drivers, self._holidays = past, drivers, holidays
        self._model = _model_of(past.role)
        self._blocks: dict[tuple[int, int, tuple[Past, ...]], Design] = {}
        self._fits: dict[tuple[date, int, tuple[Past, ...]], Predictor] = {}
        self._weeks: dict[tuple[date, int], list[Floats]] = {}
        self._short_history: dict[date, bool] = {}

    def forecast(self, day: date, lead_days: int) -> Floats:
        """Forecast, at `day`'s gate, each time of day `lead_days` later. NaN where unknown."""
        row = day.toordinal() % REFIT_DAYS
        if (key := (day - row * ONE_DAY, lead_days)) not in self._weeks:
            with one_blas_thread():
                self._weeks[key] = self._week(*key)
        return self._weeks[key][row]

    def _week(self, first: date, lead_days: int) -> list[Floats]:
        """The forecasts at a week's gates, each from what was known at that gate."""
        past, days = self._past, [first + k * ONE_DAY for k in range(REFIT_DAYS)]
        hours = np.array([self._hours(day, lead_days) for day in days])
        recent = past.at_gates(first, REFIT_DAYS, RECENT_DAYS)
        count = RECENT_DAYS + REFIT_DAYS + lead_days
        types = day_types(first - RECENT_DAYS * ONE_DAY, count, self._holidays)
        values = tidy(np.maximum(within_hour(hours, recent, past.role, types), self._model.lowest))
        return [
            physical(row, past.role, past.dimension, seen)
            for row, seen in zip(values, recent, strict=True)
        ]

    def _hours(self, day: date, lead_days: int) -> Floats:
        # A day that lacks a driver's forecast uses a model fitted without that driver.
        offered = dict.fromkeys([*self._drivers, *([self._past] if lead_days else [])])
        drivers = tuple(driver for driver in offered if driver.is_forecast(day))
        block, row = divmod(day.toordinal(), BLOCK_DAYS)
        base, scale, features = (part[row] for part in self._block(block, lead_days, drivers))
        if np.isnan(base).all():
            return np.full(len(base), np.nan)
        hours: Floats = base + scale * self._fit(day, lead_days, drivers)(features)
        return hours

    def _fit(self, day: date, lead_days: int, drivers: tuple[Past, ...]) -> Predictor:
        """The latest weekly fit, on the days whose outcome was published by its gate."""
        count, gate = self._model.training_days, day - day.toordinal() % REFIT_DAYS * ONE_DAY
        if self._has_short_history(gate):
            gate = day
        if (key := (gate, lead_days, drivers)) not in self._fits:
            first = gate.toordinal() - count
            blocks = range(first // BLOCK_DAYS, gate.toordinal() // BLOCK_DAYS + 1)
            designs = [self._block(block, lead_days, drivers) for block in blocks]
            actual = self._past.hourly(gate, 1, count)[0, ::-1][lead_days:]
            rows = slice(first % BLOCK_DAYS, first % BLOCK_DAYS + len(actual))
            design = Design(*(np.concatenate(parts)[rows] for parts in zip(*designs, strict=True)))
            weight = 0.5 ** (np.arange(len(actual))[::-1] / _HALF_LIFE_DAYS)
            self._fits[key] = self._model.fit(design, actual, weight)
            self._blocks = {k: v for k, v in self._blocks.items() if k[0] >= blocks[0] - 1}
        return self._fits[key]

    def _has_short_history(self, gate: date) -> bool:
        if gate not in self._short_history:
            known = self._past.hourly(gate, 1, self._model.training_days)[0]
            self._short_history[gate] = bool(
                np.isfinite(known).any(axis=1).sum() < _SHORT_HISTORY_DAYS
            )
        return self._short_history[gate]

    def _block(self, block: int, lead_days: int, drivers: tuple[Past, ...]) -> Design:
        if (key := (block, lead_days, drivers)) not in self._blocks:
            first, window_days = date.fromordinal(block * BLOCK_DAYS), self._model.window_days
            view = block_view(self._past, drivers, first, window_days, lead_days, self._holidays)
            self._blocks[key] = self._model.design(view)
        return self._blocks[key]


def _model_of(role: Role) -> Model:
    if role.known is Known.WHEN_METERED:
        return WEATHER if role.weather else LOAD
    return FEE if role.spiky else PRICE


def block_view(
    past: Past,
    drivers: tuple[Past, ...],
    first: date,
    window_days: int,
    lead_days: int,
    holidays: str | None,
) -> View:
    """What was known at the gates of a block's days."""
    count = window_days + BLOCK_DAYS + lead_days
    types = day_types(first - window_days * ONE_DAY, count, holidays)
    forecasts = [driver.hourly_forecasts(first, BLOCK_DAYS, window_days) for driver in drivers]
    weekday = (first.weekday() + lead_days + np.arange(BLOCK_DAYS)) % 7
    return View(
        past.hourly(first, BLOCK_DAYS, window_days),
        [(each[:, 0], each[:, 1:]) for each in forecasts],
        sliding_window_view(types, window_days)[:BLOCK_DAYS, ::-1],
        types[-BLOCK_DAYS:, np.newaxis],
        weekday[:, np.newaxis],
        lead_days,
    )
