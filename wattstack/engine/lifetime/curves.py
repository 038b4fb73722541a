"""Reads a vendor's curve, and lays one of its years on the days of the backtest."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from wattstack.core.arrays import Floats
from wattstack.core.calendar import Steps
from wattstack.core.errors import Caveat, InputError, Problem
from wattstack.sources.ingest import ingest
from wattstack.study.blocks.cases import Curve
from wattstack.study.case_prices import case_curves, main_prices, market_prices
from wattstack.study.data import Input
from wattstack.study.model import Study

_NAME = "the.curve"
"""No series of a user's can have a dot in its name."""


@dataclass(frozen=True)
class CurvePrices:
    """A curve on the study's steps, in the order of the local clock."""

    wall: NDArray[np.datetime64]
    price: Floats
    last_year: int
    caveats: tuple[Caveat, ...]
    """What looked wrong in its data."""

    def laid_on(self, steps: Steps, first_day: date, year: int) -> Floats:
        """The prices of `year`, by date and time of day, on the twelve months from `first_day`.

        The steps before those get the years before, as history. NaN where the curve has none.
        """
        month = steps.wall.astype("M8[M]")
        within_month = steps.wall - month
        # A day that starts the evening before takes that evening from the year before.
        day = np.datetime64(steps.day) + steps.day_index
        months_on = (day.astype("M8[M]") - np.datetime64(first_day, "M")).astype(np.int64)
        months_on -= (day - day.astype("M8[M]")).astype(np.int64) + 1 < first_day.day
        years_on = min(year, self.last_year) + months_on // 12 - 1970
        years_on -= day.astype("M8[Y]").astype(np.int64)
        target_month = month + (12 * years_on).astype("m8[M]")
        target = target_month + within_month
        # 29 February takes the 28th in a year that has none.
        target -= (target.astype("M8[M]") > target_month).astype("m8[D]")
        # An hour that the clock skips takes the next, and one that it repeats takes the first.
        row = self.wall.searchsorted(target).clip(max=len(self.wall) - 1)
        return np.where((target < self.wall[0]) | (target > self.wall[-1]), np.nan, self.price[row])


def read_curves(study: Study) -> dict[int, CurvePrices]:
    """The curves of all cases, by the `id` of their settings. Raises InputError."""
    found, problems = {}, []
    for path, curve in case_curves(study):
        market = str(path[4])
        prices = {given.field: given for given in market_prices(study, market)}
        given = prices[str(path[6])] if path[5] == "prices" else main_prices(study, market)[0]
        try:
            found[id(curve)] = _read(study, given, curve, case=str(path[2]))
        except InputError as error:
            problems += [Problem(path, message) for message in error.args]
    if problems:
        raise study.origin.error(problems)
    return found


def _read(study: Study, given: Input, curve: Curve, case: str) -> CurvePrices:
    """It is read as that price's series would be, in a study of the years of operation."""
    years = study.finance.calendar_years if study.finance else range(0)
    last_year = min(curve.last_year or years[-1], years[-1])
    market = study.markets[given.part].model_copy(update={given.field: _NAME})
    reader = study.with_changes(
        start=date(years[0], 1, 1),
        end=date(last_year, 12, 31),
        day_start="00:00",
        series={**study.series, _NAME: curve.as_series()},
        markets={**study.markets, given.part: market},
    )
    try:
        read = ingest(reader, _NAME)
    except InputError as error:
        span = f"It is read for {years[0]} to {last_year}; `last_year` would end that sooner."
        raise InputError(*(f"{message} {span}" for message in error.args)) from None
    wall, price = read.steps.wall, read.series.value
    # A reserve's price may have gaps, but a missing month would pass for one without auctions.
    months = np.arange(f"{years[0]}-01", f"{last_year + 1}-01", dtype="M8[M]")
    if len(empty := np.setdiff1d(months, wall[np.isfinite(price)].astype("M8[M]"))):
        raise InputError(
            f"it has no price in {empty[0]}. Give prices for every month, or set `last_year` to "
            "repeat its last whole year."
        )
    wall, first = np.unique(wall, return_index=True)
    about = f"The curve of '{given.part}' in case '{case}'"
    caveats = (Caveat("doubtful_data", given.part, f"{about}: {text}") for text in read.warnings)
    return CurvePrices(wall, price[first], last_year, tuple(caveats))
