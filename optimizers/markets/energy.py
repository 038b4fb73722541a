"""An energy market in the plan: a trade per product, and a price for imbalance.

A decision trades in one energy market, as if it were the last: the trade is the best schedule on
that market's prices, less what the others have cleared. So no plan bets on the spread between two.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, TypeVar

import numpy as np

from wattstack.core.arrays import Floats, Ints, first_steps, group_means, or_zero, tidy
from wattstack.core.instructions import ImbalanceValue, SoldShare
from wattstack.core.positions import Bids
from wattstack.core.records import Plan
from wattstack.core.values import PORTFOLIO
from wattstack.optimizers.markets.bid_share import BidShare
from wattstack.optimizers.model.inputs import DayInputs, once_per_decision
from wattstack.optimizers.model.kept_schedule import add_band
from wattstack.optimizers.model.model import Expressions, Solved
from wattstack.optimizers.model.part import PlanPart
from wattstack.optimizers.model.portfolio import ImbalancePrices
from wattstack.optimizers.model.price_impact import PriceImpact
from wattstack.study.assets.renewable import Renewable
from wattstack.study.markets.traded import TradedMarket

MarketT = TypeVar("MarketT", bound=TradedMarket)

_BREACH_COST = 1e3
"""Per MWh of imbalance in a step that has been traded on the day. Assets then keep to the trade."""


class EnergyPlan(PlanPart[MarketT], ABC):
    """What auctions and continuous trading share."""

    reads_position: ClassVar[bool] = True
    product: Ints
    """The product of each step."""
    position_mw: Expressions
    unit_mw = 1.0

    @abstractmethod
    def add_trades(self) -> None:
        """State `position_mw` by step, and its cost."""

    @abstractmethod
    def open_mw(self, solved: Solved) -> Floats:
        """The trade in each of the day's products."""

    @property
    def is_traded(self) -> bool:
        return self.portfolio.shape.market == self.name

    @property
    def has_commitments(self) -> bool:
        """Whether some of its products may have cleared already."""
        return True

    def add(self) -> None:
        """income = Σ trade · Δ · price, with the trade in MW and the price per MWh.

        A surplus is valued at price − penalty and a shortage at price + penalty. What a bid share
        leaves unsold is deliberate imbalance, and is valued without the penalty.
        """
        if not self.is_traded:
            return
        portfolio, model, hours = self.portfolio, self.model, self.portfolio.step_hours
        self.first_step = first_steps(self.product)
        self.net = portfolio.settled_flow()
        own_bids = not (portfolio.shape.on_the_day or self.settings.is_intraday)
        self.shares = self._bid_shares() if own_bids else {}
        self.add_trades()
        for sold_mw in (self.position_mw, *(share.unsold_mw for share in self.shares.values())):
            portfolio.trades_mw.append(sold_mw)
            model.earn(sold_mw, lambda day: hours * self._price(day))
        if portfolio.shape.trades_imbalance:
            return
        portfolio.keep_idle_while(self._without_price)
        portfolio.imbalance_prices = ImbalancePrices(
            surplus=lambda day: self._imbalance_price(day, -1),
            shortage=lambda day: self._imbalance_price(day, 1),
            most_mw=lambda day: 2 * self.most_units(day) * self.unit_mw,
        )
        if self.settings.max_mw is not None:
            self._keep_within_max()

    @property
    def own_steps(self) -> int:
        """The steps in which its cost and limit hold. Tomorrow is first sold day-ahead."""
        return self.portfolio.kept_steps if self.settings.is_intraday else self.portfolio.steps

    @once_per_decision
    def max_mw(self, day: DayInputs) -> Floats:
        """The largest trade in each product."""
        most_mw = day.outlook.get(self.name, "max_mw", np.inf)
        most_mw = np.where(np.arange(len(most_mw)) < self.own_steps, most_mw, np.inf)
        return np.minimum.reduceat(most_mw, self.first_step)

    @once_per_decision
    def most_units(self, day: DayInputs) -> float:
        """A bound above any trade that the portfolio can make. Bounds speed up the solver."""
        reach_mw = self.net.reach_mw(day) + sum(s.most_mw(day) for s in self.shares.values())
        reach_mw += np.abs(self.portfolio.held_mw(day)).max()
        committed_mw = np.abs(or_zero(day.committed_mw(self.name))).max()
        return float(np.ceil((1 + max(reach_mw, committed_mw)) / self.unit_mw))

    def _keep_within_max(self) -> None:
        """Plan no more than `max_mw` can trade, or the rest would be sold as imbalance on purpose.

        What the weather or an earlier schedule has left beyond it is imbalance, and may stay so.
        """
        portfolio = self.portfolio

        def bound_mw(day: DayInputs, way: int) -> Floats:
            given_mw = day.outlook.mean_of(self.net.given_mw(day)) - portfolio.held_mw(day)
            untraded_mw = given_mw.copy()
            untraded_mw[: portfolio.kept_steps] += day.schedule_before_mw
            most_mw = np.maximum(self.max_mw(day)[self.product], way * untraded_mw)
            is_open = np.isnan(day.committed_mw(self.name))
            return np.asarray(way * np.where(is_open, most_mw, np.inf) - given_mw)

        add_band(
            portfolio,
            self.label("tradable"),
            np.array(portfolio.shape.weights) @ self.net.decided_mw,
            low=lambda day: bound_mw(day, -1),
            high=lambda day: bound_mw(day, 1),
        )

    def _by_product(self, by_step: Floats) -> Floats:
        means = np.add.reduceat(by_step, self.first_step, axis=-1) * (1 / np.bincount(self.product))
        return np.asarray(means)

    def after_balance(self) -> None:
        """Add the price impact, on expected imbalance too, or the plan would sell there instead."""
        portfolio, model, self.impact = self.portfolio, self.model, None
        slope, hours = self.settings.price_slope_per_mw, portfolio.step_hours
        if not (slope and self.is_traded) or portfolio.shape.trades_imbalance:
            return

        def priced_hours(day: DayInputs) -> Floats:
            """Leave out steps without a price, where the impact alone would curtail all output."""
            return np.asarray(hours * np.bincount(self.product, 1 - self._unpriced(day)))

        def given_mw(day: DayInputs) -> Floats:
            given_mw = day.outlook.mean_of(self.net.given_mw(day))
            return self._by_product(given_mw - portfolio.held_mw(day))

        surplus_mw, shortage_mw = portfolio.surplus_mw, portfolio.shortage_mw
        recourse_mw = sum(flow.decided_mw for flow in portfolio.recourse.values())
        expected_mw = np.array(portfolio.shape.weights) @ (surplus_mw - shortage_mw + recourse_mw)
        self.impact = PriceImpact(
            model,
            self.label("impact"),
            volume_mw=np.asarray(self._by_product(self.position_mw + expected_mw)),
            hours=priced_hours,
            slope=slope,
            centre_mw=given_mw,
            reach_mw=lambda day: 3 * self.most_units(day) * self.unit_mw,
        )
        model.earn(portfolio.one, lambda d: -slope * float(priced_hours(d) @ given_mw(d) ** 2))
        if self.has_commitments:
            model.earn(surplus_mw, lambda day: hours * self._cleared_correction(day).clip(max=0))
            model.earn(shortage_mw, lambda day: -hours * self._cleared_correction(day).clip(min=0))

    def _cleared_correction(self, day: DayInputs) -> Floats:
        """The price correction per MWh, 2·slope·committed_mw.

        Volume that has cleared no longer moves the price.
        """
        committed_mw = or_zero(day.committed_mw(self.name))
        return 2 * self.settings.price_slope_per_mw * committed_mw * (1 - self._unpriced(day))

    def _bid_shares(self) -> dict[str, BidShare]:
        portfolio, weights = self.portfolio, np.array(self.portfolio.shape.weights)
        return {
            name: BidShare(portfolio, name, self.label(f"share_{k}"), share, self.product, weights)
            for k, (name, asset) in enumerate(portfolio.study.parts_of(Renewable).items())
            if (share := asset.bid_share) is not None
        }

    @once_per_decision
    def _price(self, day: DayInputs) -> Floats:
        """Each step's product price per MWh. A finer price would invite arbitrage on imbalance."""
        price = or_zero(day.outlook[self.name, "price"])
        if len(self.first_step) == len(self.product):
            return price
        return self._by_product(price)[..., self.product]

    def _unpriced(self, day: DayInputs) -> Floats:
        return np.isnan(day.outlook.mean_of(day.outlook[self.name, "price"])).astype(np.float64)

    @once_per_decision
    def _without_price(self, day: DayInputs) -> Floats:
        """1 in the steps that have neither a known price nor a committed position, else 0."""
        return np.asarray(self._unpriced(day) * np.isnan(day.committed_mw(self.name)))

    @once_per_decision
    def _penalty(self, day: DayInputs) -> Floats:
        """max(imbalance_penalty · |price|, imbalance_penalty_floor) + the cost of a trade."""
        settings = self.portfolio.study.plan
        share = settings.imbalance_penalty * np.abs(self._price(day))
        # Without a price the floor is left out, as it would make the plan curtail every surplus.
        floor = np.where(self._without_price(day), 0, settings.imbalance_penalty_floor)
        return np.maximum(share, floor) + self.settings.cost_per_mwh

    def _imbalance_price(self, day: DayInputs, side: int) -> Floats:
        penalty = self._penalty(day)
        if day.so_far is None:
            return self._price(day) + side * penalty
        if day.so_far.keeps_trades:
            penalty = penalty + _BREACH_COST * np.isfinite(day.committed_mw(self.name))
        return (self._price(day) + side * penalty) * day.is_open

    def read(self, solved: Solved, plan: Plan) -> None:
        day = solved.day
        if not self.is_traded:
            held_mw = day.positions.total_mw([self.name], plan.steps.count)
            plan.bids[self.name] = Bids.by_step(held_mw, np.full(len(held_mw), np.nan))
            return
        product = self.product[: plan.steps.count]
        first_step = self.first_step[: product[-1] + 1]
        committed_mw = day.committed_mw(self.name)[first_step]
        mw = tidy(np.where(np.isnan(committed_mw), self.open_mw(solved), committed_mw))
        expected = group_means(solved.kept(day.outlook[self.name, "price"]), product)
        plan.bids[self.name] = Bids(first_step, mw, np.full(len(mw), np.nan), tidy(expected))

        for name, share in self.shares.items():
            plan.instructions.put(name, SoldShare(share.sold_mw(solved)))
        if self.portfolio.needs_marginal_values:
            plan.instructions.put(PORTFOLIO, self._imbalance_value(solved))

    def _imbalance_value(self, solved: Solved) -> ImbalanceValue:
        day = solved.day
        price, penalty = solved.kept(self._price(day)), solved.kept(self._penalty(day))
        if self.impact:
            priced, cleared = 1 - self._unpriced(day), solved.kept(self._cleared_correction(day))
            margin = self.impact.margin(solved)
            move, error = (solved.kept(priced * by[self.product]) for by in margin)
            # The correction applies to one side only: half moves the price, half adds penalty.
            price, penalty = price - move + cleared / 2, penalty + error + np.abs(cleared) / 2
        shortage_mw = solved.kept(solved["shortage"])
        return ImbalanceValue(tidy(price - penalty), tidy(price + penalty), tidy(shortage_mw))
