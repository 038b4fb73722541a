"""Apparent and reactive power in the settings of connections, batteries and loads."""

import math
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from wattstack.core.arrays import Floats
from wattstack.core.errors import Caveat, Problem
from wattstack.core.values import Values
from wattstack.study import roles
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.load import Load
from wattstack.study.bands import Varying, stated_numbers
from wattstack.study.base import Positive
from wattstack.study.connections.connection import Connection
from wattstack.study.model import Study


class RatedConnection(Connection):
    __doc__ = Connection.__doc__

    rating_mva: Annotated[Varying | None, roles.LIMIT] = None
    """The most apparent power, √(MW² + MVAr²), in either direction. It is also the default of
    `import_mw` and `export_mw`. An MVAh above it counts as a MWh of overload. Solar and wind run at
    a power factor of 1."""

    def model_post_init(self, context: Any, /) -> None:
        # A rating also bounds active power, so it is the default for both limits.
        for limit in ("import_mw", "export_mw"):
            if getattr(self, limit) is None:
                self.__dict__[limit] = self.rating_mva

    def conflicts(self) -> dict[str, str]:
        if (least_mva := min(stated_numbers(self.rating_mva), default=0)) < 0:
            return {"rating_mva": f"{least_mva:g} does not fit. It cannot be below 0."}
        return super().conflicts()

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        yield from super().problems(name, study)
        for lossy in study.tree.lossy_within(name) if self.rating_mva is not None else ():
            yield Problem(
                ("rating_mva",),
                f"a rating does not count the losses of '{lossy}'. Give `import_mw` and "
                "`export_mw` instead, or remove that `efficiency`.",
            )

    def states_limit(self, limit: str) -> bool:
        return limit in self.restrictions or bool(getattr(self, limit) != self.rating_mva)


class RatedBattery(Battery):
    __doc__ = Battery.__doc__

    sizes = (*Battery.sizes, "rating_mva")

    rating_mva: Positive | None = None
    """The inverter's apparent power. With it, the battery gives reactive power to hold the
    `rating_mva` of the connections above it."""

    def conflicts(self) -> dict[str, str]:
        found, largest_mw = super().conflicts(), max(self.max_charge_mw, self.max_discharge_mw)
        if self.rating_mva is not None and self.rating_mva < largest_mw:
            found["rating_mva"] = (
                f"{self.rating_mva:g} MVA cannot carry the battery's {largest_mw:g} MW. "
                "Raise it, or lower the power."
            )
        return found

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        yield from super().caveats(name, study)
        if self.rating_mva and ratings_above(name, study):
            message = f"The reactive power of '{name}' is taken to cost no energy and no wear."
            yield Caveat("free_reactive_power", name, message)
        elif self.rating_mva:
            message = (
                f"The `rating_mva` of '{name}' counts for nothing: no connection above it has one."
            )
            yield Caveat("idle_reactive_power", name, message)


class ReactiveLoad(Load):
    __doc__ = Load.__doc__

    power_factor: Annotated[float, Field(ge=0.1, le=1)] | None = None
    """The load's MW over its MVA, lagging. Behind a `rating_mva`, this or `reactive_mvar` is
    required."""
    reactive_mvar: Annotated[Varying | None, roles.DEMAND] = None
    """The load's reactive power, positive when lagging. Give a series in MVAr the unit `MW`, and
    one in kVAr the unit `kW`."""

    def taken_mvar(self, name: str, values: Values) -> Floats:
        """Q = P · tan(arccos(power factor)), unless it is given."""
        if self.reactive_mvar is not None:
            return values[name, "reactive_mvar"]
        return values[name, "profile"] * math.tan(math.acos(self.power_factor or 1))

    @property
    def _states_reactive_power(self) -> bool:
        return self.power_factor is not None or self.reactive_mvar is not None

    def conflicts(self) -> dict[str, str]:
        if self.power_factor is not None and self.reactive_mvar is not None:
            return {"power_factor": "give this or `reactive_mvar`, not both."}
        return {}

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        # Assuming no reactive power would understate the flow. A load of 0 needs no factor.
        rated = ratings_above(name, study)
        if rated and self.profile != 0 and not self._states_reactive_power:
            yield Problem(
                ("power_factor",),
                f"'{rated[0]}' is rated in MVA, so reactive power counts. Give this (1 for none), "
                "or `reactive_mvar`.",
            )

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        if self._states_reactive_power and not ratings_above(name, study):
            yield Caveat(
                "idle_reactive_power",
                name,
                f"The reactive power of '{name}' counts for nothing: no connection above it has "
                "a `rating_mva`.",
            )


def rated_connections(study: Study) -> list[str]:
    """The connections with a `rating_mva`, leaves first."""
    rated = {
        name for name, own in study.parts_of(RatedConnection).items() if own.rating_mva is not None
    }
    return [node for node in study.tree.leaves_first if node in rated]


def ratings_above(asset: str, study: Study) -> list[str]:
    """The rated connections that an asset lies behind, the nearest first."""
    above = study.tree.upwards(study.tree.location[asset])
    return [node for node in rated_connections(study) if node in above]


def inverter_mva(battery: Battery) -> float:
    """The rating of a battery's inverter, or 0 if it gives no reactive power."""
    return battery.rating_mva or 0.0 if isinstance(battery, RatedBattery) else 0.0


def taken_mvar(study: Study, assets: list[str], values: Values) -> Floats:
    """The reactive power that the loads among these assets take."""
    loads = study.parts_of(ReactiveLoad).items()
    taken = (load.taken_mvar(name, values) for name, load in loads if name in assets)
    return sum(taken, np.zeros(values.steps.count))
