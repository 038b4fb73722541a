"""An electrolyser's settings, and those of the market for its hydrogen."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

from pydantic import Field

from wattstack.core.arrays import Floats
from wattstack.core.errors import Caveat, Problem
from wattstack.core.values import Values
from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import Fraction, NonNegative
from wattstack.study.markets.imbalance import Imbalance
from wattstack.study.model import Study
from wattstack.study.parts import Asset, Market


class HydrogenValue(NamedTuple):
    """The value that the plan gave to a MWh used by the electrolyser, by step."""

    worth: Floats


class Electrolyser(Asset):
    """Makes hydrogen when that beats the power's other uses.

    To keep it off grid power, put it and its renewables behind a connection with `import_mw: 0`.
    """

    capacity_mw: NonNegative
    """The most power that it takes."""
    kwh_per_kg: Annotated[float, Field(ge=33, le=200)] = 55
    """The electricity that it uses for a kg of hydrogen, at any load. A kg holds 33.3 kWh."""
    min_load: Fraction = 0
    """The share of its capacity below which it is off."""
    must_run: bool = False
    """Holds it at `min_load` or above, importing if it must. Only an import limit stops it."""

    @property
    def min_mw(self) -> float:
        return self.min_load * self.capacity_mw

    @property
    def kg_per_mwh(self) -> float:
        return 1000 / self.kwh_per_kg

    def value_per_mwh(self, study: Study, values: Values) -> Floats:
        """What the hydrogen from a MWh sells for."""
        [market] = study.parts_of(Hydrogen)
        return self.kg_per_mwh * values[market, "price_per_kg"]

    def reserve_rating_mw(self, ways: tuple[int, ...]) -> float:
        return (self.capacity_mw - self.min_mw) / len(ways)

    def break_even_price(self, name: str, study: Study, values: Values) -> Floats:
        return self.value_per_mwh(study, values)

    def facts(self) -> dict[str, float | None]:
        return {
            "consumes": 1,
            "capacity_mw": self.capacity_mw,
            "min_load_mw": self.min_mw,
            "kg_per_mwh": self.kg_per_mwh,
        }

    def conflicts(self) -> dict[str, str]:
        if self.must_run and not self.min_load:
            return {"must_run": "it holds the electrolyser at its `min_load`. Give that."}
        return {}

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        if not study.parts_of(Hydrogen):
            yield Problem(
                (), "nothing buys its hydrogen. Add `hydrogen: {price_per_kg: …}` to `markets`."
            )

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        message = (
            f"All hydrogen of '{name}' is sold as it is made. Starts, standby, water, compression "
            "and storage cost nothing, and its efficiency is the same at any load."
        )
        above = study.tree.upwards(study.tree.location[name])[:-1]
        if any(getattr(study.connections[node], "rating_mva", None) is not None for node in above):
            message += " It takes no reactive power."
        yield Caveat("ideal_electrolyser", name, message)
        if study.parts_of(Imbalance) and not study.traded_markets:
            yield Caveat(
                "electrolyser_ignores_imbalance",
                name,
                f"'{name}' runs whatever the imbalance price, which no plan knows. "
                "Add a day-ahead market for it to follow.",
            )


class Hydrogen(Market):
    """Buys all that the electrolysers make."""

    only_one = True

    price_per_kg: Annotated[Varying, roles.PRICE_PER_KG]
    """The price of hydrogen, net of any cost per kg. Plans know it in advance, as in a contract."""
