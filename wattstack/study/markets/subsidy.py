"""The settings of support for a renewable's output."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np
from pydantic import Field

from wattstack.core.arrays import Bools, Floats, runs
from wattstack.core.calendar import ONE_DAY, Steps
from wattstack.core.errors import Problem, suggest
from wattstack.core.part_records import State
from wattstack.core.values import Values
from wattstack.study.assets.renewable import Renewable
from wattstack.study.data import Data
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.model import Study
from wattstack.study.parts import Market

NegativeRunHours = Annotated[float, Field(ge=0, le=24)] | None


class CapState(NamedTuple):
    """What a cap on full-load hours carries from one day to the next."""

    counted_mwh: float
    """The calendar year's output so far, within the term."""


class Support(Market):
    """A market that pays for each MWh of a renewable's output."""

    asset: str
    """The solar or wind asset."""
    if TYPE_CHECKING:
        # Each kind declares it, with a default of its own.
        negative_run_hours: NegativeRunHours

    def rate(self, study: Study, values: Values, suspended: Bools | Floats) -> Floats:
        """The support per MWh in each step, before any cap."""
        raise NotImplementedError

    def within_cap(
        self, name: str, study: Study, state: State, steps: Steps, output_mw: Floats
    ) -> Floats:
        """The share of each step's output that its cap has room for, from the day's start state."""
        return np.ones(steps.count)

    def carried(
        self, name: str, study: Study, state: State, steps: Steps, output_mw: Floats
    ) -> CapState | None:
        """What a day with that output leaves to the next, if anything."""
        return None

    def reference_price(self, study: Study, values: Values) -> Floats:
        auction = next(iter(study.parts_of(DayAhead)), "")
        return np.nan_to_num(values.get(auction, "price", 0.0))

    def suspended(self, price: Floats, step_hours: float) -> Bools:
        """The steps that lie in a long enough run of negative prices."""
        found = np.zeros(len(price), dtype=bool)
        if self.negative_run_hours is not None:
            for first, stop in runs(price < 0):
                found[first:stop] = (stop - first) * step_hours >= self.negative_run_hours - 1e-9
        return found

    def support_per_mwh(self, asset: str, study: Study, values: Values) -> Floats | float:
        if asset != self.asset:
            return 0.0
        price = self.reference_price(study, values)
        return self.rate(study, values, self.suspended(price, values.steps.step_hours))

    def derived(self, name: str, study: Study, data: Data, day: Steps) -> dict[str, Floats]:
        # A run may begin the day before, or end the day after.
        days = study.calendar.steps(day.day - ONE_DAY, day.day + ONE_DAY)
        price = np.zeros(days.count)
        for auction, market in study.parts_of(DayAhead).items():
            price = data.actual(next(g for g in market.inputs(auction) if g.field == "price"), days)
        found = self.suspended(price, day.step_hours)[days.day_index == 1]
        return {"suspended": found.astype(np.float64)}

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        if self.asset not in (renewables := study.parts_of(Renewable)):
            hint = suggest(self.asset, renewables)
            yield Problem(("asset",), f"'{self.asset}' is no solar or wind asset. {hint}")
        for key in ("strike_price", "negative_run_hours"):
            if getattr(self, key, None) is not None and not study.parts_of(DayAhead):
                yield Problem((key,), "it goes by the day-ahead price. Add that market.")


class Subsidy(Support):
    """A premium or a contract for difference, on a renewable's output."""

    premium_per_mwh: float | None = None
    """Paid on top of the market's price."""
    strike_price: float | None = None
    """Each MWh earns this price less the day-ahead price, or pays if the difference is negative."""
    negative_run_hours: NegativeRunHours = None
    """No support is paid in a run of negative day-ahead prices that lasts at least this many hours.
    With 0, none is paid in any step with a negative price."""

    def rate(self, study: Study, values: Values, suspended: Bools | Floats) -> Floats:
        if self.strike_price is None:
            return np.where(suspended, 0.0, self.premium_per_mwh or 0.0)
        return np.where(suspended, 0.0, self.strike_price - self.reference_price(study, values))

    def conflicts(self) -> dict[str, str]:
        if (self.premium_per_mwh is None) == (self.strike_price is None):
            return {"premium_per_mwh": "give either this or `strike_price`."}
        return {}
