"""The settings of solar and wind."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from wattstack.core.arrays import Floats
from wattstack.core.errors import Problem
from wattstack.core.units import Dimension
from wattstack.core.values import Values
from wattstack.study import roles
from wattstack.study.assets import turbine
from wattstack.study.bands import Varying, stated_numbers
from wattstack.study.base import Fraction, NonNegative, Positive
from wattstack.study.model import Study
from wattstack.study.parts import Asset

# Fleets outgrow their stated capacity by a few per cent; ten times it is a wrong unit.
_IMPLAUSIBLE_PU = 10
# No site's mean speed over a month lies outside these.
_MEAN_M_S, _MONTH_HOURS = (1.5, 20), 28 * 24
_HEIGHTS = ("speed_height_m", "hub_height_m")
_LAWS = ("shear_exponent", "roughness_m")
_FOR_SPEED = (*_HEIGHTS, *_LAWS, "power_curve", "wake_loss", "electrical_loss", "speed_factor")


class Renewable(Asset):
    """Produces what the weather allows, unless it is curtailed."""

    capacity_mw: NonNegative
    """The installed capacity. It multiplies a per-unit profile, and caps one in power or energy."""
    profile: Annotated[Varying, roles.WEATHER]
    """The available output: per unit, or as power or energy if the series' unit says so."""
    curtailable: bool = True
    """Whether its output may be curtailed."""
    bid_share: Fraction | None = None
    """The share of its expected output that it sells day-ahead. The rest settles as imbalance. The
    expected output is counted after planned curtailment. Without this, the plan chooses what to
    sell."""

    def available_mw(self, name: str, values: Values) -> Floats:
        profile = np.maximum(values[name, "profile"], 0)
        if self._is_power(values):
            return np.minimum(profile, self.capacity_mw)
        return profile * self.capacity_mw

    def _is_power(self, values: Values) -> bool:
        return isinstance(self.profile, str) and values.dimensions[self.profile] is Dimension.POWER

    def reserve_rating_mw(self, ways: tuple[int, ...]) -> float:
        return self.curtailable * self.capacity_mw / len(ways)

    def break_even_price(self, name: str, study: Study, values: Values) -> Floats:
        support = (market.support_per_mwh(name, study, values) for market in study.markets.values())
        return np.asarray(np.zeros(values.steps.count) - sum(support))

    def facts(self) -> dict[str, float | None]:
        return {"produces": 1}

    def conflicts(self) -> dict[str, str]:
        wrong = [value for value in stated_numbers(self.profile) if not 0 <= value <= 1]
        return {"profile": f"{wrong[0]:g} is not per unit. Give 0 to 1."} if wrong else {}

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        day_ahead = any(not study.markets[name].is_intraday for name in study.traded_markets)
        if self.bid_share is not None and not day_ahead:
            yield Problem(("bid_share",), "there is no day-ahead market to bid in. Add one.")

    def data_problems(self, name: str, study: Study, values: Values) -> Iterator[Problem]:
        profile = np.nan_to_num(values[name, "profile"])
        peak, trough = profile.max(), profile.min()
        if self._is_power(values):
            if peak > 100 * self.capacity_mw > 0:
                yield Problem(
                    ("profile",),
                    f"'{self.profile}' reaches {peak:g} MW, but `capacity_mw` is "
                    f"{self.capacity_mw:g}. Correct the series' `unit` or `scale`.",
                )
        elif peak > _IMPLAUSIBLE_PU:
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


