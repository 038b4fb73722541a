"""A day's auction results, as each decision knows them: stated awards, and clearing prices."""

from datetime import date

import numpy as np

from wattstack.core.arrays import Bools, Floats, group_means
from wattstack.core.information import ALWAYS, Published
from wattstack.core.positions import AuctionResult
from wattstack.engine.stages.batch import Batch
from wattstack.study.gates import price_of
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.traded import EnergyAuction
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
        self._limited = [n for n, m in study.parts_of(EnergyAuction).items() if m.needs_each_gate]

    @property
    def last_us(self) -> float:
        """When the last result of the day before is published that may differ from its bids."""
        study, times_us = self._batch.study, [ALWAYS]
        for market, auction in study.timetable.auctions:
            if auction.on_the_day:
                continue
            if market in self._awards_mw:
                awarded = np.isfinite(self._awards_mw[market])
                times_us.append(self._published_us[market][awarded].max(initial=ALWAYS))
            if study.markets[market].needs_each_gate:
                times_us.append(self._published_us[market][0])
        return max(times_us)

    def as_of(self, time_us: float) -> dict[str, AuctionResult]:
        """By market of which anything is published at that instant."""
        results = {}
        for market, published_us in self._published_us.items():
            pending, awarded_mw = published_us > time_us, self._awards_mw.get(market)
            if pending.all():
                continue
            if awarded_mw is not None:
                awarded_mw = Published(awarded_mw, published_us).as_of(time_us)
            results[market] = AuctionResult(self._price(market, pending), awarded_mw)
        return results

    def _price(self, market: str, pending: Bools) -> Floats | None:
        """Infinite where the result is still to come, so that the bids there stand."""
        if market not in self._reserves and market not in self._limited:
            return None
        batch, steps, given = self._batch, self._steps, price_of(self._batch.study, market)
        if batch.study.end is None and isinstance(given.value, str):
            # In a live study, what follows the last price may only be late.
            pending = pending | (steps.time_us > (batch.reach[given.value].value_us or 0))
        price = batch.actual_data.actual(given, steps)
        if reserve := self._reserves.get(market):
            block, price = reserve.blocks(steps), reserve.block_prices(price, steps)
            pending = group_means(pending.astype(float), block)[block] > 0
        return np.where(pending, np.inf, price)
