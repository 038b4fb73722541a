"""Forecasts an energy price from the markets that have cleared.

price = the last cleared price + a ridge regression of the spread, on that price's slope, on its
distance from the price before it, and on recent spreads at the same time of day.
In continuous trading the latest surprises are added, fading as they have in recent weeks.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wattstack.core.arrays import Floats, fill_from_neighbours, or_zero, ratio
from wattstack.scenarios.forecasters.design import distinct_runs
from wattstack.scenarios.intraday.recent import Recent, product, ridge

# These were chosen on German prices of 2019, 2020, 2022, 2024 and 2026.
TRAINING_DAYS = 56
_HALF_LIFE_DAYS = 21
_SPREAD_HALF_LIVES_DAYS = 2, 10
_PENALTY_DAYS = 7
_SPIKE_QUANTILE = 0.97
_MEMORY_HOURS = 8
_SURPRISE_HOURS = 3
_ENOUGH_HOURS = 24


class PriceForecast(NamedTuple):
    price: Floats
    """By step of the recent days and the delivery day. NaN where no market has cleared."""
    errors: Floats
    """What the price turned out to be above that, without spikes. NaN where it is not known."""
    most_error: float
    """The size beyond which an error counts as a spike."""


def from_cleared(recent: Recent, actual: Floats, cleared: list[Floats]) -> PriceForecast:
    """`actual` is the price as far as it is known, and `cleared` has earlier markets' in order."""
    base, older = np.full((2, len(actual)), np.nan)
    for price in cleared:
        has_price = np.isfinite(price)
        older, base = np.where(has_price, base, older), np.where(has_price, price, base)
    spread = actual - base
    spread[recent.today] = np.nan
    if (known := np.isfinite(spread)).sum() * recent.steps.step_hours < _ENOUGH_HOURS:
        return PriceForecast(base, spread, np.inf)
    spread = _without_spikes(spread)
    features = _features(recent, base, older, spread)
    age_days = recent.steps.day_index[-1] - recent.steps.day_index[known]
    weights = 0.5 ** (age_days / _HALF_LIFE_DAYS)
    training = features.compress(known, axis=1).T
    fitted = ridge(training, spread[known], weights, _PENALTY_DAYS * recent.slots)
    expected = product(np.ascontiguousarray(features.T), fitted)
    errors = _without_spikes(spread - expected)
    return PriceForecast(base + expected, errors, float(np.nanmax(np.abs(errors))))


def _without_spikes(values: Floats) -> Floats:
    most = np.quantile(np.abs(values[np.isfinite(values)]), _SPIKE_QUANTILE)
    return np.clip(values, -most, most)


def _features(recent: Recent, base: Floats, older: Floats, spread: Floats) -> Floats:
    """A row for each regressor. None reads the price of a later day than its own."""
    steps, table = recent.steps, recent.table(base)
    per_hour = 60 // steps.calendar.step_minutes
    filled = fill_from_neighbours(table.ravel()).reshape(table.shape)

    def rise(slots: int) -> Floats:
        there = np.clip(np.arange(recent.slots) + slots, 0, recent.slots - 1)
        return recent.by_step(filled.take(there, axis=1) - filled)

    # An hourly price hides a ramp, which shows in the first and last part of the hour.
    place = ((np.arange(recent.slots) % per_hour + 0.5) / per_hour - 0.5)[steps.slot]
    ahead, behind = rise(per_hour), rise(-per_hour)
    rows = [rise(1), rise(-1), rise(2), rise(-2), ahead, behind, ahead * place, behind * place]
    rows += [older - base, recent.by_step(filled - filled.mean(axis=1, keepdims=True))]
    for usual in _usual_spreads(recent.table(spread)):
        by_hour = np.repeat(usual.reshape(len(usual), 24, per_hour).mean(axis=2), per_hour, axis=1)
        rows += [recent.by_step(by_hour), recent.by_step(usual - by_hour)]
    return or_zero(np.array(rows))


def _usual_spreads(spreads: Floats) -> list[Floats]:
    """For each day, fading means of the spreads on the days before it."""
    present, days = or_zero(spreads), np.arange(len(spreads))
    # Most times of day are known on the same days, so each run of them is weighed once.
    known, widths = distinct_runs(np.isfinite(spreads).astype(np.float64))
    age_days = np.subtract.outer(days, days).clip(0)
    weights = [((days > 0) * 0.5 ** (days / h))[age_days] for h in _SPREAD_HALF_LIVES_DAYS]
    return [ratio(product(w, present), product(w, known).repeat(widths, axis=1)) for w in weights]


def with_surprises(recent: Recent, forecast: PriceForecast, seen: Floats) -> Floats:
    """The index as it is expected when each step is traded: a row for each step of the day.

    `seen` has the same rows, with the index of the day and of some steps before it as far as that
    trade sees it. The surprise of each later step is regressed on the latest ones.
    """
    step_hours, count = recent.steps.step_hours, len(seen)
    lags, leads = round(_SURPRISE_HOURS / step_hours), round(_MEMORY_HOURS / step_hours)
    expected = np.tile(forecast.price[recent.today], (count, 1))
    if np.isfinite(forecast.errors).sum() * step_hours < _ENOUGH_HOURS:
        return expected
    windows = sliding_window_view(or_zero(forecast.errors[:-count]), lags + leads)
    fade = ridge(
        windows[:, :lags], windows[:, lags:], np.ones(len(windows)), _PENALTY_DAYS * recent.slots
    )

    step = np.arange(count)[:, np.newaxis]
    surprises = or_zero(seen - forecast.price[-seen.shape[1] :])
    latest = np.take_along_axis(surprises, step - count + np.arange(1 - lags, 1), axis=1)
    moves = np.clip(latest, -forecast.most_error, forecast.most_error) @ fade
    lead = np.arange(count) - step - 1
    soon = (lead >= 0) & (lead < leads)
    return np.asarray(expected + soon * np.take_along_axis(moves, lead.clip(0, leads - 1), axis=1))
