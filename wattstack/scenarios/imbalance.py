"""Forecasts imbalance prices through a day, from those that are already published.

The forecast is the day-ahead price, plus the recent mean spread, plus as much of the last
published surprise as has lasted that long in recent weeks.
"""

from datetime import date

import numpy as np

from wattstack.study.arrays import Floats, Ints, group_means, mean_of_present
from wattstack.study.calendar import HOUR_US, ONE_DAY, Steps
from wattstack.study.data import Data
from wattstack.study.day_ahead import DayAhead
from wattstack.study.imbalance import Imbalance
from wattstack.study.model import Study
from wattstack.study.parts import Input
from wattstack.study.values import Key

SPREAD_DAYS = 28
# Beyond this, what seems to last is noise.
_MEMORY_HOURS = 12
_SPIKE_QUANTILES = 0.01, 0.99


def redispatch_inputs(study: Study) -> list[Input]:
    """The prices that the study's delivery policy reads."""
    markets = {**study.parts_of(DayAhead), **study.parts_of(Imbalance)}
    prices = [g for g in study.inputs if g.part in markets and g.field.endswith("price")]
    return prices if study.delivery.policy == "redispatch" else []


def expected_imbalance(study: Study, data: Data, day: date) -> dict[Key, Floats]:
    """The long and the short price: a row for each step, as expected when that step begins."""
    if not (inputs := {given.key: given for given in redispatch_inputs(study)}):
        return {}
    [(name, market)] = study.parts_of(Imbalance).items()
    steps, count = (
        study.calendar.steps(day - SPREAD_DAYS * ONE_DAY, day),
        study.calendar.steps(day).count,
    )
    sides = [inputs[name, side] for side in market.sides]
    long, short = (_unfilled(data, given, steps) for given in sides)
    published_us = np.maximum(*(_published_us(study, data, given, steps) for given in sides))
    known = published_us.searchsorted(steps.time_us[-count:], side="right")

    middle, before = (long + short) / 2, slice(known[0])
    if auction := next(iter(study.parts_of(DayAhead)), None):
        usual = data.actual(inputs[auction, "price"], steps)
    else:
        usual = group_means(middle[before], steps.slot[before], steps.slot.max() + 1)[steps.slot]
        usual = np.where(np.isnan(usual), np.nan_to_num(mean_of_present(usual)), usual)
    expected = usual[-count:] + _spreads(middle - usual, known, steps.step_hours)
    gap = np.nan_to_num(mean_of_present(np.maximum(short - long, 0)[before]))
    found = {}
    for key, given, values, forecast in (
        ("expected_long", sides[0], long, expected - gap / 2),
        ("expected_short", sides[1], short, expected + gap / 2),
    ):
        # A number or time bands are known ahead.
        stated = not isinstance(given.value, str)
        found[name, key] = np.tile(values[-count:], (count, 1)) if stated else forecast
    return found


def _unfilled(data: Data, given: Input, steps: Steps) -> Floats:
    values = data.actual(given, steps)
    if not isinstance(given.value, str):
        return values
    series = data.series[given.value]
    return np.where(series.on(steps, series.filled.astype(float)) == 1, np.nan, values)


def _published_us(study: Study, data: Data, given: Input, steps: Steps) -> Ints:
    calendar, minutes = study.calendar, study.delivery.published_after_minutes
    if minutes is None:
        dates, index = np.unique(steps.wall.astype("M8[D]"), return_inverse=True)
        noons_us = [calendar.instant_us(day + ONE_DAY, 12 * 60) for day in dates.tolist()]
        return np.array(noons_us)[index]
    end_us = (steps.time_us + calendar.step_us).astype(float)
    if isinstance(given.value, str):
        # A price that covers several steps is not known before the last of them has ended.
        series = data.series[given.value]
        own_us = series.on(steps, np.where(series.filled, np.nan, series.source_end_us))
        end_us = np.fmax(end_us, own_us)
    return np.maximum.accumulate(end_us).astype(np.int64) + minutes * HOUR_US // 60


def _spreads(spread: Floats, known: Ints, step_hours: float) -> Floats:
    """By each of the last steps, that of them all; `known` counts the values published by then."""
    count, history = len(known), spread[: known[0]]
    if np.isfinite(history).sum() * step_hours < 24:
        return np.zeros((count, count))
    # One spike would else decide a month's fit, and be bet on as it is published.
    limits = np.nanquantile(history, _SPIKE_QUANTILES)
    spread = np.clip(spread, *limits)
    mean = np.nanmean(spread[: known[0]])
    surprise = np.nan_to_num(spread - mean)
    lasting = _lasting_shares(surprise[: known[0]], round(_MEMORY_HOURS / step_hours))
    lag = np.arange(len(spread) - count, len(spread)) - (known - 1)[:, np.newaxis]
    return np.asarray(
        mean + surprise[known - 1, np.newaxis] * lasting[lag.clip(0, len(lasting) - 1)]
    )


def _lasting_shares(surprise: Floats, lags: int) -> Floats:
    """The autocorrelation by lag, made to fall steadily to nothing."""
    products = np.array([surprise[lag:] @ surprise[: len(surprise) - lag] for lag in range(lags)])
    shares = products / products[0] if products[0] > 0 else np.zeros(lags)
    return np.append(np.minimum.accumulate(shares.clip(0)), 0)
