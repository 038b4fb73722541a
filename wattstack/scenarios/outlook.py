"""Joins a day's scenarios with all else that its plan may know."""

import numpy as np

from wattstack.scenarios.paths import Scenarios
from wattstack.study.arrays import Floats, carry_forward
from wattstack.study.calendar import ONE_DAY, Steps
from wattstack.study.data import Data, Series
from wattstack.study.errors import Problem
from wattstack.study.model import Study
from wattstack.study.parts import Input
from wattstack.study.roles import Holes, Known
from wattstack.study.values import Outlook

HOLD_DAYS = 14
"""How long a limit or a product length that has not arrived keeps its last value."""


def outlook(study: Study, data: Data, scenarios: Scenarios) -> Outlook:
    steps, arrays, minutes = scenarios.steps, {}, {}
    for given in study.inputs:
        if given.role.known is Known.AFTERWARDS:
            continue
        if not (isinstance(given.value, str) and given.role.uncertain):
            arrays[given.key] = _known(study, data, given, steps)
            continue
        arrays[given.key] = scenarios.paths[given.value]
        if given.role.known is Known.AT_AUCTION:
            minutes[given.key] = _source_minutes(data.series[given.value], steps)
    return Outlook(steps, arrays, data.dimensions, scenarios.weights, minutes)


def _known(study: Study, data: Data, given: Input, steps: Steps) -> Floats:
    values = data.actual(given, steps)
    if np.isnan(values).any():
        values = carry_forward(data.actual(given, _with_days_before(steps)))[-steps.count :]
    if given.role.holes is Holes.KEEP:
        # A market's size: where there has been none, there is no market.
        return np.nan_to_num(values)
    if np.isnan(values).any():
        message = f"no value for {steps.day} or the {HOLD_DAYS} days before. Extend its data."
        raise study.origin.error([Problem(given.path, message)])
    return values


def _source_minutes(series: Series, steps: Steps) -> tuple[int, ...]:
    """The series' step on each day: the last known one if it has no values yet, else an hour."""
    published = np.where(np.isnan(series.value), np.nan, series.source_minutes)
    minutes = series.on(steps, published)
    if np.isnan(minutes).any():
        minutes = carry_forward(series.on(_with_days_before(steps), published))[-steps.count :]
    firsts = np.cumsum([0, *steps.day_lengths[:-1]])
    return tuple(round(m) for m in np.maximum.reduceat(np.nan_to_num(minutes, nan=60), firsts))


def _with_days_before(steps: Steps) -> Steps:
    before = steps.calendar.steps(steps.day - HOLD_DAYS * ONE_DAY, steps.day - ONE_DAY)
    return Steps(steps.calendar, before.day, before.count + steps.count)
