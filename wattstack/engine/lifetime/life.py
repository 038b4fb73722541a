"""Takes one life through its years: each is dispatched, and ages the batteries for the next.

A year is dispatched at its mean capacity, as expected from the cycles of the year before. Only
`energy_mwh` changes, so limits on the state of charge and on cycles shrink with it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wattstack.core.errors import InputError, OperationError
from wattstack.engine.lifetime.prices import FuturePrices
from wattstack.engine.lifetime.sampling import next_dispatched
from wattstack.engine.lifetime.support import FutureSupport
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.batteries.ageing import Cycles, life_used
from wattstack.valuation.batteries.battery_life import AgeingBattery, BatteryYear
from wattstack.valuation.lives.dispatched import DispatchedLife, DispatchedRun
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.years import NotValued, Year

_DIGITS = 4
"""Of a share of capacity. Rounding lets cases share years, and keeps their digests stable."""


@dataclass
class _Run:
    """The study, or one that it is compared with, as it goes through the years."""

    backtest: Study
    batteries: dict[str, AgeingBattery]
    wear: dict[str, float]
    """The share of a life that each used in the last dispatched year."""
    aged: dict[str, list[BatteryYear]] = field(default_factory=dict)
    outcomes: dict[int, Outcome] = field(default_factory=dict)

    def expected(self, count: int) -> dict[str, list[float]]:
        """The shares of capacity in the coming years, if the wear stays as it is."""
        return {
            name: [year.mean_capacity for year in battery.years_at(self.wear[name], count)]
            for name, battery in self.batteries.items()
        }

    def sizes(self) -> dict[str, Any]:
        """The changes that give the batteries the coming year's mean capacity."""
        shares = {name: round(left, _DIGITS) for name, (left,) in self.expected(1).items()}
        return {
            f"assets.{name}.energy_mwh": (self.backtest.assets[name].costed_mwh or 0)
            * max(share, 10**-_DIGITS)
            for name, share in shares.items()
            if share != 1
        }

    def record(self, index: int, outcome: Outcome) -> None:
        self.outcomes[index] = outcome
        for name, battery in self.batteries.items():
            cycles = (cycle for part in outcome.cycles[name].values() for cycle in part)
            self.wear[name] = life_used(battery.ageing, cycles, 1)

    def age(self) -> None:
        for name, battery in self.batteries.items():
            year, self.batteries[name] = battery.run(self.wear[name])
            self.aged.setdefault(name, []).append(year)


class Life:
    """One case on one backtest year.

    `backtests` has the study, and those that it is compared with, cut to that year. `cycles` are
    the batteries' in that year, from which the first year's mean capacity is expected.
    """

    def __init__(
        self,
        finance: FinanceSettings,
        case: str,
        backtest_year: Year,
        backtests: Mapping[str, Study],
        cycles: Mapping[str, Cycles],
        prices: FuturePrices,
    ) -> None:
        self._finance, self._case, self._backtest_year = finance, case, backtest_year
        self._prices, self.years_done = prices, 0
        self._support = FutureSupport(finance, finance.cases[case], prices)
        self._failure: NotValued | None = None
        self._runs = {}
        for role, study in backtests.items():
            batteries = {
                name: AgeingBattery.new(asset, asset.ageing, finance.life_years)
                for name, asset in study.assets.items()
                if asset.ageing
            }
            wear = {n: life_used(b.ageing, cycles.get(n, ()), 1) for n, b in batteries.items()}
            self._runs[role] = _Run(study, batteries, wear)

    def studies(self, outcome_of: Callable[[Study], Outcome]) -> Iterator[list[Study]]:
        """Yields a year's studies, and goes on once `outcome_of` can look them up."""
        case, due = self._finance.cases[self._case], 0
        for index, year in enumerate(self._finance.calendar_years):
            if index == due:
                try:
                    studies = [
                        run.backtest.varied(
                            run.sizes()
                            | self._prices.changes(run.backtest, case, year)
                            | self._support.changes(run.backtest, year)
                        )
                        for run in self._runs.values()
                    ]
                    yield studies
                    for run, study in zip(self._runs.values(), studies, strict=True):
                        run.record(index, _settled(study, outcome_of(study)))
                except (InputError, OperationError) as error:
                    why = " ".join(str(error).splitlines())
                    self._failure = NotValued(f"{year} of case '{self._case}' cannot run. {why}")
                    return
                due += self._years_to_next(index)
            for run in self._runs.values():
                run.age()
            self.years_done += 1

    def result(self) -> DispatchedLife:
        """Once `studies` has ended. Raises NotValued if a year could not run."""
        if self._failure:
            raise self._failure
        runs = {role: DispatchedRun(run.outcomes, run.aged) for role, run in self._runs.items()}
        return DispatchedLife(
            self._case, self._backtest_year, runs["study"], runs.get("baseline"), runs.get("bare")
        )

    def _years_to_next(self, index: int) -> int:
        case = self._finance.cases[self._case]
        years = self._finance.calendar_years[index:][: self._finance.dispatch_every_years + 1]
        if years[0] < self._prices.last_curve_year(case):
            return 1
        factors = np.array([self._prices.factors(case, year) for year in years])
        left = [own for run in self._runs.values() for own in run.expected(len(years)).values()]
        support = [
            [each for run in self._runs.values() for each in self._support.factors(run.backtest, y)]
            for y in years
        ]
        return next_dispatched(np.column_stack([factors, np.array(support), *left]))


def _settled(study: Study, outcome: Outcome) -> Outcome:
    if (days := outcome.total("days")) < len(study.days):
        raise InputError(f"Only {days:.0f} of its days have the data to be settled.")
    return outcome
