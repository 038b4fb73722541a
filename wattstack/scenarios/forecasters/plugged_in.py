"""Calls a user's forecaster with what is known at a decision, and checks its answer."""

from datetime import date

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import ONE_DAY, Steps
from wattstack.core.errors import InputError
from wattstack.plugins.plugin import Plugin
from wattstack.plugins.times import local_times
from wattstack.scenarios.paths import DecisionView
from wattstack.study.blocks.scenarios import PLUGIN_HISTORY_DAYS
from wattstack.study.model import Study


def horizon_of(study: Study, day: date) -> Steps:
    """The steps to forecast. The study's end does not cut them, so moving it changes none."""
    return Steps(study.calendar, day, study.calendar.steps(day).count + study.look_ahead_steps)


class PluggedIn:
    def __init__(self, view: DecisionView, plugin: Plugin) -> None:
        self._view, self._plugin = view, plugin
        self._made: dict[tuple[str, date], Floats | None] = {}

    def forecast(self, name: str, day: date) -> Floats | None:
        """A point forecast by step, or a row for each scenario. None if it makes none."""
        if (name, day) not in self._made:
            self._made[name, day] = self._call(name, day)
        return self._made[name, day]

    def _call(self, name: str, day: date) -> Floats | None:
        view, steps, when = self._view, horizon_of(self._view.study, day), f"for '{name}' on {day}"
        past = steps.calendar.steps(day - PLUGIN_HISTORY_DAYS * ONE_DAY, day - ONE_DAY)
        span = Steps(steps.calendar, past.day, past.count + steps.count)
        index = local_times(span)
        drivers = {each: self._given(each, span, day) for each in view.study.scenarios.drivers}
        answer = self._plugin.call(
            when, self._history(name, span, day), local_times(steps), pd.DataFrame(drivers, index)
        )
        if answer is None:
            return None
        try:
            values = _on_times(answer, local_times(steps), view.study.scenarios.scenario_count)
        except InputError as error:
            raise self._plugin.error(f"{when} returned {error}") from None
        if values.ndim == 2:
            return values
        given = self._given(name, steps, day)
        return np.where(np.isnan(given), values, given)

    def _history(self, name: str, span: Steps, day: date) -> "pd.Series[float]":
        """The series up to the decision, and beyond it for prices that are published ahead."""
        time_us = self._view.decision_us(day)
        known = self._view.information.actual(name, span).as_of(time_us)
        over = span.time_us + span.calendar.step_us <= time_us
        count = np.flatnonzero(over | np.isfinite(known))[-1] + 1
        return pd.Series(known[:count].copy(), local_times(span)[:count], name=name)

    def _given(self, name: str, steps: Steps, day: date) -> Floats:
        """The series' `forecast_column`, as far as it is known at that day's decision."""
        given = self._view.information.forecast(name, steps)
        return given.as_of(self._view.decision_us(day)) if given else np.full(steps.count, np.nan)


def _on_times(answer: object, times: pd.DatetimeIndex, scenarios: int) -> Floats:
    """The answer's values at `times`. Raises an InputError that describes a wrong answer."""
    if not isinstance(answer, pd.Series | pd.DataFrame):
        raise InputError(
            f"a {type(answer).__name__}. Return a pandas Series or DataFrame on `times`, or None."
        )
    if isinstance(answer, pd.DataFrame) and (width := answer.shape[1]) != scenarios:
        raise InputError(
            f"{width} columns, but the study has {scenarios} scenarios. Return a column for each, "
            "or change `scenarios.count`."
        )
    rows = _rows_of(answer.index, times)
    kinds = answer.dtypes if isinstance(answer, pd.DataFrame) else [answer.dtype]
    if other := [str(kind) for kind in kinds if kind.kind not in "iuf"]:
        raise InputError(f"values of type {other[0]}. Return numbers.")
    values: Floats = answer.to_numpy(dtype=np.float64, na_value=np.nan)[rows].T
    if np.isinf(values).any():
        raise InputError("an infinite value. Return a number, or NaN for what it cannot forecast.")
    return values


def _rows_of(index: object, times: pd.DatetimeIndex) -> Ints:
    """Where each of the times is in the index, which may begin earlier and end later."""
    fix = "Use `times` as its index."
    if not isinstance(index, pd.DatetimeIndex) or index.tz is None:
        raise InputError(f"values that are not indexed by times with a time zone. {fix}")
    if index.has_duplicates:
        raise InputError(f"several values for {index[index.duplicated()][0]}. {fix}")
    rows = index.tz_convert(times.tz).get_indexer(times)
    if (rows < 0).any():
        raise InputError(f"no row for {times[rows < 0][0]}. {fix}")
    if ((index >= times[0]) & (index <= times[-1])).sum() > len(times):
        raise InputError(f"rows between the study's steps. {fix}")
    return rows
