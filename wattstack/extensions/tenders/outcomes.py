"""Weighs the outcomes of a tender, and finds the best prices to ask (Biggins §7.3.3)."""

from dataclasses import dataclass

import numpy as np

from wattstack.core.arrays import Bools, Floats

_LEAST_GAIN = 1e-9


@dataclass(frozen=True)
class Outcomes:
    """A row for each way in which the lots can be accepted and rejected, all accepted first.

    A given bid's schedule does not depend on its price, so income is linear in the prices asked.
    """

    accepted: Bools
    """By outcome and lot."""
    paid_mw_h: Floats
    """By outcome and lot, less what shortfalls forfeit."""
    other_income: Floats
    wear_cost: Floats

    def fees(self, prices: Floats) -> Floats:
        return self.paid_mw_h @ prices

    def incomes(self, prices: Floats) -> Floats:
        return self.fees(prices) + self.other_income

    def probabilities(self, chances: Floats) -> Floats:
        """Lots are accepted independently of each other."""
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

        def worth(choice: list[int]) -> float:
            net = self.incomes(prices[lots, choice]) - self.wear_cost
            return float(self.probabilities(chances[lots, choice]) @ net)

        def climb(choice: list[int]) -> list[int]:
            before = worth(choice)
            for lot in lots.tolist():
                tried = ([*choice[:lot], k, *choice[lot + 1 :]] for k in candidates)
                choice = max(tried, key=worth)
            return climb(choice) if worth(choice) > before + _LEAST_GAIN else choice

        best = max((climb([end] * len(lots)) for end in (0, candidates[-1])), key=worth)
        return prices[lots, best], chances[lots, best]
