"""A load's settings."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from wattstack.study import roles
from wattstack.study.arrays import Floats
from wattstack.study.bands import Varying
from wattstack.study.errors import Problem
from wattstack.study.network import ratings_above
from wattstack.study.parts import Asset, Caveat, kind

if TYPE_CHECKING:
    from wattstack.study.model import Study
    from wattstack.study.values import Values


@kind("load")
class Load(Asset):
    """Takes what it takes."""

    profile: Annotated[Varying, roles.DEMAND]
    """Positive when consuming. A number is in MW; a series must state its unit."""
    power_factor: Annotated[float, Field(ge=0.1, le=1)] | None = None
    """MW over MVA, lagging. Behind a `rating_mva`, this or `reactive_mvar` is required."""
    reactive_mvar: Annotated[Varying | None, roles.DEMAND] = None
    """Positive when lagging. A series states its unit as MW for MVAr, or kW for kVAr."""

    def taken_mvar(self, name: str, values: "Values") -> Floats:
        """Q = P · tan(arccos(power factor)), unless it is given."""
        if self.reactive_mvar is not None:
            return values[name, "reactive_mvar"]
        return values[name, "profile"] * math.tan(math.acos(self.power_factor or 1))

    @property
    def _states_reactive_power(self) -> bool:
        return self.power_factor is not None or self.reactive_mvar is not None

    def facts(self) -> dict[str, float | None]:
        return {"consumes": 1}

    def conflicts(self) -> dict[str, str]:
        if self.power_factor is not None and self.reactive_mvar is not None:
            return {"power_factor": "give this or `reactive_mvar`, not both."}
        return {}

    def problems(self, name: str, study: "Study") -> Iterator[Problem]:
        # Assuming none would flatter the connection. A load of nothing needs no factor.
        rated = ratings_above(name, study)
        if rated and self.profile != 0 and not self._states_reactive_power:
            yield Problem(
                ("power_factor",),
                f"'{rated[0]}' is rated in MVA, so reactive power counts. Give this (1 for none), "
                "or `reactive_mvar`.",
            )

    def caveats(self, name: str, study: "Study") -> Iterator[Caveat]:
        if self._states_reactive_power and not ratings_above(name, study):
            yield Caveat(
                "idle_reactive_power",
                name,
                f"The reactive power of '{name}' counts for nothing: no connection above it has "
                "a `rating_mva`.",
            )
