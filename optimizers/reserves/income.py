"""What a plan expects a reserve to earn: its fee, and the margin on its calls."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from wattstack.core.arrays import Floats, or_zero
from wattstack.core.instructions import ExpectedCalls
from wattstack.optimizers.model.inputs import DayInputs, once_per_decision
from wattstack.optimizers.model.model import Expressions
from wattstack.optimizers.model.portfolio import Portfolio
from wattstack.optimizers.reserves.headroom import Share
from wattstack.study.markets.reserve.holders import share_name
from wattstack.study.markets.reserve.reserve import Reserve


class Income:
    def __init__(self, name: str, reserve: Reserve, portfolio: Portfolio) -> None:
        self._name, self._reserve, self._portfolio = name, reserve, portfolio
        self._hours = portfolio.step_hours

    def add(self, bid_mw: Expressions, shares: Iterable[Share]) -> None:
        earn = self._portfolio.model.earn
        earn(bid_mw, self._fee_per_mw)
        for share in shares:
            if self._reserve.is_called:
                earn(share.mw, partial(self._call_income_per_mw, share))

    @once_per_decision
    def expected_price(self, day: DayInputs) -> Floats:
        mean = day.outlook.mean_of(day.outlook[self._name, "price"])
        return self._reserve.block_prices(mean, day.outlook.steps)

    def asking_price(self, day: DayInputs) -> Floats:
        """By step. NaN takes any price."""
        asked = day.outlook.get(self._name, "bid_price", np.nan)
        return self._reserve.block_prices(asked, day.outlook.steps)

    def _fee_per_mw(self, day: DayInputs) -> Floats:
        """Δ · price · acceptance, per MW bid, in the steps where the bid is expected to clear.

        A bid that is paid as bid earns Δ · its asking price · its chance to win.
        """
        name, reserve, outlook = self._name, self._reserve, day.outlook
        if reserve.pays_as_bid:
            chance = np.where(reserve.awarded(name, outlook), 1, outlook.get(name, "chance", 0.0))
            return self._hours * chance * or_zero(self.asking_price(day))
        expected, price = self.expected_price(day), outlook[name, "price"]
        price = np.where(np.isnan(price), expected, price)
        taken = reserve.clears(name, expected, outlook) | reserve.awarded(name, outlook)
        paid = np.where(taken, or_zero(price), 0)
        return self._hours * reserve.paid_share(name, outlook) * paid

    def _call_income_per_mw(self, share: Share, day: DayInputs) -> Floats:
        """What the expected calls are paid, less what they cost an asset that stores nothing.

        What they cost a battery is in the plan itself, which restores its charge.
        """
        reserve, study = self._reserve, self._portfolio.study
        records = day.reserve_records.get(share_name(self._name, share.asset), ExpectedCalls)
        income = np.zeros(self._portfolio.steps) + records.call_income
        if reserve.energy == "paid":
            mwh = (
                share.up_share * reserve.delivered_factor
                - share.down_share * reserve.absorbed_factor
            )
            income = income + mwh * or_zero(day.outlook[self._name, "energy_price"])
        if share.asset not in self._portfolio.batteries and reserve.energy != "imbalance":
            own = study.assets[share.asset].break_even_price(
                share.asset, study, day.outlook.mean_paths()
            )
            income = income - share.expected_call * own
        return np.asarray(self._hours * income)
