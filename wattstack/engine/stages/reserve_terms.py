"""Tells a day's decisions what its reserves will ask, and how much they are likely to be called."""

from datetime import date

import numpy as np

from wattstack.core.calendar import MINUTE_US
from wattstack.core.instructions import EnergyBid, ExpectedCalls
from wattstack.core.part_records import PartRecords
from wattstack.engine.stages.batch import Batch
from wattstack.engine.stages.decisions import KnownAt
from wattstack.scenarios.maker import with_published
from wattstack.scenarios.outlook import outlook
from wattstack.scenarios.reserves.asking import asking_prices
from wattstack.scenarios.reserves.energy_bids import energy_bids
from wattstack.study.markets.reserve.holders import holders, share_name
from wattstack.study.markets.reserve.reserve import Reserve

ENERGY_GATE_MINUTES = 25
"""Energy bids close this long before their quarter-hour. A day's are all made at its first gate."""


class ReserveTerms:
    """Expected calls are measured once, at the day's first gate, and hold for all its decisions."""

    def __init__(self, batch: Batch, day: date) -> None:
        self._batch, self._study, self._day = batch, batch.study, day
        first_us = batch.study.timetable.before_the_day(day)[0].time_us
        self._calls = {
            share_name(name, asset): calls
            for name, recent in batch.recent_calls.items()
            for asset, calls in recent.expected(day, first_us).items()
        }

    def added_to(self, known: KnownAt) -> KnownAt:
        study, own = self._study, known.outlook
        arrays = self._records(own.steps.count).fields
        for name, reserve in study.parts_of(Reserve).items():
            if reserve.pays_as_bid:
                time_us = min(known.decision.time_us, study.timetable.gates_us(self._day)[name])
                arrays |= asking_prices(study, name, self._batch.history, own, time_us)
        return known._replace(outlook=own.with_arrays(arrays)) if arrays else known

    def instructions(self) -> PartRecords:
        """What delivery must know: the calls that were expected, and the energy bids."""
        study, batch = self._study, self._batch
        records = self._records(study.calendar.steps(self._day).count)
        bidding = {n: r for n, r in study.parts_of(Reserve).items() if r.energy_bid is not None}
        if bidding:
            time_us = study.calendar.start_us(self._day) - ENERGY_GATE_MINUTES * MINUTE_US
            scenarios = with_published(batch.scenarios[self._day][-1], batch.known, time_us)
            values = outlook(study, batch.known, scenarios, time_us).first_day().mean_paths()
            for name, reserve in bidding.items():
                for asset in holders(reserve, study):
                    bids = energy_bids(study, name, asset, values)
                    records.put(share_name(name, asset), EnergyBid(bids))
        return records

    def _records(self, count: int) -> PartRecords:
        records = PartRecords()
        for share, calls in self._calls.items():
            records.put(share, ExpectedCalls(*(np.full(count, value) for value in calls)))
        return records
