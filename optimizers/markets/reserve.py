"""A reserve in the plan: a bid per block, shared out over the batteries."""

from functools import partial
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats, first_steps, tidy
from wattstack.core.positions import Bids
from wattstack.core.records import Plan
from wattstack.core.values import split_blocks
from wattstack.optimizers.model.flows import BatteryVariables, Flow
from wattstack.optimizers.model.inputs import LATER_INCOME, DayInputs
from wattstack.optimizers.model.model import Expressions, Solved, zeros
from wattstack.optimizers.model.part import PlanPart
from wattstack.optimizers.model.portfolio import TIE_BREAK
from wattstack.study.markets.reserve.activation import DOWN, UP
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.reserve.sizing import given_shares, largest_bid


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
        )

    def add(self) -> None:
        portfolio, study, layout = self.portfolio, self.portfolio.study, self.layout
        self.block, self.committed, self.lot = (
            np.array(each, dtype=np.int64) for each in layout[:3]
        )
        self.first_step = first_steps(self.block)
        self.kept_blocks = self.block[portfolio.kept_steps - 1] + 1
        self.shares: dict[str, str] = {}
        """By battery, the name of the variables that hold its share of the bid."""
        self.largest_mw = largest_bid(self.settings, study)[0]
        if not (self.committed.size or self.settings.whole_bids_mw(np.array(self.largest_mw))):
            return
        self.shares_mw = {
            name: self._add_share(name, variables)
            for name, variables in portfolio.batteries.items()
        }
        for name, share_mw in self.shares_mw.items():
            self._add_headroom(name, share_mw[self.block])
            if portfolio.shape.on_the_day:
                self.model.pin(share_mw, partial(self._held_mw, name))
        self.bid_mw = sum(self.shares_mw.values(), zeros(len(self.first_step)))
        if self.settings.bid_mw is None:
            self._add_bid_sizes(self.bid_mw)
        self.model.earn(self.bid_mw[self.block], self._fee_per_mw)
        self.model.prefer(self.bid_mw[self.block], -TIE_BREAK * portfolio.step_hours)
        if study.trades_intraday:
            self.model.earn(self.bid_mw[self.block], self._later_income_per_mw)
        if self.settings.expected_call and self.settings.energy != "imbalance":
            self._add_expected_energy()
        portfolio.reserves.append(self)

    def _add_share(self, battery: str, variables: BatteryVariables) -> Expressions:
        """A given bid is split by rated power. An optimised share is at most the rating."""
        name = self.shares[battery] = self.label(f"share_{len(self.shares)}")
        self.portfolio.fixed_from_mean.append(name)
        blocks = len(self.first_step)
        part = given_shares(self.settings, self.portfolio.study)[battery]
        if self.settings.bid_mw is None:

            def most_mw(day: DayInputs) -> Floats:
                # A commitment stands even if the batteries no longer have the power for it.
                all_mw = sum(
                    self._rated_mw(each, day) for each in self.portfolio.batteries.values()
                )
                lacking_mw = np.maximum(self._or_committed(0.0, day) - all_mw, 0)
                return self._rated_mw(variables, day) + part * lacking_mw

            return self.model.variables(name, blocks, high=most_mw, flexible=True)
        given_mw = partial(self._given_mw, part)
        return self.model.variables(name, blocks, given_mw, given_mw, flexible=True)

    def _held_mw(self, battery: str, day: DayInputs) -> Floats:
        """On the day itself a battery's share is fixed, because its calls follow that share."""
        return day.today.held_mw[self.name][battery][self.first_step]

    def _rated_mw(self, variables: BatteryVariables, day: DayInputs) -> Floats:
        available = np.minimum.reduceat(variables.availability(day), self.first_step)
        return self.settings.rating_mw(variables.settings) * available

    def _or_committed(self, free_mw: float | Floats, day: DayInputs) -> Floats:
        committed_mw = day.committed_mw(self.name)[self.first_step]
        return np.where(np.isnan(committed_mw), free_mw, committed_mw)

    def _given_mw(self, part: float, day: DayInputs) -> Floats:
        bid_mw = day.outlook[self.name, "bid_mw"] * self.settings.offered(day.outlook.steps)
        bid_mw = bid_mw[self.first_step]
        if self.portfolio.study.scenarios.sees_future:
            # With foresight, a block without an auction is known, and frees the batteries.
            bid_mw = np.where(np.isnan(self._expected_price(day)[self.first_step]), 0, bid_mw)
        return part * self._or_committed(bid_mw, day)

    def _add_headroom(self, battery: str, share_mw: Expressions) -> None:
        """The expected call is part of a battery's planned power, and so not of its headroom."""
        reserve, variables = self.settings, self.portfolio.batteries[battery]
        for way, headroom in ((UP, variables.up), (DOWN, variables.down)):
            served, expected = way in reserve.ways, way * reserve.expected_call
            power = reserve.free_power_by_step(
                way, self.layout.steps_before_opposite, len(share_mw)
            )
            room = served * reserve.connection_room_per_mw
            headroom.power_mw = headroom.power_mw + (power - expected) * share_mw
            headroom.connection_mw = headroom.connection_mw + (room - expected) * share_mw
            if served and not reserve.robust:
                needed_mwh = self._net_of_soft_window(
                    battery, way, reserve.energy_reserve_hours * share_mw
                )
                headroom.energy_mwh = headroom.energy_mwh + needed_mwh
        if reserve.expected_call:
            variables.expected_mw.append(reserve.expected_call * share_mw)
        variables.headroom_changes[self.first_step] = True
        variables.asymmetric |= reserve.direction != "both"

    def _net_of_soft_window(self, battery: str, way: int, needed_mwh: Expressions) -> Expressions:
        """needed − used ≥ 0, in MWh. The energy used pays the window's penalty (Biggins ch. 7)."""
        if (penalty := self.settings.window_penalty_per_mwh) is None:
            return needed_mwh
        variables = self.portfolio.batteries[battery]
        name = f"{self.shares[battery]}_used_{way > 0:d}"
        most_mwh = self.settings.energy_reserve_hours * self.settings.rating_mw(variables.settings)
        used_mwh = self.model.variables(name, self.portfolio.steps, high=most_mwh, flexible=True)
        self.model.require(name, needed_mwh - used_mwh, low=0)
        self.model.earn(used_mwh, -(penalty + TIE_BREAK) * self.portfolio.step_hours)
        variables.headroom_changes[:] = True
        return np.asarray(needed_mwh - used_mwh)

    def _add_expected_energy(self) -> None:
        """Correct the imbalance for the expected calls, and add their income if they are paid."""
        reserve, portfolio = self.settings, self.portfolio
        call_mw = reserve.expected_call * self.bid_mw[self.block]
        most_mw = np.full(portfolio.steps, abs(reserve.expected_call) * self.largest_mw)
        portfolio.corrections.append(
            Flow(-call_mw, [], [lambda day: most_mw], [lambda day: most_mw])
        )
        if reserve.energy == "paid":
            factor = (
                reserve.delivered_factor if reserve.expected_call > 0 else reserve.absorbed_factor
            )
            self.model.earn(
                portfolio.step_hours * factor * call_mw,
                lambda day: np.nan_to_num(day.outlook[self.name, "energy_price"]),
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
        if reserve.min_mw > reserve.increment_mw:
            bids = model.variables(self.label("bids"), count, high=1, integer=True, flexible=True)
            model.require(self.label("smallest_bid"), open_mw - reserve.min_mw * bids, low=0)
            model.require(self.label("no_bid"), open_mw - self.largest_mw * bids, high=0)

    def _most_mw(self, day: DayInputs) -> Floats:
        reserve = self.settings
        cap_mw = np.minimum(reserve.market_cap_mw(self.name, day.outlook), self.largest_mw)
        # A bid that was fixed on the mean scenario also stands in those where it would not clear.
        if not (reserve.contract or day.fixed.keys() & self.shares.values()):
            cap_mw = cap_mw * reserve.clears(self.name, self._expected_price(day), day.outlook)
        return reserve.whole_bids_mw(np.minimum.reduceat(cap_mw, self.first_step))

    def volumes_mw(self, solved: Solved) -> Floats:
        """The bid in each block of the horizon."""
        mw = sum(
            (solved[family] for family in self.shares.values()), np.zeros(len(self.first_step))
        )
        increment_mw = self.settings.increment_mw
        return np.round(mw / increment_mw) * increment_mw if increment_mw else mw

    def _expected_price(self, day: DayInputs) -> Floats:
        mean = day.outlook.mean_of(day.outlook[self.name, "price"])
        return self.settings.block_prices(mean, day.outlook.steps)

    def _fee_per_mw(self, day: DayInputs) -> Floats:
        """Δ · price · acceptance, per MW bid, in the steps where the bid is expected to clear."""
        expected, price = self._expected_price(day), day.outlook[self.name, "price"]
        price = np.where(np.isnan(price), expected, price)
        taken = self.settings.clears(self.name, expected, day.outlook)
        taken = taken | self.settings.awarded(self.name, day.outlook)
        paid = np.where(taken, np.nan_to_num(price), 0)
        return self.portfolio.step_hours * self.settings.paid_share(self.name, day.outlook) * paid

    def _later_income_per_mw(self, day: DayInputs) -> Floats:
        """What the power that a MW bid keeps free would have earned in the later energy markets."""
        steps = self.layout.steps_before_opposite, self.portfolio.steps
        free_mw = np.mean([self.settings.free_power_by_step(w, *steps) for w in (UP, DOWN)], axis=0)
        return np.asarray(
            -self.portfolio.step_hours * free_mw * day.outlook.get(*LATER_INCOME, 0.0)
        )

    def read(self, solved: Solved, plan: Plan) -> None:
        reserve, outlook, kept = self.settings, solved.day.outlook, self.kept_blocks
        mw = self.volumes_mw(solved)[:kept]
        for battery, family in self.shares.items():
            share_mw = tidy(solved.kept(solved[family][self.block]))
            plan.held_mw.setdefault(self.name, {})[battery] = share_mw
        committed_mw = self._or_committed(np.nan, solved.day)[:kept]
        mw = np.where(np.isnan(committed_mw), mw, committed_mw)
        first_step = self.first_step[:kept]
        asked = reserve.block_prices(outlook.get(self.name, "bid_price", np.nan), outlook.steps)
        expected = self._expected_price(solved.day)
        plan.bids[self.name] = Bids(
            first_step, tidy(mw), asked[first_step], tidy(expected[first_step])
        )
