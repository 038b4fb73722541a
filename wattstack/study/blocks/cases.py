"""The futures over which a project is dispatched."""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from wattstack.study.base import Fraction, Settings, Text
from wattstack.study.blocks.series import FileSettings, Gaps, SeriesSettings

CalendarYear = Annotated[int, Field(ge=1971, le=2300)]
_Factor = Annotated[float, Field(ge=0, le=20, allow_inf_nan=False)]


def number_or_by_year(number: Any, advice: str) -> WrapValidator:
    """Accepts one such number, or several by calendar year. `advice` says what to give instead."""
    one, by_year = TypeAdapter[float](number), TypeAdapter(dict[CalendarYear, number])

    def validated(value: Any, _: ValidatorFunctionWrapHandler) -> float | dict[int, float]:
        # Chosen by hand: a union would report one error for each of its members.
        if isinstance(value, Real):
            return one.validate_python(value)
        if isinstance(value, Mapping) and value:
            return dict(sorted(by_year.validate_python(value).items()))
        raise ValueError(f"{repr(value)[:60]} does not fit. {advice}")

    return WrapValidator(validated)


_FACTORS = number_or_by_year(
    _Factor, "Give a factor, or factors by calendar year, like {2027: 1, 2035: 0.7}."
)
Factors = Annotated[_Factor | dict[int, _Factor], _FACTORS] | None


def factor_in(factors: float | dict[int, float] | None, year: int) -> float:
    """It changes evenly between the given years, and stays as it is before and after them."""
    if isinstance(factors, dict):
        return float(np.interp(year, list(factors), list(factors.values())))
    return 1.0 if factors is None else factors


class Curve(FileSettings):
    """A vendor's prices for the years of operation, in the backtest's money.

    Each of its years is laid on the backtest year by date and time of day, so weekdays do not
    match. For a plant with sun or wind, give the backtest the profiles of the vendor's weather
    year. The series' own forecast is dropped. Under a day-ahead curve, other wholesale prices keep
    their distance to day-ahead.
    """

    gaps: Gaps = None
    """Fills gaps of over two hours, such as a missing 29 February: `previous_week`, or a number."""
    last_year: CalendarYear | None = None
    """The last calendar year to take from it, which then repeats. Without this it must cover the
    whole life."""

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts()
        if (self.file is None) == (self.data is None):
            found["file"] = "give a `file` to read the curve from."
        return found

    def as_series(self) -> SeriesSettings:
        """The settings with which its table is read."""
        shared = {key: getattr(self, key) for key in (*FileSettings.model_fields, "gaps")}
        return SeriesSettings.model_construct(**shared)


class PriceChange(Settings):
    """How a price differs from the backtest's."""

    level: Factors = None
    """Multiplies each day's mean energy price, or the whole of a capacity or hydrogen price. Give
    one number, or numbers by calendar year such as `{2027: 1, 2035: 0.7}`. The factor changes
    evenly between those years, and stays constant outside them."""
    spread: Factors = None
    """Multiplies an energy price's distance from its day's mean, which is what a battery earns
    from. Give it in the same way as `level`."""
    curve: Curve | None = None
    """A vendor's prices, which replace the backtest's. `level` and `spread` then act on them."""

    def conflicts(self) -> dict[str, str]:
        if all(value in (None, {}) for _, value in self):
            return {"level": "nothing changes here. Give this, `spread` or `curve`."}
        return {}


class MarketChange(PriceChange):
    """How a market's prices differ from the backtest's. For a reserve, that is its capacity."""

    prices: dict[Text, PriceChange] = Field(default_factory=dict)
    """Changes to single prices of the market, by the name of their setting, such as `short_price`
    or `energy_price`. A factor that is left out is the market's."""


class Case(Settings):
    """One future. Without `markets`, the backtest's prices repeat."""

    weight: Fraction | None = None
    """The case's probability. The weights must add up to 1, and are equal if none is given."""
    markets: dict[Text, MarketChange] = Field(default_factory=dict)
    """The price changes, by the market's name. Other wholesale energy prices take day-ahead's
    factors unless you give them their own. Asking prices, wear costs and subsidy rates never
    change."""

    def changes(self) -> Iterator[tuple[tuple[str, ...], PriceChange]]:
        """Each change, with its path below the case."""
        for name, market in self.markets.items():
            yield ("markets", name), market
            for field, own in market.prices.items():
                yield ("markets", name, "prices", field), own


def _empty_cases(cases: Any) -> Any:
    if not isinstance(cases, Mapping):
        return cases
    return {name: {} if case is None else case for name, case in cases.items()}


Cases = Annotated[dict[Text, Case], BeforeValidator(_empty_cases), Field(max_length=100)]


def case_weights(cases: Mapping[str, Case]) -> dict[str, float]:
    """They add up to exactly 1, also where the given ones are rounded."""
    given = {name: 1.0 if case.weight is None else case.weight for name, case in cases.items()}
    return {name: weight / sum(given.values()) for name, weight in given.items()}


def case_conflict(cases: Mapping[str, Case]) -> str | None:
    for name in cases:
        if not name.strip() or "." in name or not name.isprintable():
            return f"{name!r} cannot name a case. Use printable characters and no dot."
    weights = [case.weight for case in cases.values() if case.weight is not None]
    if 0 < len(weights) < len(cases):
        return "only some cases have a `weight`. Give one to each, or to none."
    if weights and abs(sum(weights) - 1) > 2e-3:
        return f"the weights add up to {sum(weights):g}. Make that 1."
    return None
