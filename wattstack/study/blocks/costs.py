"""What assets cost, and how batteries age."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import Field

from wattstack.core.errors import Problem
from wattstack.study.base import NonNegative, Settings

_PER_MW = ("capex_per_mw", "opex_per_mw_year")
_OF_STORAGE = ("capex_per_mwh", "opex_per_mwh_year", "ageing")


class Ageing(Settings):
    """How a battery loses capacity. Cycles and years each use up a share of its life."""

    cycle_life: Annotated[float, Field(ge=100, le=1e9)] | None = None
    """The number of full cycles, each over all of `energy_mwh`, that would use up its life."""
    depth_exponent: Annotated[float, Field(ge=0.5, le=5)] = 1
    """A cycle counts as its depth to this power. Above 1, shallow cycles wear less per MWh."""
    calendar_life_years: Annotated[float, Field(ge=1, le=1000)] | None = None
    """The years at rest that would use up its life."""
    end_of_life_capacity: Annotated[float, Field(gt=0, lt=1)] = 0.8
    """The share of its capacity that is left when its life is used up, and it is replaced."""
    replacement_per_mwh: NonNegative | None = None
    """The cost of a replacement per MWh of `energy_mwh`. Defaults to `capex_per_mwh`."""

    def conflicts(self) -> dict[str, str]:
        if self.cycle_life is None and self.calendar_life_years is None:
            return {"cycle_life": "ageing needs this, or `calendar_life_years`, or both."}
        if self.cycle_life is None and "depth_exponent" in self.model_fields_set:
            return {"depth_exponent": "it weighs cycles. Add `cycle_life`, or remove this."}
        return {}


class AssetValuation(Settings):
    """An asset's settings that act only in valuation, and so leave stored days fresh."""

    capex_per_mw: NonNegative = 0
    """The investment per MW of `capacity_mw`, or of a battery's larger rating."""
    capex_per_mwh: NonNegative = 0
    """Batteries: the investment per MWh of `energy_mwh`."""
    opex_per_mw_year: NonNegative = 0
    """The operating cost per MW, in each year of operation."""
    opex_per_mwh_year: NonNegative = 0
    """Batteries: the operating cost per MWh of `energy_mwh`, in each year of operation."""
    ageing: Ageing | None = None
    """Batteries: how they lose capacity. Without it they never do."""

    @property
    def costed_mw(self) -> float | None:
        """The size that costs per MW apply to. None for a kind that has no rating."""
        keys = ("capacity_mw", "max_charge_mw", "max_discharge_mw")
        return max((getattr(self, key) for key in keys if hasattr(self, key)), default=None)

    @property
    def costed_mwh(self) -> float | None:
        return getattr(self, "energy_mwh", None)

    @property
    def capex(self) -> float:
        """capex_per_mw · MW + capex_per_mwh · MWh (Biggins eq. 8.11)."""
        return self._cost(self.capex_per_mw, self.capex_per_mwh)

    @property
    def opex_per_year(self) -> float:
        """opex_per_mw_year · MW + opex_per_mwh_year · MWh (Biggins eq. 8.12)."""
        return self._cost(self.opex_per_mw_year, self.opex_per_mwh_year)

    @property
    def replacement_cost(self) -> float:
        given = self.ageing.replacement_per_mwh if self.ageing else None
        return self._cost(0, self.capex_per_mwh if given is None else given)

    def _cost(self, per_mw: float, per_mwh: float) -> float:
        return per_mw * (self.costed_mw or 0) + per_mwh * (self.costed_mwh or 0)


def cost_problems(assets: Mapping[str, AssetValuation], *, valued: bool) -> Iterator[Problem]:
    for name, asset in assets.items():
        for path, message in _cost_problems(asset, valued=valued):
            yield Problem(("assets", name, *path), message)


def _cost_problems(asset: AssetValuation, *, valued: bool) -> Iterator[Problem]:
    for keys, size, lacking in (
        (_PER_MW, asset.costed_mw, "has no rating in MW"),
        (_OF_STORAGE, asset.costed_mwh, "stores no energy"),
    ):
        for key in keys:
            if size is None and getattr(asset, key):
                yield Problem((key,), f"this asset {lacking}. Remove the setting.")
    unpriced = asset.ageing and asset.ageing.replacement_per_mwh is None and not asset.capex_per_mwh
    if valued and unpriced and asset.costed_mwh:
        yield Problem(
            ("ageing", "replacement_per_mwh"),
            "with no `capex_per_mwh`, a replacement would be free. Give one of the two.",
        )
