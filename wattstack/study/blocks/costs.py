"""What assets cost, and how batteries age."""

from collections.abc import Iterator, Mapping
from typing import Annotated

from pydantic import Field

from wattstack.core.errors import Problem
from wattstack.study.base import NonNegative, Positive, Settings

_PER_MW = ("capex_per_mw", "opex_per_mw_year")
_OF_STORAGE = ("capex_per_mwh", "opex_per_mwh_year", "ageing")
_BY_USE = ("cycle_life", "depth_exponent", "calendar_life_years", "end_of_life_capacity")


class Augmentation(Settings):
    """New cells that are added as a year of operation begins. They age from then on.

    They add no power, and are paid for at the end of the year before.
    """

    mwh_by_year: dict[Annotated[int, Field(ge=2, le=100)], Positive] = Field(default_factory=dict)
    """The MWh added, by year of operation: `{8: 15}` adds 15 MWh as the eighth year begins."""
    below: Annotated[float, Field(gt=0, le=1)] | None = None
    """In place of `mwh_by_year`, adds cells whenever a year would begin with less than this share
    of `energy_mwh`."""
    up_to: Annotated[float, Field(gt=0, le=2)] = 1
    """The share of `energy_mwh` to which `below` restores the capacity."""
    cost_per_mwh: NonNegative | None = None
    """The cost per MWh added. Defaults to that of a replacement."""

    def conflicts(self) -> dict[str, str]:
        if bool(self.mwh_by_year) == (self.below is not None):
            return {"below": "give either this or `mwh_by_year`."}
        if self.below is None and "up_to" in self.model_fields_set:
            return {"up_to": "it only acts with `below`. Remove it."}
        if self.below is not None and self.up_to < self.below:
            return {"up_to": f"{self.up_to:g} is under `below`, {self.below:g}. Raise it."}
        return {}


class Ageing(Settings):
    """How a battery loses capacity: by its cycles and its years, or by a supplier's table."""

    cycle_life: Annotated[float, Field(ge=100, le=1e9)] | None = None
    """The number of full cycles, each over all of `energy_mwh`, that would use up its life."""
    depth_exponent: Annotated[float, Field(ge=0.5, le=5)] = 1
    """A cycle counts as its depth to this power. Above 1, shallow cycles wear less per MWh."""
    calendar_life_years: Annotated[float, Field(ge=1, le=1000)] | None = None
    """The years at rest that would use up its life. This adds to the ageing by cycles, so leave it
    out if the datasheet's cycle life already includes it."""
    end_of_life_capacity: Annotated[float, Field(gt=0, lt=1)] = 0.8
    """The share of its capacity that is left when its life is used up."""
    capacity_by_year: tuple[Annotated[float, Field(gt=0, le=1)], ...] = ()
    """A supplier's table, in place of the four settings above. It lists the share of the capacity
    that is left at the end of each year, and the battery's life ends with the list. It holds
    however the battery is used, so state the warranty's cycle limits too."""
    replace: bool = True
    """If false, it is not replaced when its life is used up, and goes on fading."""
    replacement_per_mwh: NonNegative | None = None
    """The cost of a replacement per MWh of `energy_mwh`. Defaults to `capex_per_mwh`."""
    augmentation: Augmentation | None = None

    def conflicts(self) -> dict[str, str]:
        given, table = self.model_fields_set, self.capacity_by_year
        if not self.replace and self.replacement_per_mwh is not None:
            return {"replacement_per_mwh": "with `replace: false` nothing is replaced. Remove it."}
        if table:
            rises = (year for year in range(1, len(table)) if table[year] > table[year - 1])
            if year := next(rises, None):
                return {
                    "capacity_by_year": f"it rises in year {year + 1}. Give the capacity of the "
                    "first cells alone, and any new ones under `augmentation`."
                }
            message = "`capacity_by_year` already says how it ages. Remove one of the two."
            return {key: message for key in _BY_USE if key in given}
        if self.cycle_life is None and self.calendar_life_years is None:
            return {
                "cycle_life": "ageing needs this, or `calendar_life_years`, or both; or else "
                "`capacity_by_year`."
            }
        if self.cycle_life is None and "depth_exponent" in given:
            return {"depth_exponent": "it weighs cycles. Add `cycle_life`, or remove this."}
        return {}


class AssetValuation(Settings):
    """An asset's settings that act only in valuation, and so leave stored days fresh."""

    capex_per_mw: NonNegative = 0
    """The investment per MW of `capacity_mw`, or of a battery's larger rating."""
    capex_per_mwh: NonNegative = 0
    """A battery's investment per MWh of `energy_mwh`."""
    opex_per_mw_year: NonNegative = 0
    """The operating cost per MW, in each year of operation."""
    opex_per_mwh_year: NonNegative = 0
    """A battery's operating cost per MWh of `energy_mwh`, in each year of operation."""
    ageing: Ageing | None = None
    """How a battery loses capacity over the project's life. Without it, it never does."""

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
    def replacement_per_mwh(self) -> float:
        given = self.ageing.replacement_per_mwh if self.ageing else None
        return self.capex_per_mwh if given is None else given

    @property
    def augmentation_per_mwh(self) -> float:
        plan = self.ageing.augmentation if self.ageing else None
        given = plan.cost_per_mwh if plan else None
        return self.replacement_per_mwh if given is None else given

    def _cost(self, per_mw: float, per_mwh: float) -> float:
        return per_mw * (self.costed_mw or 0) + per_mwh * (self.costed_mwh or 0)


def cost_problems(
    assets: Mapping[str, AssetValuation], life_years: int | None
) -> Iterator[Problem]:
    """`life_years` is None for assets that are not valued."""
    for name, asset in assets.items():
        for path, message in _cost_problems(asset):
            yield Problem(("assets", name, *path), message)
        if life_years and asset.ageing and asset.costed_mwh:
            for path, message in _life_problems(asset, asset.ageing, life_years):
                yield Problem(("assets", name, "ageing", *path), message)


def _cost_problems(asset: AssetValuation) -> Iterator[Problem]:
    for keys, size, lacking in (
        (_PER_MW, asset.costed_mw, "has no rating in MW"),
        (_OF_STORAGE, asset.costed_mwh, "stores no energy"),
    ):
        for key in keys:
            if size is None and getattr(asset, key):
                yield Problem((key,), f"this asset {lacking}. Remove the setting.")


def _life_problems(asset: AssetValuation, ageing: Ageing, life_years: int) -> Iterator[Problem]:
    unpriced = ageing.replacement_per_mwh is None and not asset.capex_per_mwh
    listed_years = len(ageing.capacity_by_year)
    if unpriced and ageing.replace and listed_years < life_years:
        yield Problem(
            ("replacement_per_mwh",),
            "with no `capex_per_mwh`, a replacement would be free. Give one of the two.",
        )
    if not ageing.replace and 0 < listed_years < life_years:
        yield Problem(
            ("capacity_by_year",),
            f"it ends after {listed_years} of the {life_years} `life_years`. Extend it, or remove "
            "`replace: false`.",
        )
    if (plan := ageing.augmentation) is None:
        return
    if unpriced and plan.cost_per_mwh is None:
        yield Problem(
            ("augmentation", "cost_per_mwh"),
            "with no `capex_per_mwh`, new cells would be free. Give one of the two.",
        )
    if (year := max(plan.mwh_by_year, default=0)) > life_years:
        yield Problem(
            ("augmentation", "mwh_by_year"),
            f"year {year} is after the last of the {life_years} `life_years`. Remove it.",
        )
