"""The day-ahead position, and the imbalance that it leaves in each scenario."""

from collections.abc import Callable

import numpy as np

from wattstack.optimizers.adjustments import deliverable_mw
from wattstack.optimizers.bid_share import BidShare
from wattstack.optimizers.flows import Daily, Flow
from wattstack.optimizers.model import Day, Expressions, Solved, nothing
from wattstack.optimizers.part import PLAN_PARTS, PlanPart
from wattstack.optimizers.portfolio import TIE_BREAK
from wattstack.optimizers.price_impact import Square
from wattstack.study.arrays import Floats, Ints, first_steps, group_means, tidy
from wattstack.study.day_ahead import DayAhead
from wattstack.study.parts import PORTFOLIO
from wattstack.study.records import Bids, Plan
from wattstack.study.renewable import Renewable
from wattstack.study.values import Outlook, split_blocks


@PLAN_PARTS.handles(DayAhead)
class DayAheadPlan(PlanPart[DayAhead]):
    reads_position = True

    @classmethod
    def lay_out(
        cls, name: str, settings: DayAhead, outlook: Outlook
    ) -> tuple[tuple[float, ...], ...]:
        """Each step's product, the products that are already committed, and scenarios' weights."""
        steps = outlook.steps
        step_minutes = steps.calendar.step_minutes
        by_day = outlook.source_minutes.get((name, "price"), [0] * len(steps.day_lengths))
        fitting = [m for m in (15, 30, 60) if m >= step_minutes]
        minutes = [
            settings.product_minutes or max([fitting[0], *(m for m in fitting if m <= source)])
            for source in by_day
        ]
        committed_mw = outlook.committed_mw(name)
        product = split_blocks(steps.blocks(np.array(minutes)[steps.day_index]), committed_mw)
        committed = np.unique(product[np.isfinite(committed_mw)])
        return tuple(product.tolist()), tuple(committed.tolist()), tuple(outlook.weights.tolist())

    def add(self) -> None:
        """net − position = surplus − shortage, each worth the price made worse by the penalty.

        What a bid share leaves unsold is imbalance by choice, and is worth the price itself.
        """
        portfolio, model, hours = self.portfolio, self.model, self.portfolio.step_hours
        self.product, committed = (np.array(each, dtype=np.int64) for each in self.layout[:2])
        self.first_step = first_steps(self.product)
        self.unit_mw = self.settings.tick_mw or 1.0

        net = portfolio.settled_flow()
        self.shares = self._bid_shares()
        unsold_mw = sum(share.unsold_mw for share in self.shares.values())

        def most(day: Day) -> float:
            """More than the portfolio can give or take: bounded variables solve faster."""
            reach_mw = max(net.most_mw(day).max(), -net.least_mw(day).min())
            reach_mw += sum(share.most_mw(day) for share in self.shares.values())
            committed_mw = np.abs(np.nan_to_num(day.outlook.committed_mw(self.name))).max()
            return float(np.ceil((1 + max(reach_mw, committed_mw)) / self.unit_mw))

        def committed_units(day: Day) -> Floats:
            return day.outlook.committed_mw(self.name)[self.first_step[committed]] / self.unit_mw

        # Only the day's own positions are bid, so the look-ahead's need not be whole ticks.
        kept = self.product[portfolio.kept_steps - 1] + 1
        names = [self.label("position"), self.label("later_position")]
        bounds = (lambda day: -most(day), most)
        self.open = np.setdiff1d(np.arange(kept), committed)
        units, ticks = nothing(len(self.first_step)), self.settings.tick_mw is not None
        units[self.open] = model.variables(names[0], len(self.open), *bounds, integer=ticks)
        units[kept:] = model.variables(names[1], len(units) - kept, *bounds)
        units[committed] = model.variables(
            self.label("committed"), len(committed), committed_units, committed_units
        )
        position_mw = (self.unit_mw * units)[self.product]
        portfolio.commitments[names[0]] = position_mw, names
        if portfolio.adjustments:
            self._keep_deliverable(units, np.setdiff1d(np.arange(len(units)), committed), net)

        surplus_mw, shortage_mw = (
            model.variables(
                self.label(side), portfolio.by_branch, high=lambda day: 2 * most(day) * self.unit_mw
            )
            for side in ("surplus", "shortage")
        )
        model.equate(
            self.label("balance"),
            net.decided_mw - position_mw - unsold_mw - surplus_mw + shortage_mw,
            lambda day: -net.given_mw(day),
        )
        model.earn(position_mw, lambda day: hours * self._price(day))
        for share in self.shares.values():
            model.earn(share.unsold_mw, lambda day: hours * self._price(day))
        model.earn(surplus_mw, lambda day: hours * (self._price(day) - self._penalty(day)))
        model.earn(shortage_mw, lambda day: -hours * (self._price(day) + self._penalty(day)))
        model.prefer(surplus_mw + shortage_mw, -TIE_BREAK / 2 * hours)
        portfolio.rest_while(self._blind)
        self.square: Square | None = None
        if self.settings.price_slope_per_mw:
            adjusted_mw = sum(flow.decided_mw for flow in portfolio.adjustments.values())
            self._add_price_impact(
                position_mw + self._weights @ (surplus_mw - shortage_mw + adjusted_mw),
                net.given_mw,
                lambda day: 3 * most(day) * self.unit_mw,
            )
            if len(committed):
                model.earn(surplus_mw, lambda day: hours * self._sunk_move(day).clip(max=0))
                model.earn(shortage_mw, lambda day: -hours * self._sunk_move(day).clip(min=0))

    def _keep_deliverable(self, units: Expressions, free: Ints, net: Flow) -> None:
        """With adjustments the schedule may exceed a limit, but no position may count on that."""
        most_mw = deliverable_mw(self.portfolio, net)

        def most_units(day: Day, way: int) -> Floats:
            return np.maximum.reduceat(most_mw(day, way), self.first_step)[free] / self.unit_mw

        self.model.require(
            self.label("deliverable"),
            units[free],
            low=lambda day: -most_units(day, -1),
            high=lambda day: most_units(day, 1),
        )

    @property
    def _weights(self) -> Floats:
        return np.array(self.layout[2] if self.portfolio.shape.branches > 1 else [1.0])

    def _by_product(self, by_step: Floats) -> Floats:
        means = np.add.reduceat(by_step, self.first_step, axis=-1) * (1 / np.bincount(self.product))
        return np.asarray(means)

    def _add_price_impact(
        self, volume_mw: Expressions, given_mw: Daily, reach_mw: Callable[[Day], float]
    ) -> None:
        """Expected imbalance counts as volume, or a plan would sell there to spare the price."""
        slope, hours = self.settings.price_slope_per_mw, self.portfolio.step_hours

        def priced_hours(day: Day) -> Floats:
            """With no price to set against it, the slope alone would curtail everything."""
            return np.asarray(hours * np.bincount(self.product, 1 - self._unpriced(day)))

        def at_rest_mw(day: Day) -> Floats:
            return self._by_product(day.outlook.mean_of(given_mw(day)))

        by_product_mw = self._by_product(volume_mw)  # type: ignore[arg-type]
        self.square = Square(
            self.model,
            self.label("impact"),
            np.asarray(by_product_mw),
            priced_hours,
            slope,
            at_rest_mw,
            reach_mw,
        )
        self.model.earn(
            self.portfolio.one, lambda day: -slope * float(priced_hours(day) @ at_rest_mw(day) ** 2)
        )

    def _sunk_move(self, day: Day) -> Floats:
        """What the square credits for undoing a MW of a committed position, which gains nothing."""
        committed_mw = np.nan_to_num(day.outlook.committed_mw(self.name))
        return 2 * self.settings.price_slope_per_mw * committed_mw * (1 - self._unpriced(day))

    def _bid_shares(self) -> dict[str, BidShare]:
        portfolio, weights = self.portfolio, self._weights
        return {
            name: BidShare(portfolio, name, self.label(f"share_{k}"), share, self.product, weights)
            for k, (name, asset) in enumerate(portfolio.study.parts_of(Renewable).items())
            if (share := asset.bid_share) is not None
        }

    def _price(self, day: Day) -> Floats:
        """Each step has its product's price, or a plan could bet on the difference."""
        price = np.nan_to_num(day.outlook[self.name, "price"])
        return self._by_product(price)[..., self.product]

    def _unpriced(self, day: Day) -> Floats:
        return np.isnan(day.outlook.mean_of(day.outlook[self.name, "price"])).astype(np.float64)

    def _blind(self, day: Day) -> Floats:
        """No price is known, and no position waits to be met."""
        return np.asarray(self._unpriced(day) * np.isnan(day.outlook.committed_mw(self.name)))

    def _penalty(self, day: Day) -> Floats:
        settings = self.portfolio.study.plan
        share = settings.imbalance_penalty * np.abs(self._price(day))
        # Without a price, nothing says that a surplus is worth less than curtailing it.
        floor = np.where(self._blind(day), 0, settings.imbalance_penalty_floor)
        return np.maximum(share, floor)

    def read(self, solved: Solved, plan: Plan) -> None:
        day, product = solved.day, self.product[: plan.steps.count]
        units = solved[self.label("position")]
        first_step = self.first_step[: product[-1] + 1]
        mw = day.outlook.committed_mw(self.name)[first_step]
        mw[self.open] = self.unit_mw * (np.round(units) if self.settings.tick_mw else units)
        mw = tidy(mw)
        expected = group_means(solved.kept(day.outlook[self.name, "price"]), product)
        plan.bids[self.name] = Bids(first_step, mw, np.full(len(mw), np.nan), tidy(expected))

        for name, share in self.shares.items():
            plan.setpoints[name, "sold_mw"] = share.sold_mw(solved)
        if self.portfolio.steered:
            price, penalty = solved.kept(self._price(day)), solved.kept(self._penalty(day))
            if self.square:
                priced, sunk = 1 - self._unpriced(day), solved.kept(self._sunk_move(day))
                margin = self.square.margin(solved)
                move, doubt = (solved.kept(priced * by[self.product]) for by in margin)
                # A sunk move lies on one side only, so it shifts the middle and widens by half.
                price, penalty = price - move + sunk / 2, penalty + doubt + np.abs(sunk) / 2
            for name, values in (
                ("position_mw", mw[product]),
                ("shortage_mw", solved.kept(solved[self.label("shortage")])),
                ("surplus_price", price - penalty),
                ("shortage_price", price + penalty),
            ):
                plan.setpoints[PORTFOLIO, name] = tidy(values)
