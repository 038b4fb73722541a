"""The day-ahead auction in the plan: a position per product, and a price for imbalance."""

import numpy as np

from wattstack.core.arrays import Floats, first_steps, group_means, tidy
from wattstack.core.instructions import ImbalanceValue, SoldShare
from wattstack.core.positions import Bids
from wattstack.core.records import Plan
from wattstack.core.values import PORTFOLIO, split_blocks
from wattstack.optimizers.markets.bid_share import BidShare
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Solved, zeros
from wattstack.optimizers.model.part import PlanPart
from wattstack.optimizers.model.portfolio import ImbalancePrices
from wattstack.optimizers.model.price_impact import PriceImpact
from wattstack.study.assets.renewable import Renewable
from wattstack.study.markets.day_ahead import DayAhead


class DayAheadPlan(PlanPart[DayAhead]):
    reads_position = True

    @classmethod
    def lay_out(cls, name: str, settings: DayAhead, day: DayInputs) -> tuple[tuple[int, ...], ...]:
        """Each step's product, and the products that are already committed."""
        outlook, steps = day.outlook, day.outlook.steps
        step_minutes = steps.calendar.step_minutes
        by_day = outlook.source_minutes.get((name, "price"), [0] * len(steps.day_lengths))
        fitting = [m for m in (15, 30, 60) if m >= step_minutes]
        minutes = [
            settings.product_minutes or max([fitting[0], *(m for m in fitting if m <= source)])
            for source in by_day
        ]
        committed_mw = day.committed_mw(name)
        product = split_blocks(steps.blocks(np.array(minutes)[steps.day_index]), committed_mw)
        committed = np.unique(product[np.isfinite(committed_mw)])
        return tuple(product.tolist()), tuple(committed.tolist())

    def add(self) -> None:
        """income = Σ position · Δ · price, with the position in MW and the price per MWh.

        Before the day, a surplus is valued at price − penalty and a shortage at price + penalty.
        What a bid share leaves unsold is deliberate imbalance, and is valued without the penalty.
        """
        portfolio, model, hours = self.portfolio, self.model, self.portfolio.step_hours
        self.product, self.committed = (np.array(each, dtype=np.int64) for each in self.layout)
        self.first_step = first_steps(self.product)
        self.unit_mw = self.settings.tick_mw or 1.0
        self.net = portfolio.settled_flow()
        self.shares = {} if portfolio.shape.on_the_day else self._bid_shares()
        self._add_positions()
        for sold_mw in (self.position_mw, *(share.unsold_mw for share in self.shares.values())):
            portfolio.trades_mw.append(sold_mw)
            model.earn(sold_mw, lambda day: hours * self._price(day))
        if not portfolio.shape.on_the_day:
            portfolio.keep_idle_while(self._without_price)
            portfolio.imbalance_prices = ImbalancePrices(
                surplus=lambda day: self._price(day) - self._penalty(day),
                shortage=lambda day: self._price(day) + self._penalty(day),
                most_mw=lambda day: 2 * self._most_units(day) * self.unit_mw,
            )

    def _add_positions(self) -> None:
        """Add a position per product, in ticks or else MW. Look-ahead ticks may be fractional."""
        model, committed = self.model, self.committed

        def committed_units(day: DayInputs) -> Floats:
            return day.committed_mw(self.name)[self.first_step[committed]] / self.unit_mw

        kept = self.product[self.portfolio.kept_steps - 1] + 1
        names = [self.label("position"), self.label("later_position")]
        bounds = (lambda day: -self._most_units(day), self._most_units)
        self.open = np.setdiff1d(np.arange(kept), committed)
        self.units = units = zeros(len(self.first_step))
        ticks = self.settings.tick_mw is not None
        units[self.open] = model.variables(names[0], len(self.open), *bounds, integer=ticks)
        units[kept:] = model.variables(names[1], len(units) - kept, *bounds)
        units[committed] = model.variables(
            self.label("committed"), len(committed), committed_units, committed_units
        )
        self.position_mw = (self.unit_mw * units)[self.product]
        self.portfolio.commitments[names[0]] = self.position_mw, names

    def _most_units(self, day: DayInputs) -> float:
        """A bound above any position that the portfolio can take. Bounds speed up the solver."""
        reach_mw = self.net.reach_mw(day) + sum(s.most_mw(day) for s in self.shares.values())
        committed_mw = np.abs(np.nan_to_num(day.committed_mw(self.name))).max()
        return float(np.ceil((1 + max(reach_mw, committed_mw)) / self.unit_mw))

    def _by_product(self, by_step: Floats) -> Floats:
        means = np.add.reduceat(by_step, self.first_step, axis=-1) * (1 / np.bincount(self.product))
        return np.asarray(means)

    def after_balance(self) -> None:
        """Add the price impact, on expected imbalance too, or the plan would sell there instead."""
        portfolio, model, self.impact = self.portfolio, self.model, None
        slope, hours = self.settings.price_slope_per_mw, portfolio.step_hours
        if not slope or portfolio.shape.on_the_day:
            return

        def priced_hours(day: DayInputs) -> Floats:
            """Leave out steps without a price, where the impact alone would curtail all output."""
            return np.asarray(hours * np.bincount(self.product, 1 - self._unpriced(day)))

        def given_mw(day: DayInputs) -> Floats:
            return self._by_product(day.outlook.mean_of(self.net.given_mw(day)))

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
            reach_mw=lambda day: 3 * self._most_units(day) * self.unit_mw,
        )
        model.earn(portfolio.one, lambda d: -slope * float(priced_hours(d) @ given_mw(d) ** 2))
        if len(self.committed):
            model.earn(surplus_mw, lambda day: hours * self._cleared_correction(day).clip(max=0))
            model.earn(shortage_mw, lambda day: -hours * self._cleared_correction(day).clip(min=0))

    def _cleared_correction(self, day: DayInputs) -> Floats:
        """The price correction per MWh, 2·slope·committed_mw.

        Volume that has cleared no longer moves the price.
        """
        committed_mw = np.nan_to_num(day.committed_mw(self.name))
        return 2 * self.settings.price_slope_per_mw * committed_mw * (1 - self._unpriced(day))

    def _bid_shares(self) -> dict[str, BidShare]:
        portfolio, weights = self.portfolio, np.array(self.portfolio.shape.weights)
        return {
            name: BidShare(portfolio, name, self.label(f"share_{k}"), share, self.product, weights)
            for k, (name, asset) in enumerate(portfolio.study.parts_of(Renewable).items())
            if (share := asset.bid_share) is not None
        }

    def _price(self, day: DayInputs) -> Floats:
        """Each step's product price per MWh. A finer price would invite arbitrage on imbalance."""
        price = np.nan_to_num(day.outlook[self.name, "price"])
        return self._by_product(price)[..., self.product]

    def _unpriced(self, day: DayInputs) -> Floats:
        return np.isnan(day.outlook.mean_of(day.outlook[self.name, "price"])).astype(np.float64)

    def _without_price(self, day: DayInputs) -> Floats:
        """1 in the steps that have neither a known price nor a committed position, else 0."""
        return np.asarray(self._unpriced(day) * np.isnan(day.committed_mw(self.name)))

    def _penalty(self, day: DayInputs) -> Floats:
        """max(imbalance_penalty · |price|, imbalance_penalty_floor), per MWh."""
        settings = self.portfolio.study.plan
        share = settings.imbalance_penalty * np.abs(self._price(day))
        # Without a price the floor is left out, as it would make the plan curtail every surplus.
        floor = np.where(self._without_price(day), 0, settings.imbalance_penalty_floor)
        return np.maximum(share, floor)

    def read(self, solved: Solved, plan: Plan) -> None:
        day, product = solved.day, self.product[: plan.steps.count]
        units = solved[self.label("position")]
        first_step = self.first_step[: product[-1] + 1]
        mw = day.committed_mw(self.name)[first_step]
        mw[self.open] = self.unit_mw * (np.round(units) if self.settings.tick_mw else units)
        mw = tidy(mw)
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
