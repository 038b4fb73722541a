"""A reserve in the plan: a bid per block, shared out over the batteries."""

from functools import partial

import numpy as np

from wattstack.optimizers.model import Day, Expressions, nothing
from wattstack.optimizers.portfolio import PLAN_PARTS, TIE_BREAK, PlanPart, Solved, Store
from wattstack.study.arrays import Floats, tidy
from wattstack.study.records import Bids, Plan
from wattstack.study.reserve import Reserve, held_key
from wattstack.study.reserve_sizing import given_shares, largest_bid
from wattstack.study.values import Outlook, split_blocks


@PLAN_PARTS.handles(Reserve)
class ReservePlan(PlanPart[Reserve]):
    @classmethod
    def lay_out(cls, name: str, settings: Reserve, outlook: Outlook) -> tuple[tuple[int, ...], ...]:
        """Each step's block, and the blocks that are already committed."""
        committed_mw = outlook.committed_mw(name)
        block = split_blocks(settings.blocks(outlook.steps), committed_mw)
        return tuple(block.tolist()), tuple(np.unique(block[np.isfinite(committed_mw)]).tolist())

    def add(self) -> None:
        portfolio, study = self.portfolio, self.portfolio.study
        self.block, self.committed = (np.array(each, dtype=np.int64) for each in self.layout)
        self.first_step = np.flatnonzero(np.diff(self.block, prepend=-1))
        self.kept_blocks = self.block[portfolio.kept_steps - 1] + 1
        self.open = np.setdiff1d(np.arange(self.kept_blocks), self.committed)
        """The day's blocks that are still to be bid."""
        self.shares: dict[str, str] = {}
        """By battery, its family of variables."""
        self.largest_mw = largest_bid(self.settings, study)[0]
        if not (self.committed.size or self.settings.whole_bids_mw(np.array(self.largest_mw))):
            return
        bid_mw = nothing(len(self.first_step))
        for battery, store in portfolio.stores.items():
            share_mw = self._add_share(battery, store)
            self._claim(store, share_mw[self.block])
            bid_mw = bid_mw + share_mw
        if self.settings.bid_mw is None:
            self._add_bid_sizes(bid_mw)
        self.model.earn(bid_mw[self.block], self._fee_per_mw)
        self.model.prefer(bid_mw[self.block], -TIE_BREAK * portfolio.step_hours)

    def _add_share(self, battery: str, store: Store) -> Expressions:
        """A given bid is split by rated power. An optimised share is at most the rating."""
        name = self.shares[battery] = self.label(f"share_{len(self.shares)}")
        self.portfolio.settled_first.append(name)
        blocks = len(self.first_step)
        part = given_shares(self.settings, self.portfolio.study)[battery]
        if self.settings.bid_mw is None:

            def most_mw(day: Day) -> Floats:
                # A commitment stands even if the batteries no longer have the power for it.
                all_mw = sum(self._rated_mw(each, day) for each in self.portfolio.stores.values())
                lacking_mw = np.maximum(self._or_committed(0.0, day) - all_mw, 0)
                return self._rated_mw(store, day) + part * lacking_mw

            return self.model.variables(name, blocks, high=most_mw, flexible=True)
        given_mw = partial(self._given_mw, part)
        return self.model.variables(name, blocks, given_mw, given_mw, flexible=True)

    def _rated_mw(self, store: Store, day: Day) -> Floats:
        available = np.minimum.reduceat(store.availability(day), self.first_step)
        return self.settings.rating_mw(store.settings) * available

    def _or_committed(self, free_mw: float | Floats, day: Day) -> Floats:
        committed_mw = day.outlook.committed_mw(self.name)[self.first_step]
        return np.where(np.isnan(committed_mw), free_mw, committed_mw)

    def _given_mw(self, part: float, day: Day) -> Floats:
        bid_mw: Floats = day.outlook[self.name, "bid_mw"][self.first_step]
        if self.portfolio.study.scenarios.sees_future:
            # With foresight, a block without an auction is known, and frees the batteries.
            bid_mw = np.where(np.isnan(self._expected_price(day)[self.first_step]), 0, bid_mw)
        return part * self._or_committed(bid_mw, day)

    def _claim(self, store: Store, share_mw: Expressions) -> None:
        reserve = self.settings
        for claims in (store.up, store.down):
            claims.power_mw = claims.power_mw + reserve.headroom_per_mw * share_mw
            claims.energy_mwh = claims.energy_mwh + reserve.energy_reserve_hours * share_mw
            claims.connection_mw = claims.connection_mw + reserve.connection_room_per_mw * share_mw
        store.claims_change[self.first_step] = True

    def _add_bid_sizes(self, bid_mw: Expressions) -> None:
        """A bid is 0, or between the minimum and the maximum in whole increments.

        The look-ahead's are never submitted, and may have any size: that keeps the search small.
        """
        reserve, model, count = self.settings, self.model, len(self.open)
        model.require(
            self.label("largest_bid"),
            bid_mw,
            low=partial(self._or_committed, -np.inf),
            high=lambda day: self._or_committed(self._most_mw(day), day),
        )
        if not count:
            return
        open_mw = bid_mw[self.open]
        if reserve.increment_mw:

            def most(day: Day) -> Floats:
                return np.round(self._most_mw(day)[self.open] / reserve.increment_mw)

            name = self.label("increments")
            increments = model.variables(name, count, high=most, integer=True, flexible=True)
            model.equate(name, open_mw - reserve.increment_mw * increments)
        if reserve.min_mw > reserve.increment_mw:
            bids = model.variables(self.label("bids"), count, high=1, integer=True, flexible=True)
            model.require(self.label("smallest_bid"), open_mw - reserve.min_mw * bids, low=0)
            model.require(self.label("no_bid"), open_mw - self.largest_mw * bids, high=0)

    def _most_mw(self, day: Day) -> Floats:
        cap_mw = np.minimum(self.settings.market_cap_mw(self.name, day.outlook), self.largest_mw)
        cap_mw = cap_mw * self.settings.clears(self.name, self._expected_price(day), day.outlook)
        return self.settings.whole_bids_mw(np.minimum.reduceat(cap_mw, self.first_step))

    def _expected_price(self, day: Day) -> Floats:
        mean = day.outlook.mean_of(day.outlook[self.name, "price"])
        return self.settings.block_prices(mean, day.outlook.steps)

    def _fee_per_mw(self, day: Day) -> Floats:
        """r · hours · price · acceptance, where the bid is expected to clear."""
        expected, price = self._expected_price(day), day.outlook[self.name, "price"]
        price = np.where(np.isnan(price), expected, price)
        taken = self.settings.clears(self.name, expected, day.outlook)
        taken = taken | self.settings.awarded(self.name, day.outlook)
        paid = np.where(taken, np.nan_to_num(price), 0)
        return self.portfolio.step_hours * self.settings.paid_share(self.name, day.outlook) * paid

    def read(self, solved: Solved, plan: Plan) -> None:
        reserve, outlook, kept = self.settings, solved.day.outlook, self.kept_blocks
        mw = np.zeros(kept)
        for battery, family in self.shares.items():
            mw += solved[family][:kept]
            plan.setpoints[battery, held_key(self.name)] = tidy(
                solved.kept(solved[family][self.block])
            )
        if reserve.increment_mw:
            mw = np.round(mw / reserve.increment_mw) * reserve.increment_mw
        committed_mw = self._or_committed(np.nan, solved.day)[:kept]
        mw = np.where(np.isnan(committed_mw), mw, committed_mw)
        first_step = self.first_step[:kept]
        asked = reserve.block_prices(outlook.get(self.name, "bid_price", np.nan), outlook.steps)
        expected = self._expected_price(solved.day)
        plan.bids[self.name] = Bids(
            first_step, tidy(mw), asked[first_step], tidy(expected[first_step])
        )
