"""What the decisions on the day itself expect, and above all of imbalance prices.

imbalance price = day-ahead price + mean spread + autocorrelation[lag] · latest published deviation
from that mean, per MWh. The mean and the autocorrelation come from the last `SPREAD_DAYS`.
A forecast that comes with the prices takes the place of that, and beyond its reach it counts as the
latest deviation.
"""

from dataclasses import replace
from operator import itemgetter

import numpy as np

from wattstack.core.arrays import Floats, group_means, mean_of_present
from wattstack.core.calendar import ONE_DAY, Steps
from wattstack.core.information import Information
from wattstack.core.records import Expected
from wattstack.core.values import Outlook
from wattstack.scenarios.intraday.updates import Updates
from wattstack.scenarios.maker import with_published
from wattstack.scenarios.outlook import outlook
from wattstack.scenarios.paths import Scenarios
from wattstack.scenarios.revisions import Revisions
from wattstack.study.data import Input
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.markets.energy_market import EnergyMarket
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.model import Study
from wattstack.study.roles import Known
from wattstack.study.series.own_forecasts import imbalance_signals

SPREAD_DAYS = 28
# The autocorrelation at longer lags is noise, and is taken to be zero.
_MEMORY_HOURS = 12
_SPIKE_QUANTILES = 0.01, 0.99


def redispatch_inputs(study: Study) -> list[Input]:
    """The prices that the study's delivery policy reads."""
    markets = [n for n, market in study.parts_of(EnergyMarket).items() if not market.is_intraday]
    prices = [g for g in study.inputs if g.part in markets and g.field.endswith("price")]
    return prices if study.delivery.policy == "redispatch" else []


def expected_by_redispatch(
    study: Study, known: Information, prices: Information, scenarios: Scenarios
) -> Expected:
    """Build it from the last decision's scenarios, the `known` series, and recent `prices`."""
    expected = _expected(study, known, scenarios)
    return replace(expected, imbalance_prices=expected_imbalance(study, prices, expected.outlook))


def expected_by_replan(
    study: Study, known: Information, history: Information, scenarios: Scenarios
) -> Expected:
    """As for `redispatch`, but the latest readings in the `history` correct the steps to come."""
    expected = _expected(study, known, scenarios)
    forecasts = Updates(study, history).of_meters(scenarios, expected.outlook.steps.time_us)
    read = {
        given.key: forecasts[given.value]
        for given in study.inputs
        if given.key in expected.metered and given.value in forecasts
    }
    return replace(
        expected,
        revised=expected.revised | {key: own.mean for key, own in read.items()},
        scenarios=day_in_scenarios(study, known, scenarios),
        unexplained={key: own.unexplained for key, own in read.items()},
    )


def day_in_scenarios(study: Study, known: Information, scenarios: Scenarios) -> Outlook:
    """The day as it begins, in all the scenarios for whose spread `replan` keeps energy back."""
    start_us = study.calendar.start_us(scenarios.steps.day)
    return outlook(study, known, scenarios, start_us).first_day()


def _expected(study: Study, known: Information, scenarios: Scenarios) -> Expected:
    start_us = study.calendar.start_us(scenarios.steps.day)
    revisions = Revisions(study, known)
    current = with_published(revisions.as_of(scenarios, start_us), known, start_us)
    day = expected_outlook(study, known, current, start_us)
    metered = [
        given.key
        for given in study.inputs
        if given.role.known is Known.WHEN_METERED and isinstance(given.value, str)
    ]
    steps, revised = day.steps, {}
    for given in study.inputs:
        if given.key in metered and (name := given.value) in revisions.revised:
            first = scenarios.weights @ scenarios.paths[name][:, : steps.count]
            rows = revisions.by_decision(name, steps, first, steps.time_us)
            revised[given.key] = np.broadcast_to(rows, (steps.count, steps.count))
    return Expected(day, metered, revised)


def expected_outlook(
    study: Study, known: Information, scenarios: Scenarios, time_us: int
) -> Outlook:
    """The day itself in one scenario, which is their mean."""
    # A series that is mostly off, such as an order, is expected only where every scenario has it.
    paths = {
        name: paths.min(axis=0, keepdims=True)
        if study.uncertain_series[name].switching
        else scenarios.weights[np.newaxis] @ paths
        for name, paths in scenarios.paths.items()
    }
    return outlook(study, known, Scenarios(scenarios.steps, np.ones(1), paths), time_us).first_day()


