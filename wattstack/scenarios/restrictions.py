"""What a decision takes a flexible connection's restrictions to be."""

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import DAY_MINUTES, ONE_DAY, Steps
from wattstack.core.information import Information
from wattstack.core.values import Key
from wattstack.study.model import Study

_SEARCHED_DAYS, _USUAL_DAYS = 14, 7


def ceilings_mw(
    study: Study, information: Information, steps: Steps, time_us: int
) -> dict[Key, Floats]:
    """By limit, what has been announced by that instant, and otherwise what is usual."""
    found = {}
    for key in study.restrictions:
        before = study.calendar.steps(steps.day - _SEARCHED_DAYS * ONE_DAY, steps.day - ONE_DAY)
        span = Steps(study.calendar, before.day, before.count + steps.count)
        seen_us = np.inf if study.scenarios.sees_future else time_us
        known_mw = information.ceiling(key, span).as_of(seen_us)
        if np.isnan(known_mw[-steps.count :]).any():
            known_mw = np.where(np.isnan(known_mw), _usual_mw(known_mw, span), known_mw)
        found[key] = known_mw[-steps.count :]
    return found


def _usual_mw(known_mw: Floats, steps: Steps) -> Floats:
    """The median at each time of day over the last known week, for weekdays and weekends apart.

    Of two middle values it is the lower. Without any known day, nothing is restricted.
    """
    known = ~np.isnan(known_mw)
    days = np.unique(steps.day_index[known])[-_USUAL_DAYS:]
    if not len(days):
        return np.full(steps.count, np.inf)
    table_mw = np.full((len(steps.day_lengths), DAY_MINUTES // steps.calendar.step_minutes), np.inf)
    table_mw[steps.day_index[known], steps.slot[known]] = known_mw[known]
    is_weekend = (steps.day.weekday() + np.arange(len(table_mw))) % 7 >= 5
    usual_mw = []
    for weekend in (False, True):
        alike = days[is_weekend[days] == weekend]
        sorted_mw = np.sort(table_mw[alike if len(alike) else days], axis=0)
        usual_mw.append(sorted_mw[(len(sorted_mw) - 1) // 2])
    return np.asarray(np.array(usual_mw)[is_weekend[steps.day_index].astype(int), steps.slot])
