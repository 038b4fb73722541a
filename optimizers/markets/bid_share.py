"""A renewable that sells a set share of its expected output day-ahead (Marshall §3.1.3)."""

import numpy as np

from wattstack.core.arrays import Floats, Ints, first_steps, tidy
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Solved
from wattstack.optimizers.model.portfolio import Portfolio


class BidShare:
    """sold = share · mean output over scenarios and the product; unsold = output − sold, in MW.

    The output is the planned one, so nothing is sold that a limit or a negative price curtails.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        asset: str,
        label: str,
        share: float,
        product: Ints,
        weights: Floats,
    ) -> None:
        model, self._output = portfolio.model, portfolio.flow_of(asset)
        self._sold, self._product = f"{label}_sold", product
        first_step = first_steps(product)
        per_step = share / np.bincount(product)

        def share_of_mean(mw: Floats) -> Floats:
            by_step = (np.broadcast_to(mw, portfolio.by_branch) * weights[:, np.newaxis]).sum(0)
            return np.asarray(np.add.reduceat(by_step, first_step) * per_step)

        sold_mw = model.variables(self._sold, len(first_step), high=self.most_mw)
        model.equate(
            self._sold,
            sold_mw - share_of_mean(self._output.decided_mw),  # type: ignore[arg-type]
            lambda day: share_of_mean(self._output.given_mw(day)),
        )
        self.unsold_mw = model.variables(
            f"{label}_unsold", portfolio.by_branch, lambda day: -self.most_mw(day), self.most_mw
        )
        model.equate(
            f"{label}_unsold",
            self.unsold_mw + sold_mw[product] - self._output.decided_mw,
            self._output.given_mw,
        )

    def most_mw(self, day: DayInputs) -> float:
        return float(self._output.most_mw(day).max())

    def sold_mw(self, solved: Solved) -> Floats:
        return tidy(solved.kept(solved[self._sold][self._product]))
