"""Weighs the outcomes of a tender, and finds the best prices to ask (Biggins §7.3.3)."""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Bools, Floats

_MIN_GAIN = 1e-9


@dataclass(frozen=True)
class Outcomes:
    """A row for each way in which the lots can be accepted and rejected, all accepted first.

    A given bid's schedule does not depend on its price, so income is linear in the prices asked.
    """

    accepted: Bools
    """By outcome and lot."""
    paid_mw_h: Floats
    """The MW·h that earn the fee, by outcome and lot, less what shortfalls forfeit."""
    other_income: Floats
    wear_cost: Floats

    def fees(self, prices: Floats) -> Floats:
        return self.paid_mw_h @ prices

    def incomes(self, prices: Floats) -> Floats:
        return self.fees(prices) + self.other_income

    def probabilities(self, chances: Floats) -> Floats:
        """Each outcome's probability, if lots are accepted independently of each other."""
        return np.asarray(np.where(self.accepted, chances, 1 - chances).prod(axis=1))

    def mean(self, prices: Floats, chances: Floats) -> float:
        return float(self.probabilities(chances) @ self.incomes(prices))

    def deviation(self, prices: Floats, chances: Floats) -> float:
        squares = (self.incomes(prices) - self.mean(prices, chances)) ** 2
        return float(np.sqrt(self.probabilities(chances) @ squares))

    def best_prices(self, prices: Floats, chances: Floats) -> tuple[Floats, Floats]:
        """The prices with the highest mean income less wear, and their chances.

        Both arguments are by lot and candidate. One lot is improved at a time, from the lowest
        prices and from the highest, because what a lot displaces depends on the others.
        """
        lots, candidates = np.arange(len(prices)), range(prices.shape[1])

        def mean_net_income(choice: list[int]) -> float:
            net = self.incomes(prices[lots, choice]) - self.wear_cost
            return float(self.probabilities(chances[lots, choice]) @ net)

        def climb(choice: list[int]) -> list[int]:
            before = mean_net_income(choice)
            for lot in lots.tolist():
                tried = ([*choice[:lot], k, *choice[lot + 1 :]] for k in candidates)
                choice = max(tried, key=mean_net_income)
            return climb(choice) if mean_net_income(choice) > before + _MIN_GAIN else choice

        best = max((climb([end] * len(lots)) for end in (0, candidates[-1])), key=mean_net_income)
        return prices[lots, best], chances[lots, best]
