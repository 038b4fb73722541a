"""The `redispatch` policy: batteries trade on forecast imbalance prices (Biggins §6.2.2).

It ends the day in the planned state, and may spend cycles that the plan was saving for later in the
week. The model counts on renewables and electrolysers giving way at imbalance prices, but they
follow the plan's prices. Beside them it may therefore earn less than `follow_plan`. It sees final
imbalance prices, although those first published are sometimes revised.
"""

from dataclasses import replace

from wattstack.optimizers.model.inputs import DaySoFar
from wattstack.optimizers.on_the_day.each_step import EachStep
from wattstack.optimizers.solver.search import solve_by_search
from wattstack.study.model import Study


class Redispatch(EachStep):
    def __init__(self, study: Study) -> None:
        super().__init__(study, solve_by_search)

    def completed(self, so_far: DaySoFar) -> DaySoFar:
        assert self.expected.imbalance_prices is not None
        (long, short), step = self.expected.imbalance_prices, so_far.first_open_step
        return replace(so_far, imbalance_prices=(long[step], short[step]))
