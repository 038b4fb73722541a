"""Joins a day's scenarios with all else that its plan may know."""

from itertools import accumulate

import numpy as np

from wattstack.core.arrays import Floats, carry_forward
from wattstack.core.calendar import ONE_DAY, Steps
from wattstack.core.errors import Problem
from wattstack.core.information import Information
from wattstack.core.values import Outlook
from wattstack.scenarios.outages import with_known_outages
from wattstack.scenarios.paths import Scenarios
from wattstack.scenarios.restrictions import ceilings_mw
from wattstack.study.connections.restrictions import lowered
from wattstack.study.data import Input
from wattstack.study.model import Study
from wattstack.study.roles import Holes, Known

HOLD_DAYS = 14
"""How long a limit or a product length that has not arrived keeps its last value."""


def outlook(study: Study, information: Information, scenarios: Scenarios, time_us: int) -> Outlook:
    """What a decision at that instant knows of every setting that it plans with."""
    steps, arrays, minutes = scenarios.steps, {}, {}
    for given in study.inputs:
        if given.role.known is Known.AFTERWARDS:
            continue
        if not (isinstance(given.value, str) and given.role.uncertain):
            arrays[given.key] = _known(study, information, given, steps, time_us)
            continue
        # A later market's price is only forecast for the decision that trades in it.
        unknown = np.full((len(scenarios.weights), steps.count), np.nan)
        arrays[given.key] = scenarios.paths.get(given.value, unknown)
        if given.role.known is Known.AT_AUCTION:
            minutes[given.key] = _source_minutes(information, given.value, steps)
    arrays |= lowered(arrays, ceilings_mw(study, information, steps, time_us))
    known = Outlook(steps, arrays, information.dimensions, scenarios.weights, minutes)
    return with_known_outages(study, known, time_us)


def _known(
    study: Study, information: Information, given: Input, steps: Steps, time_us: int
) -> Floats:
    def over(span: Steps) -> Floats:
        if study.scenarios.sees_future and isinstance(given.value, str):
            return information.in_hindsight(given.value, span)
        return given.published(information, span).as_of(time_us)

    if np.isnan(values := over(steps)).any():
        values = carry_forward(over(_with_days_before(steps)))[-steps.count :]
    if given.role.holes is Holes.KEEP:
        # This is a market's size. Without any recent value, the market is taken to be empty.
        return np.nan_to_num(values)
    if np.isnan(values).any():
        message = f"no value for {steps.day} or the {HOLD_DAYS} days before. Extend its data."
        raise study.origin.error([Problem(given.path, message)])
    return values


def _source_minutes(information: Information, name: str, steps: Steps) -> tuple[int, ...]:
    """The series' step on each day: the last known one if it has no values yet, else an hour."""
    if np.isnan(minutes := information.product_minutes(name, steps)).any():
        minutes = information.product_minutes(name, _with_days_before(steps))
        minutes = carry_forward(minutes)[-steps.count :]
    firsts = list(accumulate(steps.day_lengths[:-1], initial=0))
    longest = np.maximum.reduceat(np.where(np.isnan(minutes), 60, minutes), firsts)
    return tuple(map(round, longest.tolist()))


def _with_days_before(steps: Steps) -> Steps:
    before = steps.calendar.steps(steps.day - HOLD_DAYS * ONE_DAY, steps.day - ONE_DAY)
    return Steps(steps.calendar, before.day, before.count + steps.count)
