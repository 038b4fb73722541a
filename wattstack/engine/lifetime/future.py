"""Sets up the lives of a study's cases."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from wattstack.core.errors import Caveat, InputError
from wattstack.engine.lifetime.curves import read_curves
from wattstack.engine.lifetime.life import Life
from wattstack.engine.lifetime.prices import FuturePrices
from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study
from wattstack.valuation.batteries.ageing import Cycles
from wattstack.valuation.comparing.references import needs_bare_study, without_batteries
from wattstack.valuation.lives.dispatched import DispatchedLife
from wattstack.valuation.years import NotValued, Year, can_be_valued, income_years, whole_years


class Future:
    """A study's lives: one for each case and income year.

    `days` and `cycles` are the backtest's, by year. It has no lives if the study has no `cases`, or
    its backtest lacks days. Raises InputError if a curve cannot be read.
    """

    def __init__(
        self, study: Study, days: dict[int, float], cycles: Mapping[str, Mapping[int, Cycles]]
    ) -> None:
        self.lives: list[Life] = []
        self.life_years = study.finance.life_years if study.finance else 0
        self._failure: NotValued | None = None
        self._caveats: tuple[Caveat, ...] = ()
        if not (finance := study.finance) or not finance.cases or not can_be_valued(study, days):
            return
        curves = read_curves(study)
        self._caveats = tuple(caveat for curve in curves.values() for caveat in curve.caveats)
        for year in income_years(finance, whole_years(study, days), days):
            try:
                backtests = {role: _cut_to(run, year) for role, run in _runs(study)}
            except InputError as error:
                self._failure = NotValued(f"the study that it is compared with cannot run. {error}")
                return
            prices = FuturePrices(backtests["study"], curves)
            own = {name: [c for part in year for c in by[part]] for name, by in cycles.items()}
            self.lives += [Life(finance, c, year, backtests, own, prices) for c in finance.cases]

    def results(self) -> list[DispatchedLife]:
        """Once it has been dispatched. Raises NotValued."""
        if self._failure:
            raise self._failure
        return [replace(life.result(), caveats=self._caveats) for life in self.lives]


def _runs(study: Study) -> Iterator[tuple[str, Study]]:
    """The studies that go through the years together, by their name in a `DispatchedLife`."""
    yield "study", study
    if baseline := study.baseline():
        yield "baseline", baseline
    # Batteries alone leave only fees, which no case changes.
    if needs_bare_study(study) and not _only_batteries_trade(study):
        yield "bare", without_batteries(study)


def _only_batteries_trade(study: Study) -> bool:
    positions = [g for g in study.inputs if g.role.optional and not isinstance(g.value, str)]
    return study.written_assets.keys() == study.parts_of(Battery).keys() and not positions


def _cut_to(study: Study, year: Year) -> Study:
    """The backtest year alone, without recorded awards and readings: the future has none."""
    changes: dict[str, object] = {"finance": None}
    if len(year) == 1:
        changes |= {"start": date(year[0], 1, 1), "end": date(year[0], 12, 31)}
    for given in study.inputs:
        if given.role.optional and isinstance(given.value, str):
            changes[".".join(given.path)] = None
            if all(use.role.optional for use in study.uses_of(given.value)):
                changes[f"series.{given.value}"] = None
    return study.varied(changes)
