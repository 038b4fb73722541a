"""Reads what the stages need for some consecutive days, once."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import cached_property, lru_cache, partial

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import ONE_DAY
from wattstack.core.information import Information
from wattstack.core.records import Delivery, Plan
from wattstack.core.series import Series
from wattstack.core.values import Key, Values
from wattstack.engine.live.arrivals import reaches
from wattstack.engine.live.clock import is_over
from wattstack.engine.live.readings import measured
from wattstack.engine.stages.contracts import choose_contracts
from wattstack.engine.stages.restrictions import read_ceilings
from wattstack.engine.stages.rows import read_deliveries, read_plans, read_scenarios
from wattstack.scenarios.maker import ScenarioMaker
from wattstack.scenarios.on_the_day import SPREAD_DAYS, redispatch_inputs
from wattstack.scenarios.outlook import HOLD_DAYS
from wattstack.scenarios.paths import Scenarios
from wattstack.scenarios.reserves.calls import RecentCalls
from wattstack.study.connections.restrictions import lowered
from wattstack.study.data import Data, Input
from wattstack.study.markets.reserve.activation import CALL_HISTORY_DAYS
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study
from wattstack.study.publication import information_of
from wattstack.study.roles import ANNOUNCED_LIMIT, RANKING, READING, Holes, Known
from wattstack.warehouse.contracts import Volume
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import StoredDay, stamps
from wattstack.warehouse.recorded import Recorded, first_recorded_day, read_record
from wattstack.warehouse.rows import Block
from wattstack.warehouse.selections import Select, from_blocks, from_tables
from wattstack.warehouse.series import Reach, read_readings, read_samples, read_series, series_reach

BATCH_DAYS = 92
"""Batches keep memory flat over years, and an interrupted run keeps those it has finished."""
_FORECAST_DAYS = 4 * BATCH_DAYS
"""Batches within so many days share their forecasters, which first work through a year's past."""
_SAMPLE_DAYS_AT_ONCE = 16
_READ_APART = READING, RANKING, ANNOUNCED_LIMIT


