"""The settings of solar and wind."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import numpy as np

from wattstack.study import roles
from wattstack.study.arrays import Floats
from wattstack.study.bands import Varying, stated_numbers
from wattstack.study.base import Fraction, NonNegative
from wattstack.study.day_ahead import DayAhead
from wattstack.study.errors import Problem
from wattstack.study.parts import Asset, kind
from wattstack.study.roles import Dimension

if TYPE_CHECKING:
    from wattstack.study.model import Study
    from wattstack.study.values import Values

# Fleets outgrow their stated capacity by a few per cent; ten times it is a wrong unit.
_ABSURD_PU = 10


@kind("solar", "wind")
class Renewable(Asset):
    """Makes what the weather allows, or less."""

    capacity_mw: NonNegative
    """Multiplies a per-unit profile, and caps one given as power or energy."""
    profile: Annotated[Varying, roles.WEATHER]
    """What it could make: per unit, or power or energy if the series' unit says so."""
    curtailable: bool = True
    """Whether it may make less than it could."""
    bid_share: Fraction | None = None
    """Sells this share of its expected output day-ahead, and the rest as imbalance. Without it,
    the plan chooses what to sell."""

    def available_mw(self, name: str, values: "Values") -> Floats:
        profile = np.maximum(values[name, "profile"], 0)
        if self._is_power(values):
            return np.minimum(profile, self.capacity_mw)
        return profile * self.capacity_mw

    def _is_power(self, values: "Values") -> bool:
        return isinstance(self.profile, str) and values.dimensions[self.profile] is Dimension.POWER

    def facts(self) -> dict[str, float | None]:
        return {"produces": 1}

    def conflicts(self) -> dict[str, str]:
        wrong = [value for value in stated_numbers(self.profile) if not 0 <= value <= 1]
        return {"profile": f"{wrong[0]:g} is not per unit. Give 0 to 1."} if wrong else {}

    def problems(self, name: str, study: "Study") -> Iterator[Problem]:
        if self.bid_share is not None and not study.parts_of(DayAhead):
            yield Problem(("bid_share",), "there is no day-ahead market to bid in. Add one.")

    def data_problems(self, name: str, study: "Study", values: "Values") -> Iterator[Problem]:
        profile = np.nan_to_num(values[name, "profile"])
        peak, trough = profile.max(), profile.min()
        if self._is_power(values):
            if peak > 100 * self.capacity_mw > 0:
                yield Problem(
                    ("profile",),
                    f"'{self.profile}' reaches {peak:g} MW, but `capacity_mw` is "
                    f"{self.capacity_mw:g}. Correct the series' `unit` or `scale`.",
                )
        elif peak > _ABSURD_PU:
            yield Problem(
                ("profile",),
                f"'{self.profile}' reaches {peak:g}, so it is not per unit. "
                "Give the series its `unit`, such as kW, kWh or %.",
            )
        if -trough > peak:
            yield Problem(
                ("profile",),
                f"'{self.profile}' goes down to {trough:g}, but production is positive. "
                "Give the series `scale: -1`.",
            )
