"""A battery's settings."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Annotated, ClassVar, NamedTuple, TypeVar

from pydantic import Field

from wattstack.core.arrays import Floats
from wattstack.core.errors import Caveat, Problem
from wattstack.core.part_records import State
from wattstack.study import roles
from wattstack.study.assets.cycle_limits import CycleLimit
from wattstack.study.assets.load import Load
from wattstack.study.assets.outages import outage_days
from wattstack.study.assets.renewable import Renewable
from wattstack.study.bands import Varying, stated_numbers
from wattstack.study.base import Efficiency, Fraction, NonNegative, Positive, extended
from wattstack.study.model import Study
from wattstack.study.parts import Asset

Power = TypeVar("Power", float, Floats)


class BatteryState(NamedTuple):
    """What a battery carries from one day to the next. Each is None on a cold start."""

    soc_mwh: float | None = None
    unspent_mwh: float | None = None
    """What is left of the week's cycle limit so far. It is negative once that is overspent."""
    unspent_year_mwh: float | None = None
    """The same of the year's."""

    def unspent_of(self, limit: CycleLimit) -> float:
        return {"week": self.unspent_mwh, "year": self.unspent_year_mwh}.get(limit.period) or 0.0


class Battery(Asset):
    """Stores energy. Powers are at the terminals."""

    sizes: ClassVar[tuple[str, ...]] = (
        *("power_mw", "charge_mw", "discharge_mw", "energy_mwh"),
        "auxiliary_mw",
    )
    """The settings that add up when like batteries are planned as one."""

    power_mw: Positive | None = None
    """The power rating, for both charging and discharging."""
    charge_mw: Positive | None = None
    """The rating for charging, if it differs."""
    discharge_mw: Positive | None = None
    """The rating for discharging, if it differs."""
    energy_mwh: Positive
    """The energy that it stores when full."""
    round_trip_efficiency: Efficiency = 0.9
    """The share of the energy charged that comes out again. Its square root applies each way."""
    charge_efficiency: Efficiency | None = None
    """The charging efficiency. Give it and `discharge_efficiency` instead of the round trip's."""
    discharge_efficiency: Efficiency | None = None
    """The discharging efficiency. Give it together with `charge_efficiency`."""
    soc_min: Fraction = 0
    """The lowest state of charge, as a share of `energy_mwh`."""
    soc_max: Fraction = 1
    """The highest state of charge, as a share of `energy_mwh`."""
    soc_start: Fraction = 0.5
    """The state of charge at the start of a day that has no previous day to continue from."""
    soc_end: Fraction | None = None
    """The lowest state of charge at the end of each plan's horizon. Defaults to `soc_start`."""
    cycles_per_day: NonNegative | None = None
    """The most cycles in a delivery day. One cycle is `energy_mwh` discharged. It binds the real
    discharge, reserve calls included, so plans leave room for 1.5 times the calls that they expect
    from a series. A call is always served and a connection's limit is always kept, and KPIs count
    any excess."""
    cycles_per_week: NonNegative | None = None
    """The most cycles from Monday to Sunday. A seventh accrues each day, and what is unspent
    carries over until Sunday. On its own it binds only plans and the reserve calls that they
    expect, and the policy `balance` ignores it. With `cycles_per_day` or `cycles_per_year`, it
    binds the real discharge too."""
    cycles_per_year: NonNegative | None = None
    """The most cycles in a calendar year, of real discharge with reserve calls included. An equal
    part accrues each day, and what is unspent or overspent carries over until 31 December. A plan
    cannot borrow from later days, and saves only for a better day within its look-ahead."""
    wear_cost_per_mwh: NonNegative = 0
    """A cost per MWh discharged, which makes plans pass over small spreads. It is reported as a
    KPI, but is not deducted from the income or the cash flows."""
    self_discharge_per_hour: Annotated[float, Field(ge=0, le=0.5)] = 0
    """The share of the stored energy lost each hour."""
    availability: Annotated[Varying, roles.SHARE] = 1.0
    """The share of its power ratings that is available, from 0 to 1. Plans know it in advance, so
    use time bands for planned maintenance."""
    outage_share: Fraction = 0
    """The share of each calendar year's days on which it has no power at all. The days are drawn at
    random. Unless scenarios see the future, no decision knows of one before it begins, so its
    trades become imbalance and its reserves lose their fee. A live study must use `availability`
    instead."""
    outage_seed: Annotated[int, Field(ge=0)] = 0
    """The seed that draws the days of `outage_share`. Batteries with different names fail
    independently."""
    auxiliary_mw: Annotated[float, Field(ge=0, le=1e6)] = 0
    """Its steady own consumption for cooling and controls, also during outages. It becomes a load
    at the battery's connection, named like `bess_auxiliary`. That load is bought in the markets,
    counts against limits and peaks, and pays tariffs even with `exempt_storage`. It stays the same
    if a variant changes the battery's size."""
    limit_reserve_mwh: Annotated[Varying | None, roles.KEPT_ENERGY] = None
    """The energy that is kept back to hold its connections' import limits, above `soc_min` and what
    reserves need. Trading and peak shaving cannot use it. Without it, `replan` keeps back what
    recent forecast errors call for, and the other policies keep nothing. 0 turns that off. A
    battery with `trade: false` is not charged up to it."""
    grid_charging: bool = True
    """If false, it charges only from renewables behind its connection, reserve calls aside."""
    trade: bool = True
    """If false, plans do not trade with it, except to make up for expected reserve calls. It can
    still hold reserve."""
    measured_soc: Annotated[Varying | None, roles.READING] = None
    """A series of state-of-charge readings, as fractions, at any instants. The file must exist, but
    may be empty. The last reading before a gate shifts the next day's start by its difference from
    the plan, and that energy is not booked. A study with `ida3` or `intraday` trades the difference
    away instead. In a live study, today's schedule starts from the latest reading."""

    @property
    def max_charge_mw(self) -> float:
        return self.charge_mw or self.power_mw or 0.0

    @property
    def max_discharge_mw(self) -> float:
        return self.discharge_mw or self.power_mw or 0.0

    @property
    def efficiency_in(self) -> float:
        return self.charge_efficiency or math.sqrt(self.round_trip_efficiency)

    @property
    def efficiency_out(self) -> float:
        return self.discharge_efficiency or math.sqrt(self.round_trip_efficiency)

    @property
    def floor_mwh(self) -> float:
        return self.soc_min * self.energy_mwh

    @property
    def ceiling_mwh(self) -> float:
        return self.soc_max * self.energy_mwh

    @property
    def end_mwh(self) -> float:
        return (self.soc_start if self.soc_end is None else self.soc_end) * self.energy_mwh

    @property
    def cycle_limits(self) -> list[CycleLimit]:
        return [
            CycleLimit(period, cycles * self.energy_mwh)
            for period in ("day", "week", "year")
            if (cycles := getattr(self, f"cycles_per_{period}")) is not None
        ]

    @property
    def limits_real_discharge(self) -> bool:
        """Whether its cycle limits bind what it really discharges, and not only what is planned."""
        return self.cycles_per_day is not None or self.cycles_per_year is not None

    def allowance_mwh(self, name: str, state: State, day: date) -> float:
        """What all its cycle limits allow on a day that starts from that state."""
        carried = state.get(name, BatteryState)
        each = (limit.daily_mwh(day) + carried.unspent_of(limit) for limit in self.cycle_limits)
        return min(each, default=math.inf)

    def carried_over(self, name: str, state: State, day: date, spent_mwh: float) -> BatteryState:
        """The allowances that a day with so much discharge leaves to the next."""
        carried, left = state.get(name, BatteryState), {}
        least_mwh = -math.inf if self.limits_real_discharge else 0.0
        for limit in self.cycle_limits:
            mwh = round(float(limit.daily_mwh(day) + carried.unspent_of(limit) - spent_mwh), 9)
            left[limit.period] = 0.0 if limit.ends_on(day) else max(least_mwh, mwh) + 0.0
        return BatteryState(None, left.get("week"), left.get("year"))

    def is_out(self, name: str, day: date) -> bool:
        """Whether that day is one of its outages."""
        share = self.outage_share
        return share > 0 and day in outage_days(name, self.outage_seed, share, day.year)

    def implied_assets(self, name: str) -> dict[str, Asset]:
        if not self.auxiliary_mw:
            return {}
        load = extended(Load)(type="load", at=self.at, profile=self.auxiliary_mw)
        return {f"{name}_auxiliary": load}

    @property
    def cold_start_mwh(self) -> float:
        return self.soc_start * self.energy_mwh

    def start_mwh(self, name: str, state: State) -> float:
        """The energy at a day's start: what yesterday left, but no more than the ceiling."""
        carried_mwh = state.get(name, BatteryState).soc_mwh
        return self.cold_start_mwh if carried_mwh is None else min(carried_mwh, self.ceiling_mwh)

    def kept_share(self, step_hours: float) -> float:
        """The share of the stored energy that is left after a step: 1 − self_discharge · Δ."""
        return 1 - self.self_discharge_per_hour * step_hours

    def drawn_mwh(self, charge_mw: Power, discharge_mw: Power, hours: float) -> Power:
        """What charging and discharging for that long take from the stored energy."""
        return (discharge_mw / self.efficiency_out - charge_mw * self.efficiency_in) * hours

    def reserve_rating_mw(self, ways: tuple[int, ...]) -> float:
        return min(self.max_discharge_mw if way > 0 else self.max_charge_mw for way in ways)

    def facts(self) -> dict[str, float | None]:
        limits_mwh = {limit.period: limit.mwh for limit in self.cycle_limits}
        terms = {
            "daily_mwh": limits_mwh.get("day"),
            "yearly_mwh": limits_mwh.get("year"),
            "auxiliary_mw": self.auxiliary_mw or None,
        }
        return {
            "energy_mwh": self.energy_mwh,
            "charge_mw": self.max_charge_mw,
            "discharge_mw": self.max_discharge_mw,
            "charge_efficiency": self.efficiency_in,
            "discharge_efficiency": self.efficiency_out,
            "floor_mwh": self.floor_mwh,
            "ceiling_mwh": self.ceiling_mwh,
            "start_mwh": self.cold_start_mwh,
            "weekly_mwh": limits_mwh.get("week"),
            "wear_cost_per_mwh": self.wear_cost_per_mwh,
            "self_discharge_per_hour": self.self_discharge_per_hour,
            **{key: value for key, value in terms.items() if value is not None},
        }

    def conflicts(self) -> dict[str, str]:
        found = {}
        if not (self.max_charge_mw and self.max_discharge_mw):
            found["power_mw"] = "a rating is required: this, or `charge_mw` and `discharge_mw`."
        elif self.power_mw and self.charge_mw and self.discharge_mw:
            found["power_mw"] = "`charge_mw` and `discharge_mw` replace it. Remove it, or them."
        one_way = {"charge_efficiency", "discharge_efficiency"}
        given = {key for key in one_way if getattr(self, key) is not None}
        if given and "round_trip_efficiency" in self.model_fields_set:
            found["round_trip_efficiency"] = "give this or the two one-way efficiencies, not both."
        elif len(given) == 1:
            found[min(one_way - given)] = f"it is required with `{min(given)}`. 1 means no loss."
        if not isinstance(self.measured_soc, str | None):
            found["measured_soc"] = "readings have times: give a series' name, or use `soc_start`."
        if self.outage_share and not round(365 * self.outage_share):
            found["outage_share"] = (
                f"{self.outage_share:g} is less than half a day a year, and outages are whole "
                "days. Give at least 0.002, or remove it."
            )
        if self.auxiliary_mw >= max(self.max_charge_mw, self.max_discharge_mw) > 0:
            found["auxiliary_mw"] = (
                f"{self.auxiliary_mw:g} MW is at least the battery's whole power. Give it in MW: "
                "20 kW is 0.02."
            )
        if self.soc_min >= self.soc_max:
            found["soc_min"] = f"{self.soc_min:g} must lie below `soc_max`, {self.soc_max:g}."
            return found
        for key, value in (("soc_start", self.soc_start), ("soc_end", self.soc_end)):
            if value is not None and not self.soc_min <= value <= self.soc_max:
                found[key] = (
                    f"{value:g} lies outside `soc_min` to `soc_max`. "
                    f"Set it between {self.soc_min:g} and {self.soc_max:g}."
                )
        return found

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        neighbours = study.tree.assets_behind(study.tree.location[name])
        if not self.grid_charging and not set(neighbours) & set(study.parts_of(Renewable)):
            yield Problem(
                ("grid_charging",),
                "false, but no solar or wind lies behind its connection, so it could never "
                "charge. Put it at their connection, or remove this setting.",
            )
        if self.outage_share and study.end is None:
            yield Problem(
                ("outage_share",),
                "a live study would trade on outages that are made up. Give the study an `end`, "
                "or remove this and state real outages in `availability`.",
            )

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        if self.trade and not self.wear_cost_per_mwh and not self.cycle_limits:
            yield Caveat(
                "free_cycling",
                name,
                f"'{name}' has neither a wear cost nor a cycle limit, so it cycles for any gain.",
            )
        window_mwh = self.ceiling_mwh - self.floor_mwh
        if (kept_mwh := max(stated_numbers(self.limit_reserve_mwh), default=0)) > window_mwh:
            yield Caveat(
                "limit_reserve_too_large",
                name,
                f"`limit_reserve_mwh` is {kept_mwh:g}, but '{name}' can use only {window_mwh:g} "
                "MWh. It stays full then, and does not trade. Check the unit.",
            )
        share = self.availability
        if isinstance(share, float) and 0 < share < 1 and not self.outage_share:
            yield Caveat(
                "derated_only",
                name,
                f"`availability: {share:g}` only lowers the power of '{name}', which usually "
                f"costs far less than being out of service {1 - share:.1%} of the time. For "
                f"outages, write `outage_share: {1 - share:.4g}` instead.",
            )
