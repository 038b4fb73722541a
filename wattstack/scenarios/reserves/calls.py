"""The calls that a plan expects: the mean of those that its energy bids would lately have had."""

from datetime import date
from functools import lru_cache

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import ONE_DAY
from wattstack.core.information import Published
from wattstack.core.instructions import ExpectedCalls
from wattstack.core.values import Values
from wattstack.scenarios.reserves.energy_bids import break_even_price, energy_bids
from wattstack.study.base import is_optimised
from wattstack.study.data import Data
from wattstack.study.markets.reserve.activation import CALL_HISTORY_DAYS, RECENT_CALL_DAYS
from wattstack.study.markets.reserve.holders import holders
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.reserve.response import response
from wattstack.study.model import Study
from wattstack.study.publication import published_us
from wattstack.study.roles import Known

_SHARE_DECIMALS = 2
"""The shares are part of a model's matrix, which is built again whenever they change."""


class RecentCalls:
    """One reserve's calls. `data` reaches `CALL_HISTORY_DAYS` back from the days that are asked."""

    def __init__(self, study: Study, name: str, data: Data) -> None:
        self._study, self._name, self._data = study, name, data
        self._reserve = study.parts_of(Reserve)[name]
        self._holders = list(holders(self._reserve, study))
        self._sampled = [g for g in self._reserve.inputs(name) if g.role.sampled]
        self._means = lru_cache(2 * CALL_HISTORY_DAYS)(self._measure)

    def expected(self, day: date, time_us: int) -> dict[str, ExpectedCalls]:
        """By asset, as known at that instant. A stated throughput keeps the calls' mean price."""
        ages = range(CALL_HISTORY_DAYS, CALL_HISTORY_DAYS - RECENT_CALL_DAYS, -1)
        days = [self._means(day - age * ONE_DAY).as_of(time_us) for age in ages]
        known = [means for means in days if np.isfinite(means).all()]
        means = np.mean(known, axis=0) if known else np.zeros((len(self._holders), 2, 4))
        found = {}
        for asset, (own, always) in zip(self._holders, means, strict=True):
            # Optimised bids that refuse next to nothing would only tip plans at random.
            refused = (always - own)[:2].sum()
            negligible = is_optimised(self._reserve.energy_bid) and refused < 10**-_SHARE_DECIMALS
            found[asset] = self._rounded(*(always if negligible else own).tolist())
        return found

    def _rounded(self, up: float, down: float, income: float, cost: float) -> ExpectedCalls:
        """What rounding adds to the calls is valued at their cost, so that it earns nothing."""
        if self._reserve.measures_calls:
            calls = ExpectedCalls(round(up, _SHARE_DECIMALS), round(down, _SHARE_DECIMALS))
        else:
            calls, cost = self._reserve.stated_calls, income
        factor = float(calls.up_share + calls.down_share) / (up + down) if up + down else 0.0
        return calls._replace(call_income=round(income + (factor - 1) * cost, 2))

    def _measure(self, day: date) -> Published:
        """By holder, a day's calls under its energy bids, and under none. NaN without data."""
        study, steps = self._study, self._study.calendar.steps(day)
        inputs = [g for g in study.inputs if g.role.known is not Known.AFTERWARDS]
        arrays = {given.key: self._data.actual(given, steps) for given in inputs}
        samples = {given.key: self._data.sampled(given, steps) for given in self._sampled}
        actual = Values(steps, arrays | samples, self._data.dimensions)
        means: Floats = np.full((len(self._holders), 2, 4), np.nan)
        if all(np.isfinite(values).any() for values in samples.values()):
            for row, asset in zip(means, self._holders, strict=True):
                bids = energy_bids(study, self._name, asset, actual)
                row[:] = [self._means_under(each, asset, actual) for each in (bids, np.nan)]
        latest_us = published_us(study, self._sampled, steps).max()
        return Published(means, np.full(means.shape, latest_us))

    def _means_under(self, bids: Floats | float, asset: str, actual: Values) -> list[float]:
        """The mean call upwards and downwards, its income and its cost."""
        own = response(self._name, self._reserve, actual, bids)
        cost = own.income
        if self._reserve.in_merit_order:
            even = break_even_price(self._study, self._name, asset, actual)
            cost = np.where(np.isnan(even), cost, own.call.mean(axis=1) * even)
        return [*own.each_way.mean(axis=1), own.income.mean(), cost.mean()]
