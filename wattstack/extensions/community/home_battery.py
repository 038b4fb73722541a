"""A model of battery that the homes of a community have."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from wattstack.core.errors import Problem
from wattstack.study.assets.battery import Battery
from wattstack.study.base import AnyStudy
from wattstack.study.model import Study

_SIZES = ("power_mw", "charge_mw", "discharge_mw", "energy_mwh", "fleet_mwh")
_OF_HOME_BATTERIES = (
    *("type", "duration_hours", "soc_min", "soc_max", "soc_start", "soc_end"),
    *("round_trip_efficiency", "charge_efficiency", "discharge_efficiency"),
    *("cycles_per_week", "wear_cost_per_mwh"),
    *("capex_per_mw", "capex_per_mwh", "opex_per_mw_year", "opex_per_mwh_year"),
)
_IDLE_MWH = 1e-6


class HomeBattery(Battery):
    """A model of battery in a `community`'s homes, whose table gives the sizes. Of a battery's
    settings it takes the efficiencies, `soc_*`, capex and opex; and for the aggregator's share
    alone, `soc_end`, `cycles_per_week` and `wear_cost_per_mwh`."""

    duration_hours: Annotated[float, Field(ge=0.1, le=100)]
    """A home's `battery_kwh` over its power, which is the same both ways."""
    # The study fills these in: the aggregator's share, and all that the homes have.
    power_mw: SkipJsonSchema[float | None] = Field(1.0, exclude=True)
    energy_mwh: SkipJsonSchema[float] = Field(1.0, exclude=True)
    fleet_mwh: SkipJsonSchema[float] = Field(0.0, exclude=True)

    @property
    def costed_mw(self) -> float:
        return self.fleet_mwh / self.duration_hours

    @property
    def costed_mwh(self) -> float:
        return self.fleet_mwh

    def fitted_to(self, name: str, study: AnyStudy) -> Self:
        """Size it as the aggregator's share of all such batteries, which act as one large one."""
        community = next((m for m in study.markets.values() if m.type == "community"), None)
        if community is None:
            return self
        fleet_mwh = community.fleet_mwh(name, study.assets)
        traded_mwh = fleet_mwh * (1 - community.home_share)
        # A plan cannot hold a battery of no size, so one that is out of service stands in.
        idle = {"availability": 0.0, "trade": False} if traded_mwh < _IDLE_MWH else {}
        energy_mwh = max(traded_mwh, _IDLE_MWH)
        sizes = {"energy_mwh": energy_mwh, "power_mw": energy_mwh / self.duration_hours}
        return self.model_copy(update={"fleet_mwh": fleet_mwh, **sizes, **idle})

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts()
        for key in sorted(self.model_fields_set - {*_OF_HOME_BATTERIES}):
            found[key] = "a `home_battery` does not take this setting. Remove it."
            if key in _SIZES:
                found[key] = "sizes come from the table of homes and `duration_hours`. Remove it."
        return found

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        if not any(market.type == "community" for market in study.markets.values()):
            yield Problem(("type",), "it needs homes. Add a `community` under `markets`.")
        elif not self.fleet_mwh:
            yield Problem((), "no home has it. Name it under `battery` in the table, or remove it.")
