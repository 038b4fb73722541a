"""A reserve in the plan: a bid per block, shared out over the assets that hold it."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, first_steps, tidy
from wattstack.core.instructions import ExpectedCalls
from wattstack.core.positions import Bids
from wattstack.core.records import Plan
from wattstack.core.values import split_blocks
from wattstack.optimizers.model.flows import Flow
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Expressions, Numbers, Solved, numbers_for, zeros
from wattstack.optimizers.model.part import PlanPart
from wattstack.optimizers.model.portfolio import TIE_BREAK
from wattstack.optimizers.reserves.headroom import Share, add_asset_headroom, add_battery_headroom
from wattstack.optimizers.reserves.income import Income
from wattstack.study.assets.battery import Battery
from wattstack.study.markets.reserve.holders import holders, share_name
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.reserve.sizing import given_shares, is_split_by_rating, largest_bid


class Layout(NamedTuple):
    block: tuple[int, ...]
    """The block that each step belongs to."""
    committed: tuple[int, ...]
    lot: tuple[int, ...]
    """The lot of each block while a season is being contracted, and otherwise -1."""
    offered: tuple[bool, ...]
    """Whether the product is offered in each block. Empty unless the reserve is robust."""
    exclusive_steps: int
    """The number of steps, from the first, in which it excludes the other services."""
    steps_before_opposite: int
    measured_calls: tuple[tuple[str, float, float], ...]
    """By share, the upward and downward call per MW. Being rounded, they seldom change."""


class ReservePlan(PlanPart[Reserve]):
    @classmethod
    def lay_out(cls, name: str, settings: Reserve, day: DayInputs) -> Layout:
        steps, committed_mw = day.outlook.steps, day.committed_mw(name)
        block = split_blocks(settings.blocks(steps), committed_mw)
        first_step = first_steps(block)
        before = settings.one_service_before
        exclusive_days = (before - steps.day).days if before else 0
        return Layout(
            tuple(block.tolist()),
            tuple(np.unique(block[np.isfinite(committed_mw)]).tolist()),
            tuple((day.lots or {}).get(name, np.full(steps.count, -1))[first_step].tolist()),
            tuple(settings.offered(steps)[first_step].tolist()) if settings.robust else (),
            sum(steps.day_lengths[: max(exclusive_days, 0)]),
            settings.steps_before_opposite(steps),
            _measured_calls(name, day) if settings.measures_calls else (),
        )

    def request_flows(self) -> None:
        self.holders = holders(self.settings, self.portfolio.study)
        self.portfolio.requested_assets |= (
            self.holders.keys() - self.portfolio.study.parts_of(Battery).keys()
        )

    def add(self) -> None:
        portfolio, study, layout = self.portfolio, self.portfolio.study, self.layout
        self.block, self.committed, self.lot = (
            np.array(each, dtype=np.int64) for each in layout[:3]
        )
        self.first_step = first_steps(self.block)
        self.kept_blocks = self.block[portfolio.kept_steps - 1] + 1
        self.shares: dict[str, Share] = {}
        self.increments: dict[range, Any] = {}
        """By the steps of each open block, the whole number of increments in its bid."""
        self.income = Income(self.name, self.settings, portfolio)
        self.largest_mw = largest_bid(self.settings, study)[0]
        if not (self.committed.size or self.settings.whole_bids_mw(np.array(self.largest_mw))):
            return
        for name in self.holders:
            self.shares[name] = self._add_share(name)
        for name, share in self.shares.items():
            if name in portfolio.batteries:
                add_battery_headroom(portfolio, self.settings, share, layout.steps_before_opposite)
                portfolio.batteries[name].headroom_changes[self.first_step] = True
            else:
                add_asset_headroom(portfolio, self.settings, share)
        by_block = (share.by_block_mw for share in self.shares.values())
        self.bid_mw = sum(by_block, zeros(len(self.first_step)))
        if self.settings.bid_mw is None:
            self._add_bid_sizes(self.bid_mw)
        elif not is_split_by_rating(self.settings, study):
            self.model.equate(self.label("given_bid"), self.bid_mw, partial(self._given_mw, 1.0))
        if not portfolio.shape.on_the_day:
            self.income.add(self.bid_mw[self.block], self.shares.values())
        self.model.prefer(self.bid_mw[self.block], -TIE_BREAK * portfolio.step_hours)
        if self.settings.expects_calls and self.settings.energy != "imbalance":
            self._correct_expected_calls()
        portfolio.reserves.append(self)

    def _add_share(self, asset: str) -> Share:
        """Batteries split a given bid by rated power. Any other share is at most the rating."""
        family, study = self.label(f"share_{len(self.shares)}"), self.portfolio.study
        self.portfolio.fixed_from_mean.append(family)
        part = given_shares(self.settings, study)[asset]

        def most_mw(day: DayInputs) -> Floats:
            if day.so_far:
                # A share is then fixed, because the asset's calls follow that share.
                return day.so_far.held_mw[self.name][asset][self.first_step]
            # A commitment stands even if its holders no longer have the power for it.
            all_mw = sum(self._rated_mw(each, day) for each in self.holders)
            given = self.settings.bid_mw is not None
            due_mw = self._given_mw(1.0, day) if given else self._or_committed(0.0, day)
            return self._rated_mw(asset, day) + part * np.maximum(due_mw - all_mw, 0)

        bounds: tuple[Numbers, Numbers] = 0.0, most_mw
        if self.portfolio.shape.on_the_day:
            bounds = most_mw, most_mw
        elif is_split_by_rating(self.settings, study):
            bounds = (partial(self._given_mw, part),) * 2
        by_block_mw = self.model.variables(family, len(self.first_step), *bounds, flexible=True)
        measured = {name: shares for name, *shares in self.layout.measured_calls}
        up, down = measured.get(share_name(self.name, asset), self.settings.stated_calls[:2])

        def most_by_step_mw(day: DayInputs) -> Floats:
            if day.so_far:
                return day.so_far.held_mw[self.name][asset]
            return np.minimum(numbers_for(day, bounds[1]), self._or_committed(np.inf, day))[
                self.block
            ]

        return Share(asset, family, by_block_mw, by_block_mw[self.block], most_by_step_mw, up, down)

    def _rated_mw(self, asset: str, day: DayInputs) -> Floats:
        available = np.minimum.reduceat(day.outlook.get(asset, "availability", 1), self.first_step)
        return self.settings.rating_mw(self.holders[asset]) * available

    def _or_committed(self, free_mw: float | Floats, day: DayInputs) -> Floats:
        committed_mw = day.committed_mw(self.name)[self.first_step]
        return np.where(np.isnan(committed_mw), free_mw, committed_mw)

    def _given_mw(self, part: float, day: DayInputs) -> Floats:
        bid_mw = day.outlook[self.name, "bid_mw"] * self.settings.offered(day.outlook.steps)
        bid_mw = bid_mw[self.first_step]
        if self.portfolio.study.scenarios.sees_future:
            # With foresight, a block without an auction is known, and frees the batteries.
            bid_mw = np.where(np.isnan(self.income.expected_price(day)[self.first_step]), 0, bid_mw)
        return part * self._or_committed(bid_mw, day)

    def _correct_expected_calls(self) -> None:
        """Take the batteries' expected calls out of the imbalance. No other asset plans for any."""
        portfolio = self.portfolio
        shares = [share for name, share in self.shares.items() if name in portfolio.batteries]
        if most := max((abs(share.expected_call) for share in shares), default=0):
            call_mw = np.asarray(sum(share.expected_call * share.mw for share in shares))
            most_mw = np.full(portfolio.steps, most * self.largest_mw)
            portfolio.corrections.append(
                Flow(-call_mw, [], [lambda day: most_mw], [lambda day: most_mw])
            )

    def _add_bid_sizes(self, bid_mw: Expressions) -> None:
        """A bid is 0, or between the minimum and the maximum in whole increments.

        Look-ahead bids are never submitted and may have any size, which keeps the search small.
        When a season is being contracted, the blocks of one lot all have the same volume.
        """
        reserve, model = self.settings, self.model
        model.require(
            self.label("largest_bid"),
            bid_mw,
            low=partial(self._or_committed, -np.inf),
            high=lambda day: self._or_committed(self._most_mw(day), day),
        )
        sized = np.setdiff1d(np.arange(self.kept_blocks), self.committed)
        if (in_lots := np.flatnonzero(self.lot >= 0)).size:
            _, first, lot = np.unique(self.lot[in_lots], return_index=True, return_inverse=True)
            sized = in_lots[first]
            model.equate(self.label("one_volume"), bid_mw[in_lots] - bid_mw[sized[lot]])
        if not (count := len(sized)):
            return
        open_mw = bid_mw[sized]
        if reserve.increment_mw:

            def most(day: DayInputs) -> Floats:
                return np.round(self._most_mw(day)[sized] / reserve.increment_mw)

            name = self.label("increments")
            increments = model.variables(name, count, high=most, integer=True, flexible=True)
            model.equate(name, open_mw - reserve.increment_mw * increments)
            ends = np.append(self.first_step[1:], self.portfolio.steps)
            spans = map(range, self.first_step[sized], ends[sized])
            self.increments = dict(zip(spans, increments, strict=True))
        if reserve.min_mw > reserve.increment_mw:
            bids = model.variables(self.label("bids"), count, high=1, integer=True, flexible=True)
            model.require(self.label("smallest_bid"), open_mw - reserve.min_mw * bids, low=0)
            model.require(self.label("no_bid"), open_mw - self.largest_mw * bids, high=0)

    def _most_mw(self, day: DayInputs) -> Floats:
        """The largest new bid in each block. On the day itself, every gate has closed."""
        reserve = self.settings
        if day.so_far:
            return np.zeros(len(self.first_step))
        cap_mw = np.minimum(reserve.market_cap_mw(self.name, day.outlook), self.largest_mw)
        # A bid that was fixed on the mean scenario also stands in those where it would not clear.
        if not (reserve.contract or any(s.family in day.fixed for s in self.shares.values())):
            cap_mw = cap_mw * reserve.clears(
                self.name, self.income.expected_price(day), day.outlook
            )
        return reserve.whole_bids_mw(np.minimum.reduceat(cap_mw, self.first_step))

    def volumes_mw(self, solved: Solved) -> Floats:
        """The bid in each block of the horizon."""
        mw = sum(
            (solved[share.family] for share in self.shares.values()), np.zeros(len(self.first_step))
        )
        increment_mw = self.settings.increment_mw
        return np.round(mw / increment_mw) * increment_mw if increment_mw else mw

    def read(self, solved: Solved, plan: Plan) -> None:
        kept = self.kept_blocks
        mw = self.volumes_mw(solved)[:kept]
        for asset, share in self.shares.items():
            share_mw = tidy(solved.kept(solved[share.family][self.block]))
            plan.held_mw.setdefault(self.name, {})[asset] = share_mw
        committed_mw = self._or_committed(np.nan, solved.day)[:kept]
        mw = np.where(np.isnan(committed_mw), mw, committed_mw)
        first_step = self.first_step[:kept]
        asked = expected = np.full(self.portfolio.steps, np.nan)
        if not solved.day.so_far:
            asked, expected = (
                self.income.asking_price(solved.day),
                self.income.expected_price(solved.day),
            )
        plan.bids[self.name] = Bids(
            first_step, tidy(mw), asked[first_step], tidy(expected[first_step])
        )


def _measured_calls(reserve: str, day: DayInputs) -> tuple[tuple[str, float, float], ...]:
    records, prefix = day.reserve_records, share_name(reserve, "")
    shares = sorted({share for share, _ in records.fields if share.startswith(prefix)})
    calls = {share: records.find(share, ExpectedCalls) for share in shares}
    return tuple(
        (share, float(np.max(own.up_share)), float(np.max(own.down_share)))
        for share, own in calls.items()
        if own
    )
