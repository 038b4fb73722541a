"""What to ask in a market that pays as bid, and the chance to win with it.

A bid asks a multiple of the mean price that is forecast. The multiple is the one that would have
earned most in recent weeks, with the median of the days before standing in for each day's forecast.
"""

from datetime import date

import numpy as np

from wattstack.core.arrays import Floats, group_means, ratio
from wattstack.core.calendar import DAY_MINUTES, ONE_DAY
from wattstack.core.information import Information
from wattstack.core.values import Key, Outlook
from wattstack.scenarios.forecasters.design import median_of_present
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study

_TRIAL_DAYS, _FORECAST_DAYS = 25, 3
ASKING_HISTORY_DAYS = _TRIAL_DAYS + _FORECAST_DAYS
_MULTIPLES = np.arange(0.2, 3.01, 0.05)


def asking_prices(
    study: Study, name: str, history: Information, outlook: Outlook, time_us: int
) -> dict[Key, Floats]:
    """The outlook's `bid_price` and `chance` for that reserve, as known at that instant."""
    reserve, steps = study.parts_of(Reserve)[name], outlook.steps
    given = outlook.arrays.get((name, "bid_price"))
    asked = None if given is None else reserve.block_prices(given, steps)
    if study.scenarios.sees_future or not isinstance(reserve.marginal_price, str):
        paths = np.atleast_2d(outlook[name, "marginal_price"])
        marginal = np.array([reserve.block_prices(path, steps) for path in paths])
        asked = np.floor(np.round(marginal.min(axis=0) * 100, 6)) / 100 if asked is None else asked
        chance = (marginal >= asked - 1e-9).mean(axis=0)
    else:
        forecast = reserve.block_prices(outlook.mean_of(outlook[name, "price"]), steps)
        tried, marginal = _trials(study, name, history, steps.day, time_us)
        if asked is None:
            asked = np.round(_best_multiple(tried, marginal) * forecast, 2)
        chance = _chance(ratio(marginal, tried), ratio(asked, forecast))
    return {(name, "bid_price"): asked, (name, "chance"): chance}


def _trials(
    study: Study, name: str, history: Information, day: date, time_us: int
) -> tuple[Floats, Floats]:
    """For each recent step that has both, the stand-in forecast and the marginal price."""
    steps = study.calendar.steps(day - ASKING_HISTORY_DAYS * ONE_DAY, day - ONE_DAY)
    slots, inputs = DAY_MINUTES // study.step_minutes, {given.key: given for given in study.inputs}
    mean, marginal = (
        group_means(
            inputs[name, setting].published(history, steps).as_of(time_us),
            steps.day_index * slots + steps.slot,
            ASKING_HISTORY_DAYS * slots,
        ).reshape(-1, slots)
        for setting in ("price", "marginal_price")
    )
    tried = np.array([median_of_present(mean[k : k + _FORECAST_DAYS]) for k in range(_TRIAL_DAYS)])
    usable = (tried > 0) & np.isfinite(marginal[_FORECAST_DAYS:])
    return tried[usable], marginal[_FORECAST_DAYS:][usable]


def _best_multiple(tried: Floats, marginal: Floats) -> float:
    """Without any trial, it asks the forecast itself."""
    asked = _MULTIPLES[:, np.newaxis] * tried
    earned = (asked * (asked <= marginal + 1e-9)).sum(axis=1)
    return float(_MULTIPLES[earned.argmax()]) if earned.any() else 1.0


def _chance(winning_multiples: Floats, multiple: Floats) -> Floats:
    """The share of the trials in which each multiple would have won. Without any, it is a half."""
    if not len(winning_multiples):
        return np.full(len(multiple), 0.5)
    lost = np.sort(winning_multiples).searchsorted(multiple - 1e-3)
    return np.asarray(1 - lost / len(winning_multiples))
