"""A day's auction results, as each decision knows them: stated awards, and reserve prices."""

from datetime import date

import numpy as np

from wattstack.core.arrays import Bools, Floats, group_means
from wattstack.core.information import ALWAYS, Published
from wattstack.core.positions import AuctionResult
from wattstack.engine.stages.batch import Batch
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.publication import result_us


class DayResults:
    def __init__(self, batch: Batch, day: date, awards_mw: dict[str, Floats]) -> None:
        study = batch.study
        self._batch, self._steps, self._awards_mw = batch, study.calendar.steps(day), awards_mw
        # With one decision, the plan is simply made again around the awards as they come.
        self._published_us = {
            market: result_us(auction, self._steps)
            if study.timetable.each_gate
            else np.full(self._steps.count, ALWAYS)
            for market, auction in study.timetable.auctions
        }
        self._reserves = study.parts_of(Reserve) if study.timetable.each_gate else {}

    @property
    def last_award_us(self) -> float:
        """When the last of the stated awards is published."""
        times_us = (self._published_us[m][np.isfinite(mw)] for m, mw in self._awards_mw.items())
        return max((each.max(initial=ALWAYS) for each in times_us), default=ALWAYS)

    def as_of(self, time_us: float) -> dict[str, AuctionResult]:
        """By market of which anything is published at that instant."""
        results = {}
        for market, published_us in self._published_us.items():
            pending, awarded_mw = published_us > time_us, self._awards_mw.get(market)
            if pending.all():
                continue
            if awarded_mw is not None:
                awarded_mw = Published(awarded_mw, published_us).as_of(time_us)
            price = self._block_prices(market, pending) if market in self._reserves else None
            results[market] = AuctionResult(price, awarded_mw)
        return results

    def _block_prices(self, market: str, pending: Bools) -> Floats:
        """Infinite in the blocks whose result is still to come, so that their bids stand."""
        batch, steps, reserve = self._batch, self._steps, self._reserves[market]
        given = next(given for given in reserve.inputs(market) if given.field == "price")
        if batch.study.end is None and isinstance(given.value, str):
            # In a live study, what follows the last price may only be late.
            pending = pending | (steps.time_us > (batch.reach[given.value].value_us or 0))
        block = reserve.blocks(steps)
        price = reserve.block_prices(batch.actual_data.actual(given, steps), steps)
        return np.where(group_means(pending.astype(float), block)[block] > 0, np.inf, price)