class Batch:
    """What the warehouse holds for some consecutive days. Each piece is read on first use."""

    def __init__(
        self, study: Study, warehouse: Warehouse, days: list[date], within: "Batch | None" = None
    ) -> None:
        """`within` is a longer batch that holds these days, and makes their forecasts."""
        self.study, self.warehouse, self.days, self._within = study, warehouse, days, within
        # Each series is read for the day itself, and for the recent calls before it.
        sampled = {g.value for g in study.inputs if g.role.sampled and isinstance(g.value, str)}
        self._samples = lru_cache(maxsize=2 * len(sampled))(self._read_samples)
        self._held: dict[str, dict[date, list[Block]]] = {}

    def hold(self, days: Mapping[date, StoredDay]) -> None:
        """Keep a stage's rows, to spare reading them back. All earlier stages must be held too."""
        for day, stored in days.items():
            for table, blocks in stored.rows.items():
                self._held.setdefault(table, {}).setdefault(day, []).extend(blocks)

    @contextmanager
    def _selecting(self) -> Iterator[Select]:
        with self.warehouse.transaction() as connection:
            if self._held:
                yield partial(from_blocks, self._held)
            else:
                yield partial(from_tables, connection, self.days)

    def forget(self) -> None:
        """Drop all that was read. It refers back to the batch, so Python would free it late."""
        self._samples.cache_clear()
        for name, member in vars(Batch).items():
            if isinstance(member, cached_property):
                vars(self).pop(name, None)

    def data(self, names: Iterable[object], days_before: int, days_after: int) -> Data:
        first, last = self.days[0] - days_before * ONE_DAY, self.days[-1] + days_after * ONE_DAY
        named = sorted({name for name in names if isinstance(name, str)})
        series = read_series(self.warehouse, named, self.study.calendar.steps(first, last))
        return Data(series, self._samples_of_day)

    def _samples_of_day(self, name: str, day: date) -> Floats | None:
        samples = self._samples(name, (day - self.days[0]).days // _SAMPLE_DAYS_AT_ONCE).get(day)
        return (
            None if samples is None else samples.reshape(self.study.calendar.steps(day).count, -1)
        )

    def _read_samples(self, name: str, index: int) -> dict[date, Floats]:
        first = self.days[0] + index * _SAMPLE_DAYS_AT_ONCE * ONE_DAY
        return read_samples(
            self.warehouse, name, first, first + (_SAMPLE_DAYS_AT_ONCE - 1) * ONE_DAY
        )

    @cached_property
    def history(self) -> Information:
        """The series that are forecast, and their drivers, as far back as forecasts look."""
        if self._within:
            return self._within.history
        study = self.study
        names = [*study.uncertain_series, *study.scenarios.drivers]
        data = self.data(names, study.scenarios.history_days, study.look_ahead_days)
        return information_of(study, data)

    @cached_property
    def scenario_makers(self) -> list[ScenarioMaker]:
        """A scenario maker for each of the decisions before a day."""
        if self._within:
            return self._within.scenario_makers
        makers: list[ScenarioMaker] = []
        for k in range(len(self.study.timetable.before_the_day(self.study.start))):
            makers.append(ScenarioMaker(self.study, self.history, k, makers[-1] if k else None))
        return makers

    @cached_property
    def known(self) -> Information:
        """The series that plans read beside their scenarios."""
        names = (g.value for g in self.study.inputs if g.role.known is not Known.AFTERWARDS)
        data = self.data(names, HOLD_DAYS, self.study.look_ahead_days)
        return information_of(self.study, replace(data, ceilings=self._ceilings))

    @cached_property
    def _ceilings(self) -> dict[Key, Series]:
        last = self.days[-1] + self.study.look_ahead_days * ONE_DAY
        return read_ceilings(self.study, self.warehouse, self.days[0], last)

    @cached_property
    def actual_data(self) -> Data:
        return self.data((given.value for given in self.study.inputs), 1, 1)

    @cached_property
    def meters(self) -> Data:
        return self.data((given.value for given in self.study.meters), 0, 0)

    @cached_property
    def recent_prices(self) -> Information:
        prices = redispatch_inputs(self.study)
        return information_of(
            self.study, self.data((g.value for g in prices), SPREAD_DAYS, 0), prices
        )

    @cached_property
    def recent_calls(self) -> dict[str, RecentCalls]:
        study = self.study
        names = [name for name, r in study.parts_of(Reserve).items() if r.reads_recent_calls]
        if not names:
            return {}
        return {name: RecentCalls(study, name, self.recent_data) for name in names}

    @cached_property
    def recent_data(self) -> Data:
        return self.data((given.value for given in self.study.inputs), CALL_HISTORY_DAYS, 0)

    @cached_property
    def contracts(self) -> list[Volume]:
        until = self.days[-1] + self.study.look_ahead_days * ONE_DAY
        return choose_contracts(self.study, self.warehouse, until)

    @cached_property
    def awards(self) -> Data:
        return self.data((given.value for given in self.study.inputs if given.role.optional), 0, 0)

    @cached_property
    def record(self) -> dict[date, dict[str, Recorded]]:
        if self.bidding_since > self.days[-1]:
            return {}
        return read_record(self.warehouse, self.days[0], self.days[-1])

    @cached_property
    def bidding_since(self) -> date:
        return first_recorded_day(self.warehouse) or date.max

    def forget_record(self) -> None:
        """Have the record read again on its next use, because bids were added to it."""
        for name in ("record", "bidding_since"):
            vars(self).pop(name, None)

    @cached_property
    def readings(self) -> dict[str, tuple[Ints, Floats]]:
        days = self.days[0] - ONE_DAY, self.days[-1]
        span_us = [self.study.timetable.before_the_day(day)[-1].time_us for day in days]
        names = {str(battery.measured_soc) for battery in measured(self.study).values()}
        return {name: read_readings(self.warehouse, name, *span_us) for name in names}

    @cached_property
    def reach(self) -> dict[str, Reach]:
        return series_reach(self.warehouse)

    @cached_property
    def scenarios(self) -> dict[date, list[Scenarios]]:
        """The stored scenarios, by day and decision."""
        with self._selecting() as select:
            return read_scenarios(self.study, select, self.days)

    @cached_property
    def plans(self) -> dict[date, Plan]:
        with self._selecting() as select:
            return read_plans(self.study, select)

    @cached_property
    def deliveries(self) -> dict[date, Delivery]:
        with self._selecting() as select:
            stored = stamps(self.warehouse, "deliveries", self.days[0], self.days[-1])
            return read_deliveries(self.study, select, stored)

    def actual(self, inputs: list[Input], day: date, *, samples: bool) -> Values | None:
        """What happened on a day, or None while some of it has not arrived."""
        steps, arrays = self.study.calendar.steps(day), {}
        if self.study.end is None and not self._has_arrived(inputs, day):
            return None
        for given in inputs:
            if given.role in _READ_APART or (given.role.sampled and not samples):
                continue
            read = self.actual_data.sampled if given.role.sampled else self.actual_data.actual
            arrays[given.key] = read(given, steps)
            if given.role.holes is not Holes.KEEP and np.isnan(arrays[given.key]).any():
                return None
        restricted = (key for key in self.study.restrictions if key in arrays)
        ceilings_mw = {key: self._ceilings[key].actual(steps) for key in restricted}
        if any(np.isnan(mw).any() for mw in ceilings_mw.values()):
            return None
        arrays |= lowered(arrays, ceilings_mw)
        return Values(steps, arrays, self.actual_data.dimensions)

    def _has_arrived(self, inputs: list[Input], day: date) -> bool:
        """Whether the day is over and all required series cover it. Late data is not a gap."""
        return is_over(self.study, day) and all(
            reaches(self.study, self.reach[given.value].value_us, day)
            for given in inputs
            if isinstance(given.value, str) and not given.role.optional
        )


def batches(study: Study, warehouse: Warehouse, days: list[date]) -> Iterator[Batch]:
    """Split sorted days into batches that each span at most BATCH_DAYS."""
    for longer in _split(days, _FORECAST_DAYS):
        within = Batch(study, warehouse, longer)
        for own in _split(longer, BATCH_DAYS):
            yield (batch := Batch(study, warehouse, own, within))
            batch.forget()
        within.forget()


def _split(days: list[date], span_days: int) -> Iterator[list[date]]:
    while days:
        count = sum((day - days[0]).days < span_days for day in days[:span_days])
        yield days[:count]
        days = days[count:]
