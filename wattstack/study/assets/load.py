"""A load's settings."""

from typing import Annotated

from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.parts import Asset


class Load(Asset):
    """Consumes its profile, whatever the price."""

    profile: Annotated[Varying, roles.DEMAND]
    """The consumption, which is positive. A number is in MW, and a series must state its unit."""

    def facts(self) -> dict[str, float | None]:
        return {"consumes": 1}
