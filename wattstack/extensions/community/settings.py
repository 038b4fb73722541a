"""Community storage: homes that share their batteries with an aggregator (Biggins §6.2.4).

The study's income is the homes'. The plan sees only the aggregator's share of their batteries.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import PlainSerializer, PlainValidator, WithJsonSchema

from wattstack.core.errors import MOST_MISTAKES, Caveat, InputError, Problem, suggest
from wattstack.core.units import Dimension
from wattstack.core.values import Values
from wattstack.extensions.community.home_battery import HomeBattery
from wattstack.extensions.community.homes import Homes, read_homes
from wattstack.study import roles
from wattstack.study.assets.load import Load
from wattstack.study.bands import Varying, stated_numbers
from wattstack.study.base import Fraction
from wattstack.study.data import Input
from wattstack.study.loading.references import written_section
from wattstack.study.markets.charges import Metered
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.markets.traded import EnergyAuction
from wattstack.study.model import Study
from wattstack.study.parts import Asset, Market
from wattstack.study.roles import Holes, Known, Role

AGGREGATOR = "aggregator"
KILO = 1000

# No plan reads them, so they need no scenarios.
_PROFILES = {
    "load": Role((Dimension.POWER,), Known.AFTERWARDS, Holes.INTERPOLATE, needs_unit=True),
    "solar": Role((Dimension.SHARE,), Known.AFTERWARDS, Holes.INTERPOLATE, 0, 1.5),
}
_MAX_MEAN_LOAD_KW = 100
_MIN_PLAUSIBLE_PRICE = 2


def _already_read(value: Any) -> Homes:
    if not isinstance(value, Homes):
        raise ValueError("give the name of a CSV file or workbook that has a row per home.")
    return value


class Community(Market):
    """Homes that share their batteries with an aggregator, which trades on the other markets.

    See [Community storage](extensions.md#community-storage). Such a study has no connections and no
    other assets. All homes have one tariff and one share, with no standing charge and no export
    limit. The aggregator's trades bypass the homes' meters, so add its network charges as a
    `tariff`. A meter is netted within each step, which understates what a battery adds.

    For the batteries' NPV, use the variant `{assets: {nothing: {type: load, profile: 0}}}` as the
    `finance.baseline`.
    """

    only_one = sizes_assets = is_retail = True

    homes: Annotated[
        Homes,
        PlainValidator(_already_read),
        # By its content, so that a changed table makes stored days stale.
        PlainSerializer(lambda homes: homes.digest),
        WithJsonSchema({"type": "string"}),
    ]
    """A CSV file or workbook with a row per home, relative to the study file. It needs the columns
    `home` (a name), `load` (the name of a series with a unit) and `battery_kwh` (0 for none). It
    may have `load_scale`, `solar` (the name of a per-unit series) with `solar_kw`, `battery` (the
    name of a `home_battery`) and `made_up`. Columns whose names start with `note` are skipped."""
    home_share: Fraction
    """The share of each battery's power and energy that its home runs."""
    payback_share: Fraction
    """The share of the aggregator's profit that goes to the homes, by their `battery_kwh`."""
    buy_price: Annotated[Varying, roles.SETTLEMENT_PRICE]
    """What a home pays per MWh imported. It knows a day's prices as that day begins."""
    sell_price: Annotated[Varying, roles.SETTLEMENT_PRICE] = 0.0
    """What a home is paid per MWh exported."""
    home_grid_charging: bool = True
    """If false, a home charges its own share from its solar surplus alone."""

    @classmethod
    def with_files(
        cls, written: dict[str, Any], study: Mapping[str, Any], folder: Path
    ) -> tuple[dict[str, Any], list[Problem]]:
        if not isinstance(homes := written.get("homes"), Homes | str | Path | pd.DataFrame):
            return written, []
        try:
            homes = homes if isinstance(homes, Homes) else read_homes(homes, folder)
            messages = list(_unknown_names(homes, study))[:MOST_MISTAKES]
        except InputError as error:
            homes, messages = Homes(""), list(error.args)
        return written | {"homes": homes}, [Problem(("homes",), message) for message in messages]

    def implied_markets(self, study: Study) -> dict[str, Market]:
        return {AGGREGATOR: Aggregator(type=AGGREGATOR)}

    def fleet_mwh(self, model: str, assets: Mapping[str, Asset]) -> float:
        """The energy of all the homes' batteries of that model."""
        owned = zip(self.homes.rows, self.batteries(assets), strict=True)
        return sum(home.battery_kwh for home, own in owned if own == model) / KILO

    def inputs(self, name: str) -> Iterator[Input]:
        yield from super().inputs(name)
        for column, role in _PROFILES.items():
            for series in sorted({getattr(home, column) for home in self.homes.rows} - {""}):
                yield Input(self.section, name, profile_field(column, series), role, series)

    def batteries(self, assets: Mapping[str, Asset]) -> list[str | None]:
        """Each home's battery model, or None. Without any model, no home has a battery."""
        models = [name for name, asset in assets.items() if isinstance(asset, HomeBattery)]
        return [
            (home.battery or models[0]) if models and home.battery_kwh else None
            for home in self.homes.rows
        ]

    def paid_back_share(self, assets: Mapping[str, Asset]) -> float:
        """The share of the aggregator's profit that homes get. It is 0 if they lend nothing."""
        return self.payback_share * (self.home_share < 1 and any(self.batteries(assets)))

    def scopes(self, name: str) -> list[str]:
        """Each home's scope in the ledger. It has a dot, so it cannot be the name of a part."""
        return [f"{name}.{home.name}" for home in self.homes.rows]

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        if study.connections:
            yield Problem((), "no connection's limit or meter counts homes. Remove `connections`.")
        if AGGREGATOR in study.written_parts:
            yield Problem((), f"the name '{AGGREGATOR}' is reserved. Rename that part.")
        for other, asset in study.assets.items():
            # A study needs an asset, so a load of nothing stands in for absent batteries.
            if not (
                isinstance(asset, HomeBattery) or (isinstance(asset, Load) and not asset.profile)
            ):
                yield Problem(
                    (),
                    f"'{other}' is not a `home_battery`, but its income would count as the "
                    "aggregator's profit. Give it a study of its own.",
                )
        late = {
            given.value: "an imbalance price" if isinstance(market, Imbalance) else "set on the day"
            for other, market in study.markets.items()
            for given in market.inputs(other)
            if isinstance(market, Imbalance) or other in study.timetable.markets_on_the_day
        }
        for other, auction in study.parts_of(EnergyAuction).items():
            if other not in study.timetable.markets_on_the_day:
                late.pop(auction.price, None)
        for key in ("buy_price", "sell_price"):
            price = getattr(self, key)
            if isinstance(price, str) and price in late and not study.scenarios.sees_future:
                yield Problem(
                    (key,),
                    f"homes know a day's tariff as it begins, but '{price}' is {late[price]}: "
                    "it would show them the future. Give a number, bands or another series.",
                )
            if 0 < (most := max(map(abs, stated_numbers(price)), default=0)) < _MIN_PLAUSIBLE_PRICE:
                message = f"{most:g} looks like a price per kWh. Per MWh it is {most * KILO:g}."
                yield Problem((key,), message)

    def data_problems(self, name: str, study: Study, values: Values) -> Iterator[Problem]:
        means_kw = {}
        for series in self.homes.first_places("load"):
            load_mw = values[name, profile_field("load", series)]
            present = load_mw[np.isfinite(load_mw)]
            means_kw[series] = KILO * present.sum() / max(len(present), 1)
        for line, home in zip(self.homes.lines, self.homes.rows, strict=True):
            if not 0 <= (mean_kw := means_kw[home.load] * home.load_scale) <= _MAX_MEAN_LOAD_KW:
                yield Problem(
                    ("homes",),
                    f"{self.homes.shown}:{line}: load: '{home.name}' would take {mean_kw:,.1f} kW "
                    f"on average, and a home takes 0 to {_MAX_MEAN_LOAD_KW}. Check `load_scale`, "
                    f"and the `unit` and `scale` of '{home.load}'.",
                )
                return

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        if self.homes.made_up:
            yield Caveat("made_up_homes", name, f"Made-up homes: those of '{name}' are generated.")
        yield Caveat(
            "homes_income",
            name,
            f"The income is the homes': their payback less their bills. '{AGGREGATOR}' is what "
            "the aggregator keeps, with the sign reversed. Its losses are shared like its profits.",
        )
        yield Caveat(
            "separate_meters",
            name,
            "What the aggregator trades is taken to bypass the homes' meters and tariff. The "
            f"homes' own energy is counted under '{name}' alone, not in the portfolio's figures.",
        )
        message = "Foresight, and any share of it, is the aggregator's alone: homes never have it."
        yield Caveat("homes_without_foresight", name, message)
        if not any(self.batteries(study.assets)):
            message = "The study has no `home_battery`, so the homes run without batteries."
            yield Caveat("no_home_batteries", name, message)
        if isinstance(self.buy_price, str) or isinstance(self.sell_price, str):
            message = "The homes are assumed to know each day's tariff as that day begins."
            yield Caveat("assumed_tariff", name, message)
        for other in study.parts_of(Metered):
            message = f"'{other}' applies to the aggregator's share, not to the homes' meters."
            yield Caveat("aggregator_only", other, message)


class Aggregator(Market):
    """Takes the other markets' income, and pays the homes their share. Added, never written."""


def profile_field(column: str, series: str) -> str:
    return f"homes.{column}.{series}"


def _written_as(settings: Mapping[str, Any], section: str, type_name: str) -> list[str]:
    """The parts of one type, in settings that are not validated yet."""
    parts = written_section(settings, section).items()
    return [name for name, part in parts if part.get("type", name) == type_name]


def _unknown_names(homes: Homes, settings: Mapping[str, Any]) -> Iterator[str]:
    given = settings.get("series")
    series = [str(name) for name in given] if isinstance(given, Mapping) else []
    for column in _PROFILES:
        for name, place in homes.first_places(column).items():
            if name and name not in series:
                yield f"{place}: '{name}' is not under `series`. {suggest(name, series)}"
    models = _written_as(settings, "assets", "home_battery")
    for name, place in homes.first_places("battery").items():
        if name and models and name not in models:
            yield f"{place}: '{name}' is not a `home_battery` asset. {suggest(name, models)}"
    for line, home in zip(homes.lines, homes.rows, strict=True):
        if home.battery_kwh and not home.battery and len(models) > 1:
            yield f"{homes.shown}:{line}: battery: say which model it is. {suggest('', models)}"