class Wind(Renewable):
    """Produces what the wind allows, unless it is curtailed. Give a `profile` or a `speed`."""

    profile: Annotated[Varying | None, roles.WEATHER] = None  # type: ignore[assignment]
    """The available output: per unit, or as power or energy if the series' unit says so."""
    speed: Annotated[Varying | None, roles.WIND_SPEED] = None
    """The wind speed, in place of `profile`. It is in m/s, unless the series' unit says
    otherwise."""
    power_curve: tuple[tuple[NonNegative, NonNegative], ...] = ()
    """The turbine's curve, as points of `[m/s, power]` up to the cut-out speed. It is linear
    between them and zero outside them. The power may have any unit, because its peak stands for
    `capacity_mw`. Every turbine sees the same speed, so the farm cuts out all at once."""
    speed_height_m: Positive | None = None
    """The height at which `speed` was measured. Without it, `speed` is the speed at the hub."""
    hub_height_m: Positive | None = None
    """The height of the hub. Give it together with `speed_height_m`."""
    shear_exponent: Fraction | None = None
    """Corrects for height by the power law: about 0.11 at sea, and 0.14 on open land."""
    roughness_m: Positive | None = None
    """The roughness length. It corrects for height by the log law, instead of `shear_exponent`."""
    wake_loss: Fraction = 0
    """The share of the power curve's output that is lost to wakes."""
    electrical_loss: Fraction = 0
    """The share of the output after wake losses that is lost before the meter."""
    speed_factor: Annotated[float, Field(gt=0, le=2)] = 1
    """A factor on every speed, forecasts included, such as 0.95 for a bad wind year. Prices stay as
    they were."""

    def available_mw(self, name: str, values: Values) -> Floats:
        """capacity · curve(the speed at the hub) · (1 − losses) (Marshall eq. 3.4–3.7)."""
        if self.speed is None:
            return super().available_mw(name, values)
        hub_m_s = values[name, "speed"] * self.speed_factor * self._height_factor
        kept_share = (1 - self.wake_loss) * (1 - self.electrical_loss)
        return self.capacity_mw * kept_share * turbine.power_pu(self.power_curve, hub_m_s)

    @property
    def _height_factor(self) -> float:
        if self.speed_height_m is None or self.hub_height_m is None:
            return 1.0
        if self.roughness_m is not None:
            return turbine.log_law(self.speed_height_m, self.hub_height_m, self.roughness_m)
        return turbine.power_law(self.speed_height_m, self.hub_height_m, self.shear_exponent or 0)

    def conflicts(self) -> dict[str, str]:
        if (self.profile is None) == (self.speed is None):
            return {"profile": "give either this, or `speed` with a `power_curve`."}
        if self.speed is None:
            idle = [key for key in _FOR_SPEED if key in self.model_fields_set]
            message = "it only acts on a `speed`. Give that instead of `profile`, or remove this."
            return super().conflicts() | dict.fromkeys(idle, message)
        mistake = turbine.curve_mistake(self.power_curve)
        return ({"power_curve": mistake} if mistake else {}) | self._height_conflicts()

    def _height_conflicts(self) -> dict[str, str]:
        heights_m = [height for key in _HEIGHTS if (height := getattr(self, key))]
        laws = [key for key in _LAWS if getattr(self, key) is not None]
        if not (heights_m or laws):
            return {}
        if missing := [key for key in _HEIGHTS if getattr(self, key) is None]:
            return dict.fromkeys(missing, "a correction for height needs both heights. Add it.")
        if len(laws) > 1 or (not laws and heights_m[0] != heights_m[1]):
            return {"shear_exponent": "give either this or `roughness_m`, to correct for height."}
        if (self.roughness_m or 0) >= min(heights_m):
            return {"roughness_m": "it must lie below both heights. Open land has about 0.03."}
        return {}

    def data_problems(self, name: str, study: Study, values: Values) -> Iterator[Problem]:
        if self.speed is None:
            yield from super().data_problems(name, study, values)
            return
        known_m_s = values[name, "speed"][np.isfinite(values[name, "speed"])]
        long = len(known_m_s) * values.steps.step_hours >= _MONTH_HOURS
        if (
            long
            and isinstance(self.speed, str)
            and not _MEAN_M_S[0] <= known_m_s.mean() <= _MEAN_M_S[1]
        ):
            yield Problem(
                ("speed",),
                f"'{self.speed}' averages {known_m_s.mean():.3g} m/s, which no site does. "
                "Check its `column`, or give its `unit`: km/h, mph or kn.",
            )