def expected_imbalance(study: Study, prices: Information, day: Outlook) -> tuple[Floats, Floats]:
    """The long and the short price: a row for each step, as expected when that step begins."""
    inputs = {given.key: given for given in redispatch_inputs(study)}
    [(name, market)] = study.parts_of(Imbalance).items()
    steps = study.calendar.steps(day.steps.day - SPREAD_DAYS * ONE_DAY, day.steps.day)
    times_us, count = day.steps.time_us, day.steps.count
    sides = [inputs[name, side].published(prices, steps) for side in market.sides]
    long, short = (side.as_of(times_us[0]) for side in sides)

    middle = (long + short) / 2
    if auction := next(iter(study.parts_of(DayAhead)), None):
        usual = inputs[auction, "price"].published(prices, steps).as_of(times_us[0])
        usual[-count:] = np.nan_to_num(day.mean_of(day[auction, "price"]))
    else:
        usual = group_means(middle, steps.slot)[steps.slot]
        usual = np.where(np.isnan(usual), np.nan_to_num(mean_of_present(usual)), usual)
    # By decision, yesterday's and today's prices as far as they are known by then.
    last = slice(-2 * count, None)
    latest = sum(side.rearranged(itemgetter(last)).as_of(times_us[:, np.newaxis]) for side in sides)
    half_gap = np.nan_to_num(mean_of_present(np.maximum(short - long, 0))) / 2
    signals = _signals(study, prices, [inputs[name, s] for s in market.sides], day.steps, half_gap)
    latest = _with_signal(np.asarray(latest / 2), (signals[0] + signals[1]) / 2)
    spreads = _spreads(middle - usual, latest - usual[last], steps.step_hours)

    def expected(today: Floats, signal: Floats, shift: Floats) -> Floats:
        """Keep the prices that are known ahead, such as time bands, and forecast the others."""
        forecast = np.where(np.isnan(signal), usual[-count:] + spreads + shift, signal)
        return np.where(np.isnan(today), forecast, today)

    return (
        expected(long[-count:], signals[0], -half_gap),
        expected(short[-count:], signals[1], half_gap),
    )


def _signals(
    study: Study, prices: Information, sides: list[Input], day: Steps, half_gap: Floats
) -> tuple[Floats, Floats]:
    """By decision and step, the newest forecast of the long and the short price, or NaN."""

    def newest(side: Input) -> Floats:
        is_read = side.value in imbalance_signals(study)
        if is_read and (forecast := prices.forecast(str(side.value), day)):
            return forecast.as_of(day.time_us[:, np.newaxis])
        return np.full((day.count, day.count), np.nan)

    long, short = map(newest, sides)
    long = np.where(np.isnan(long), short - 2 * half_gap, long)
    short = np.where(np.isnan(short), long + 2 * half_gap, short)
    # A surplus never earns more than a shortage costs, whatever two separate forecasts say.
    middle = (long + short) / 2
    return np.minimum(long, middle), np.maximum(short, middle)


def _with_signal(published: Floats, signal: Floats) -> Floats:
    """The published prices, continued by the signal up to its first hole after the decision."""
    count = len(signal)
    is_past = np.arange(count) < np.arange(count)[:, np.newaxis]
    unbroken = np.logical_and.accumulate(is_past | np.isfinite(signal), axis=1)
    today = published[:, count:]
    return np.hstack([published[:, :count], np.where(np.isnan(today) & unbroken, signal, today)])


def _spreads(history: Floats, latest: Floats, step_hours: float) -> Floats:
    """By decision, the spread expected in each step. `latest` ends with the day's own steps."""
    count, known = len(latest), np.isfinite(latest)
    if np.isfinite(history).sum() * step_hours < 24:
        return np.zeros((count, count))
    # Without clipping, one spike would dominate the fit, and be traded on once it is published.
    limits = np.nanquantile(history, _SPIKE_QUANTILES)
    mean = np.nanmean(history := np.clip(history, *limits))
    correlation = _autocorrelation(np.nan_to_num(history - mean), round(_MEMORY_HOURS / step_hours))
    newest = (known * np.arange(2 * count)).argmax(axis=1, keepdims=True)
    deviation = np.nan_to_num(np.clip(np.take_along_axis(latest, newest, axis=1), *limits) - mean)
    lag = np.arange(count, 2 * count) - newest
    return np.asarray(mean + deviation * correlation[lag.clip(0, len(correlation) - 1)])


def _autocorrelation(deviation: Floats, lags: int) -> Floats:
    """The autocorrelation by lag, forced never to rise and to end at zero."""
    products = np.array(
        [deviation[lag:] @ deviation[: len(deviation) - lag] for lag in range(lags)]
    )
    shares = products / products[0] if products[0] > 0 else np.zeros(lags)
    return np.append(np.minimum.accumulate(shares.clip(0)), 0)
