"""Gathers what each decision to trade on the delivery day itself may know."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.decisions import Decision
from wattstack.core.trading_day import Gate, Result
from wattstack.core.values import Key, Outlook
from wattstack.engine.live.commitments import awards_mw, recorded_bids
from wattstack.engine.stages.batch import Batch
from wattstack.engine.stages.results import DayResults
from wattstack.scenarios.intraday.updates import Updates
from wattstack.scenarios.maker import with_published
from wattstack.scenarios.on_the_day import expected_outlook
from wattstack.scenarios.outages import with_known_outages
from wattstack.scenarios.outlook import outlook
from wattstack.study.gates import price_of


class TradingDay:
    """A day's gates and results. The forecasts are those of the day before, brought up to date."""

    def __init__(self, batch: Batch, day: date) -> None:
        self._batch, self._study, self._day = batch, batch.study, day
        self._updates = Updates(batch.study, batch.history)
        self._awards_mw = awards_mw(batch.study, batch.awards, day)
        self.used: list[object] = []
        """The values that its events were made from, for a digest."""

    def events(self) -> list[Gate | Result]:
        """In the order of time. A result comes before a decision at the same instant."""
        timetable, events = self._study.timetable, list[Gate | Result]()
        decisions, auctions = timetable.on_the_day(self._day), dict(timetable.auctions)
        for decision in (each for each in decisions if each.markets[0] in auctions):
            events += [self.auction_gate(decision), self.auction_result(decision.markets[0])]
        if timetable.continuous:
            events += self.step_gates([d for d in decisions if d.markets[0] not in auctions])
        return sorted(events, key=lambda event: (event.time_us, isinstance(event, Gate)))

    def auction_gate(self, decision: Decision) -> Gate:
        study, batch, [market], time_us = (
            self._study,
            self._batch,
            decision.markets,
            decision.time_us,
        )
        scenarios = self._updates.at_gate(batch.scenarios[self._day][-1], market, time_us)
        scenarios = with_published(scenarios, batch.known, time_us)
        known = outlook(study, batch.known, scenarios, time_us).first_day()
        # It plans on the mean. The scenarios of its own price set the limits of its curves.
        mean = expected_outlook(study, batch.known, scenarios, time_us).arrays
        known = known.with_arrays(
            {
                key: np.broadcast_to(values, known[key].shape)
                for key, values in mean.items()
                if key != (market, "price")
            }
        )
        record = batch.record.get(self._day, {}).get(market)
        self.used += [known.arrays, known.source_minutes, record]
        return Gate(decision, known, recorded_bids(record, known.steps) if record else None)

    def auction_result(self, market: str) -> Result:
        timetable = self._study.timetable
        time_us = timetable.instant_us(self._day, dict(timetable.auctions)[market].result_minutes)
        result = DayResults(self._batch, self._day, self._awards_mw).as_of(time_us)[market]
        self.used.append(result)
        return Result(time_us, market, result)

    def step_gates(self, decisions: list[Decision]) -> Iterator[Gate]:
        """The gates of continuous trading, given its decision for each step."""
        study, batch, [market] = self._study, self._batch, decisions[0].markets
        times_us = np.array([decision.time_us for decision in decisions])
        scenarios = with_published(batch.scenarios[self._day][-1], batch.known, int(times_us[0]))
        first = expected_outlook(study, batch.known, scenarios, int(times_us[0]))
        by_series = self._updates.by_step(scenarios, market, times_us)
        rows = {
            given.key: by_series[given.value]
            for given in study.inputs
            if given.key in first.arrays and given.role.uncertain and given.value in by_series
        }
        screen = price_of(study, market).published(batch.known, first.steps).as_of(times_us)
        given_mw = np.where(np.isnan(screen), 0.0, np.nan)
        if (awarded_mw := self._awards_mw.get(market)) is not None:
            given_mw = np.where(np.isnan(awarded_mw), given_mw, awarded_mw)
        self.used += [first.arrays, rows, given_mw]
        for step, decision in enumerate(decisions):
            known = with_known_outages(study, _with_row(first, rows, step), decision.time_us)
            yield Gate(decision, known, given_mw=float(given_mw[step]))


def _with_row(first: Outlook, rows: dict[Key, Floats], step: int) -> Outlook:
    return first.with_arrays({key: values[step : step + 1] for key, values in rows.items()})
