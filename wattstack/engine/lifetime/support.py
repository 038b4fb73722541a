"""Gives SDE++ the terms of a future year: its place in the term, and its correction amount."""

from collections.abc import Iterator
from typing import Any

from wattstack.core.errors import InputError
from wattstack.engine.lifetime.prices import FuturePrices
from wattstack.study.blocks.cases import Case
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.loading.variants import as_written
from wattstack.study.markets.sde import Sde, why_not_valued
from wattstack.study.model import Study
from wattstack.valuation.comparing.references import removal

_DIGITS = 6
"""Of an amount per MWh. Rounding lets years that are alike share one run."""


class FutureSupport:
    """The SDE++ markets of one case. Each `run` is a study, cut to one calendar year."""

    def __init__(self, finance: FinanceSettings, case: Case, prices: FuturePrices) -> None:
        self._finance, self._case, self._prices = finance, case, prices

    def changes(self, run: Study, year: int) -> dict[str, Any]:
        terms = dict(self._terms(run, year))
        over = [name for name, sde in terms.items() if not sde.term_share(run.start.year)]
        changes = {f"markets.{name}": as_written(sde) for name, sde in terms.items()}
        return changes | (removal(run, over) if over else {})

    def factors(self, run: Study, year: int) -> Iterator[float]:
        """What must change evenly for a year to be interpolated, as shares."""
        for name, sde in self._terms(run, year):
            share, whole = sde.term_share(run.start.year), run.parts_of(Sde)[name].base_amount
            yield share
            yield share * sde.rate_in(run.start.year) / whole

    def _terms(self, run: Study, year: int) -> Iterator[tuple[str, Sde]]:
        """After the last stated year, the correction moves with what the plant's output fetches."""
        for name, sde in run.parts_of(Sde).items():
            straddles = run.start.year != run.last_day.year
            if reason := why_not_valued(self._finance, straddles_years=straddles):
                raise InputError(reason)
            terms = sde.in_year_of_operation(self._finance, year, run.start.year)
            correction, stated = terms.correction_in(year), sde.last_stated_year(self._finance)
            if stated is None or year > stated:
                correction += self._prices.capture_price(run, sde, self._case, year)
                correction -= self._prices.capture_price(run, sde, self._case, stated)
            yield name, terms.model_copy(update={"correction_amount": round(correction, _DIGITS)})
