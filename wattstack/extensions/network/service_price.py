"""The price of holding a rating: the income that it costs (Moreno §3.3.2 and §3.4.1).

It is a difference between two runs, each within its optimality gap, so a price as small as that
share of the batteries' income is noise.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from wattstack.core.errors import Caveat, InputError, suggest
from wattstack.core.wording import counted
from wattstack.extensions.network.settings import rated_connections
from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study
from wattstack.valuation.comparing.references import without_batteries
from wattstack.valuation.outcome import Outcome


class Case(NamedTuple):
    case: str
    days: int
    net_income: float
    """The income less wear, and before overload charges."""
    overload_mva_hours: float | None
    """None where there is no rating."""


@dataclass(frozen=True)
class ServicePrice:
    connection: str
    rated: Case
    unrated: Case
    no_batteries: Case
    caveats: list[Caveat]

    @property
    def forgone(self) -> float:
        return self.unrated.net_income - self.rated.net_income

    @property
    def needed(self) -> bool:
        """Whether the connection is overloaded without batteries. If not, there is no service."""
        return bool(self.no_batteries.overload_mva_hours)

    def remarks(self, currency: str) -> Iterator[str]:
        name, days = self.connection, self.rated.days
        yield (
            f"Holding the rating of '{name}' forgoes {self.forgone:,.2f} {currency} in "
            f"{counted(days, 'day')}, or {self.forgone / days:,.2f} a day."
        )
        if self.needed:
            yield (
                "That is the price of the service: without batteries it is overloaded by "
                f"{self.no_batteries.overload_mva_hours:,.3f} MVAh."
            )
        else:
            yield "The service has no price: the rating holds without batteries too."
        if left := self.rated.overload_mva_hours:
            yield (
                f"The batteries do not hold it: {left:,.3f} MVAh of overload remain. So this "
                "figure alone cannot show that reinforcing is the dearer way."
            )
        elif self.forgone > 0:
            yield "Reinforcing until it never binds pays if that costs less over the same days."
        if self.forgone < -0.005:
            yield "The figure is below zero by luck: with the rating, the plans turned out better."


def price_service(
    study: Study, connection: str | None, outcome_of: Callable[[Study], Outcome]
) -> ServicePrice:
    """Run the study with the rating, without it, and without batteries. Raises InputError."""
    name = _chosen(study, connection)
    studies = {
        "rated": study,
        "unrated": _without_rating(study, name),
        "no_batteries": without_batteries(study),
    }
    outcomes = {case: outcome_of(each) for case, each in studies.items()}
    rated, unrated, bare = (_case(case, outcome, name) for case, outcome in outcomes.items())
    if not rated.days or not rated.days == unrated.days == bare.days:
        raise InputError(
            "The cases to compare settle no days, or not the same ones. "
            "Give the study an `end` that all its data reaches."
        )
    return ServicePrice(name, rated, unrated, bare, outcomes["rated"].caveats)


def _chosen(study: Study, name: str | None) -> str:
    rated = rated_connections(study)
    if not rated:
        raise InputError("No connection has a `rating_mva`, so there is no service. Give one.")
    if name is None and len(rated) > 1:
        raise InputError(f"Several connections are rated. Name one with --at. {suggest('', rated)}")
    if name is not None and name not in rated:
        raise InputError(f"--at: '{name}' is not a rated connection. {suggest(name, rated)}")
    name = name or rated[0]
    if not study.parts_of(Battery).keys() & set(study.tree.assets_behind(name)):
        raise InputError(f"No battery lies behind '{name}' to give the service. Put one there.")
    return name


def _without_rating(study: Study, name: str) -> Study:
    changes = {"finance": None, f"connections.{name}.rating_mva": None}
    written = study.written["connections"][name]
    if written.get("import_mw") is None and written.get("export_mw") is None:
        changes[f"connections.{name}.overload_price"] = None
    return study.varied(changes)


def _case(case: str, outcome: Outcome, name: str) -> Case:
    charges = sum(outcome.by_year("income", "overload").values())
    overload = outcome.by_year("overload_mva_hours", name)
    return Case(
        case,
        round(outcome.total("days")),
        outcome.total("income") - charges - outcome.total("wear_cost"),
        sum(overload.values()) if overload else None,
    )
