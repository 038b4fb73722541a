"""The settings of the Dutch SDE++, and its rules for any day and year."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated

import numpy as np
from pydantic import Field

from wattstack.core.arrays import Bools, Floats, Ints, ratio
from wattstack.core.calendar import ONE_DAY, Steps, days_in_year
from wattstack.core.errors import Caveat, Problem
from wattstack.core.part_records import State
from wattstack.core.values import Key, Values
from wattstack.study.assets.load import Load
from wattstack.study.assets.renewable import Renewable
from wattstack.study.bands import LEAST_PRICE_PER_MWH
from wattstack.study.base import Day, NonNegative, Positive
from wattstack.study.blocks.cases import number_or_by_year
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.limits import LARGEST
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.markets.subsidy import CapState, NegativeRunHours, Support
from wattstack.study.model import Study

_Amount = Annotated[float, Field(ge=-LARGEST, le=LARGEST, allow_inf_nan=False)]
_AMOUNTS = number_or_by_year(
    _Amount, "Give an amount per MWh, or amounts by calendar year, like {2025: 55, 2030: 45}."
)
_YearHours = Annotated[float, Field(ge=0, le=8784)]


def years_later(day: date, years: int) -> date:
    """The same date in another year. 29 February becomes 1 March in a year that has none."""
    return date(day.year + years, day.month, 1) + (day.day - 1) * ONE_DAY


def _delivery_days(steps: Steps) -> "np.typing.NDArray[np.datetime64]":
    return np.datetime64(steps.day) + steps.day_index


def _years(steps: Steps) -> Ints:
    return _delivery_days(steps).astype("M8[Y]").astype(np.int64) + 1970


class Sde(Support):
    """The Dutch [SDE++](markets.md#subsidies): a base amount less a yearly correction.

    A grant states its amounts per kWh, so multiply them by 1,000. All output is supported at one
    rate, at the plant's terminals, even if a battery stores it. A valuation needs
    `finance.first_year` and a backtest of a calendar year.
    """

    base_amount: Positive
    """The grant's amount per MWh (basisbedrag). It does not rise with `inflation`."""
    correction_amount: Annotated[float | dict[int, float], _AMOUNTS]
    """The market value per MWh that is taken off (correctiebedrag). Give a number, or numbers by
    calendar year, between which it changes evenly: `{2025: 55, 2030: 45}`. It is real, like market
    prices. After its last stated year it stays constant, or with `cases` it moves with the price
    that the plant captures."""
    base_energy_price: NonNegative = 0
    """The floor of the correction amount, per MWh (basisenergieprijs)."""
    full_load_hours: _YearHours | None = None
    """The yearly cap (vollasturen). Each calendar year's first so many hours at the asset's
    `capacity_mw` are supported. A part of a year within the term has its days' share."""
    used_full_load_hours: _YearHours | None = None
    """The full-load hours that were already used in the study's first calendar year. Defaults to
    the share of the cap that corresponds to the days gone by."""
    start: Day | None = None
    """The term's first day. Without it, the whole study lies within the term, and a valuation
    starts the term with `finance.first_year`."""
    term_years: Annotated[int, Field(ge=1, le=100)] = 15
    """The length of the term, in years."""
    negative_run_hours: NegativeRunHours = 0
    """No support is paid in a run of negative day-ahead prices that lasts at least this many hours.
    With 0, none is paid in any step with a negative price. With `null`, all steps are paid. The
    rule that began in December 2015 has 6 hours, and exempts plants under 500 kW, or 3 MW of wind
    (Staatscourant 2015, 43976). Newer rounds differ, so check your grant."""

    def correction_in(self, year: int) -> float:
        """Before its floor. Outside the given years it is that of the nearest."""
        if isinstance(amounts := self.correction_amount, dict):
            return float(np.interp(year, list(amounts), list(amounts.values())))
        return amounts

    def rate_in(self, year: int) -> float:
        """The support per MWh in a calendar year."""
        return max(self.base_amount - max(self.correction_in(year), self.base_energy_price), 0.0)

    def term(self) -> tuple[date, date]:
        """Its first day, and the day after its last."""
        if self.start is None:
            return date.min, date.max
        return self.start, years_later(self.start, self.term_years)

    def term_share(self, year: int, before: date = date.max) -> float:
        """The share of a calendar year's days that lie within the term, and before that day."""
        first, stop = self.term()
        days = min(stop, before, date(year + 1, 1, 1)) - max(first, date(year, 1, 1))
        return max(days.days, 0) / days_in_year(year)

    def _in_term(self, steps: Steps) -> Bools:
        (first, stop), days = self.term(), _delivery_days(steps)
        return np.asarray((days >= np.datetime64(first)) & (days < np.datetime64(stop)))

    def rate(self, study: Study, values: Values, suspended: Bools | Floats) -> Floats:
        years = _years(values.steps)
        by_year = np.array([self.rate_in(year) for year in range(years[0], years[-1] + 1)])
        return np.where(suspended, 0.0, by_year[years - years[0]] * self._in_term(values.steps))

    def within_cap(
        self, name: str, study: Study, state: State, steps: Steps, output_mw: Floats
    ) -> Floats:
        if self.full_load_hours is None:
            return np.ones(steps.count)
        made_mwh, years = output_mw * steps.step_hours * self._in_term(steps), _years(steps)
        cap_mwh = self.full_load_hours * self._capacity_mw(study)
        left_mwh = np.zeros(made_mwh.shape)
        for year in range(years[0], years[-1] + 1):
            own_mwh = made_mwh[..., years == year]
            left_mwh[..., years == year] = (
                cap_mwh * self.term_share(year) - own_mwh.cumsum(axis=-1) + own_mwh
            )
        left_mwh -= (years == years[0]) * self._counted_mwh(name, study, state, steps.day)
        return np.where(made_mwh > 1e-9, ratio(left_mwh, made_mwh).clip(0, 1), left_mwh > 1e-9)

    def carried(
        self, name: str, study: Study, state: State, steps: Steps, output_mw: Floats
    ) -> CapState | None:
        """Output that negative prices leave unpaid uses up the cap too."""
        if self.full_load_hours is None:
            return None
        if (steps.day + ONE_DAY).year != steps.day.year:
            return CapState(0.0)
        made_mwh = float(output_mw.clip(min=0) @ self._in_term(steps)) * steps.step_hours
        counted_mwh = self._counted_mwh(name, study, state, steps.day) + made_mwh
        cap_mwh = self.full_load_hours * self._capacity_mw(study)
        # Once it is used up, a change to an earlier day leaves the later ones fresh.
        return CapState(round(min(counted_mwh, cap_mwh), 9))

    def _capacity_mw(self, study: Study) -> float:
        return study.parts_of(Renewable)[self.asset].capacity_mw

    def _counted_mwh(self, name: str, study: Study, state: State, day: date) -> float:
        if carried := state.find(name, CapState):
            return carried.counted_mwh
        hours = (self.full_load_hours or 0.0) * self.term_share(day.year, before=day)
        if hours and day == study.start and self.used_full_load_hours is not None:
            hours = self.used_full_load_hours
        return hours * self._capacity_mw(study)

    def starts_within_a_year(self, study: Study) -> bool:
        """Whether some of the term's days in the study's first year come before the study."""
        return self.term_share(study.start.year, before=study.start) > 0

    def in_year_of_operation(self, finance: FinanceSettings, year: int, backtest: int) -> "Sde":
        """The terms that make the year `backtest` stand for a calendar year of operation.

        They are in the backtest's money, so `inflation` wears down the grant's fixed amounts.
        """
        first_year = finance.calendar_years[0]
        prices = (1 + finance.inflation) ** (max(finance.build_years, 1) + year - first_year)
        start = self.start or date(first_year, 1, 1)
        stop = years_later(start, self.term_years)
        # One year of term is laid over the backtest, so that years which are alike are equal.
        if start.year == year:
            begins = years_later(start, backtest - year)
        elif stop.year == year:
            begins = years_later(stop, backtest - year - 1)
        else:
            begins = date(backtest - (not start.year < year < stop.year), 1, 1)
        changes = {
            "base_amount": self.base_amount / prices,
            "base_energy_price": self.base_energy_price / prices,
            "correction_amount": self.correction_in(
                year if self.last_stated_year(finance) else backtest
            ),
            "used_full_load_hours": None,
            "start": begins,
            "term_years": 1,
        }
        return self.model_copy(update=changes)

    def last_stated_year(self, finance: FinanceSettings) -> int | None:
        """The last year that has a correction amount, unless operation begins after it."""
        last = max(self.correction_amount) if isinstance(self.correction_amount, dict) else 0
        return last if last >= finance.calendar_years[0] else None

    def conflicts(self) -> dict[str, str]:
        found = {}
        if self.base_energy_price >= self.base_amount:
            found["base_energy_price"] = (
                f"{self.base_energy_price:g} would leave nothing of `base_amount`, "
                f"{self.base_amount:g}. Give both per MWh, as the grant states them times 1,000."
            )
        if self.used_full_load_hours is not None and self.full_load_hours is None:
            found["full_load_hours"] = "it is required with `used_full_load_hours`."
        return found

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        yield from super().problems(name, study)
        if study.finance:
            # A live study is twelve months long for only a day, and must go on running then.
            whole = study.end and study.end + ONE_DAY == years_later(study.start, 1)
            straddles = bool(whole) and study.start.year != study.last_day.year
            if reason := why_not_valued(study.finance, straddles_years=straddles):
                yield Problem((), reason)

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        yield Caveat(
            "sde_rules",
            name,
            f"'{name}' books the final support in the step of production. It leaves out advances, "
            "banking between years, and the revenue limit that recent rounds may have.",
        )
        yield from self._unit_caveats(name)
        first, stop = self.term()
        if stop <= study.start or first > study.last_day:
            message = f"The term of '{name}' runs from {first} to {stop - ONE_DAY}"
            yield Caveat("sde_outside_term", name, f"{message}, so it pays nothing in these days.")
        used_hours = (self.full_load_hours or 0) * self.term_share(study.start.year, study.start)
        if used_hours and self.used_full_load_hours is None:
            yield Caveat(
                "sde_cap_assumed",
                name,
                f"'{name}' is taken to have used {used_hours:,.0f} full-load "
                f"hours before {study.start}, by the days gone by. Give the metered figure as "
                "`used_full_load_hours`.",
            )
        above = study.tree.upwards(study.tree.location[self.asset])
        if any(each.efficiency < 1 for n, each in study.connections.items() if n in above):
            yield Caveat(
                "sde_before_losses",
                name,
                f"'{name}' counts the output of '{self.asset}' before its connection's losses. A "
                "production meter behind the inverter reads less.",
            )
        if study.parts_of(Load):
            yield Caveat(
                "sde_own_use",
                name,
                f"'{name}' pays for all of the output of '{self.asset}' at one rate. The scheme "
                "treats power that the site uses itself differently from what it feeds in.",
            )

    def _unit_caveats(self, name: str) -> Iterator[Caveat]:
        """The scheme states every amount per kWh."""
        for key in ("base_amount", "correction_amount", "base_energy_price"):
            given = getattr(self, key)
            for amount in given.values() if isinstance(given, dict) else [given]:
                if 0 < amount < LEAST_PRICE_PER_MWH:
                    yield Caveat(
                        "doubtful_data",
                        name,
                        f"`markets.{name}.{key}` has {amount:g} per MWh, which looks like an "
                        f"amount per kWh. If so, multiply it by 1,000: write {1000 * amount:g}.",
                    )
                    break


def why_not_valued(finance: FinanceSettings, *, straddles_years: bool) -> str | None:
    """Says so if a valuation lacks the calendar years that SDE++ goes by."""
    if finance.first_year is None:
        return "the term of SDE++ goes by calendar years. Give `finance.first_year`."
    if straddles_years:
        return (
            "the cap and the correction amount of SDE++ go by calendar years, so other twelve "
            "months cannot be valued. Run from 1 January to 31 December, or remove `finance`."
        )
    return None


def cleared_prices(study: Study) -> list[Key]:
    """The prices by which delivery tells the steps that SDE++ does not pay."""
    needed = any(sde.negative_run_hours is not None for sde in study.parts_of(Sde).values())
    return [(name, "price") for name in study.parts_of(DayAhead) if needed]
