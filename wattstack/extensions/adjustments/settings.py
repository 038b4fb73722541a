"""The setting `plan.adjustments`."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from wattstack.core.errors import Caveat, Problem
from wattstack.study.assets.renewable import Renewable
from wattstack.study.base import Settings
from wattstack.study.blocks.plan import PlanSettings
from wattstack.study.checks.idle_settings import (
    has_one_scenario,
    has_trading_battery,
    idle_caveats,
    when,
)
from wattstack.study.markets.day_ahead import DayAhead
from wattstack.study.model import Study
from wattstack.study.roles import DEMAND

_PATH = "plan.adjustments"
_IDLE = {
    "there is no battery that trades": when(lambda study: not has_trading_battery(study), _PATH),
    "there is only one scenario": when(has_one_scenario, _PATH),
    "without solar, wind or a load's series, the scenarios differ in price alone": when(
        lambda study: (
            not study.parts_of(Renewable)
            and not any(use.role is DEMAND and isinstance(use.value, str) for use in study.inputs)
        ),
        _PATH,
    ),
}


class Adjustments(Settings):
    """What leaving the schedule counts for, as a share of the expected day-ahead price."""

    discharge_factor: Annotated[float, Field(ge=0, lt=1)] = 0.8
    """Discharging a MWh more than scheduled, or charging one less, earns this times the price."""
    charge_factor: Annotated[float, Field(gt=1, le=100)] = 1.2
    """Charging a MWh more than scheduled, or discharging one less, costs this times the price."""


class AdjustablePlan(PlanSettings):
    __doc__ = PlanSettings.__doc__

    adjustments: Adjustments | None = None
    """Lets batteries that trade leave their schedule in each scenario, at a worse price. `{}` gives
    the factors of Ledro's paper. It needs the method `two_stage`, and shapes only the day-ahead
    bids. Black Start, `robust` reserves and a peak charge still go by the schedule."""

    def conflicts(self) -> dict[str, str]:
        return super().conflicts() | self.needs_two_stage("adjustments")

    def problems(self, study: Study) -> Iterator[Problem]:
        if self.adjustments and not study.parts_of(DayAhead):
            message = "adjustments are priced from the day-ahead price. Add that market."
            yield Problem(("plan", "adjustments"), message)

    def caveats(self, study: Study) -> Iterator[Caveat]:
        yield from super().caveats(study)
        yield from idle_caveats(study, _IDLE)
