"""The day-ahead market's settings."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import Clock, Positive
from wattstack.study.energy_market import EnergyMarket
from wattstack.study.errors import Problem
from wattstack.study.parts import Caveat, kind

if TYPE_CHECKING:
    from wattstack.study.model import Study


@kind("day_ahead")
class DayAhead(EnergyMarket):
    """An energy auction: one position per product for the whole portfolio."""

    price: Annotated[Varying, roles.AUCTION_PRICE]
    """Per MWh."""
    product_minutes: Literal[15, 30, 60] | None = None
    """Defaults to each day's step in the price series."""
    gate: Clock = "12:00"
    """When bids close, on the day before."""
    tick_mw: Positive | None = None
    """If set, positions are whole multiples of it."""
    awarded_mw: Annotated[Varying | None, roles.ENERGY_AWARD] = None
    """The auction's result, positive when sold. Where it has a value, it is the position."""

    def gate_clock(self) -> str:
        return self.gate

    def facts(self) -> dict[str, float | None]:
        return super().facts() | {"increment_mw": self.tick_mw}

    def caveats(self, name: str, study: "Study") -> Iterator[Caveat]:
        if self.awarded_mw is None or study.scenarios.sees_future:
            return
        for other, market in study.markets.items():
            if (gate := market.gate_clock()) and gate < self.gate:
                yield Caveat(
                    "sees_awards",
                    other,
                    f"Where '{other}' has neither a recorded bid nor an award, its bid is made "
                    f"knowing the awards of '{name}', which come after its gate.",
                )

    def problems(self, name: str, study: "Study") -> Iterator[Problem]:
        if self.product_minutes and self.product_minutes < study.step_minutes:
            yield Problem(
                ("product_minutes",),
                f"{self.product_minutes} is shorter than a step. "
                f"Set `step_minutes: {self.product_minutes}`, or remove this setting.",
            )
