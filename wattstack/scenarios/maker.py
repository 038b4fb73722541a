"""Makes the scenarios for a decision, by the method that the study names."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Protocol, Self, runtime_checkable

import numpy as np

from wattstack.core.information import Information
from wattstack.core.registry import Registry
from wattstack.scenarios.forecasters.forecasts import Forecasts
from wattstack.scenarios.intraday.updates import Updates
from wattstack.scenarios.paths import DecisionView, Scenarios
from wattstack.scenarios.revisions import Revisions
from wattstack.study.gates import traded_at
from wattstack.study.model import Study
from wattstack.study.publication import decisions_without
from wattstack.study.series.own_forecasts import read_ahead


class Method(Protocol):
    def scenarios(self, day: date) -> Scenarios | None:
        """None for a day whose data has not arrived."""


@runtime_checkable
class _Forecasting(Protocol):
    """A method that starts from point forecasts."""

    forecasts: Forecasts


METHODS: Registry[Callable[[DecisionView], Method]] = Registry()
"""By the value of `scenarios.method`."""


class ScenarioMaker:
    """Makes scenarios for one of each day's decisions. `decision` counts them from 0."""

    def __init__(
        self, study: Study, information: Information, decision: int = 0, before: Self | None = None
    ) -> None:
        """`before` is the maker of the previous decision. An intraday auction updates its paths."""
        self._view = DecisionView(study, information, decision)
        self._revisions = Revisions(study, information)
        self._updates = Updates(study, information) if study.trades_intraday else None
        closing = study.timetable.before_the_day(study.start)[decision].markets
        self._method: Method
        is_intraday = all(study.markets[market].is_intraday for market in closing)
        if before and is_intraday and not study.forecaster and not _has_news(study, decision):
            self._method = before._method
        else:
            self._method = METHODS[study.scenarios.method](self._view)
            earlier = before._method if before else None
            if isinstance(self._method, _Forecasting) and isinstance(earlier, _Forecasting):
                self._method.forecasts.reuse(earlier.forecasts)

    def scenarios(self, day: date) -> Scenarios | None:
        """What an earlier auction has published is the same in every scenario."""
        made, view = self._method.scenarios(day), self._view
        time_us = view.decision_us(day)
        made = made and self._revisions.with_given_scenarios(made, time_us)
        if made and self._updates and (market := traded_at(view.study, day, time_us)):
            made = self._updates.at_gate(made, market, time_us)
        if made is None or view.decision == 0:
            return made
        return with_published(made, view.information, time_us)


def _has_news(study: Study, decision: int) -> bool:
    """Whether a forecast or a driver may have been published since the decision before."""
    return any(
        study.series[name].has_issue_times or len(decisions_without(study, name)) == decision
        for name in read_ahead(study)
    )


def with_published(scenarios: Scenarios, information: Information, time_us: int) -> Scenarios:
    """The scenarios with the values that are known at that instant in place of their forecasts."""
    paths = {}
    for name, forecast in scenarios.paths.items():
        known = information.actual(name, scenarios.steps).as_of(time_us)
        paths[name] = np.where(np.isnan(known), forecast, known)
    return replace(scenarios, paths=paths)
