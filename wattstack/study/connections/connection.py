"""A grid connection's settings."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from wattstack.core.arrays import Floats
from wattstack.core.calendar import DAY_MINUTES, MINUTE_US, clock_minutes
from wattstack.core.errors import Caveat, Problem, suggest
from wattstack.core.values import Values
from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import AnyStudy
from wattstack.study.connections.flexible import Flexible, Restriction
from wattstack.study.data import Input
from wattstack.study.parts import Market, MeteredNode

_RANKED_HISTORY_DAYS = 2 * 366 + 14
"""Reaches the start of the year before that of any day on which a plan looks back."""


class Overload(Market):
    """Where the connections' `overload_price` is booked."""


class Connection(MeteredNode):
    """A limit on the net power of everything behind it."""

    section = "connections"

    parent: str | None = None
    """The connection that this one lies behind."""
    import_mw: Annotated[Varying | None, roles.LIMIT] = None
    """The most that may flow in. If absent, there is no limit."""
    export_mw: Annotated[Varying | None, roles.LIMIT] = None
    """The most that may flow out. If absent, there is no limit."""
    overload_price: Annotated[Varying | None, roles.CHARGE] = None
    """The charge per MWh beyond a limit, which is booked as the market `overload`. A plan never
    chooses to pay it, and keeps the limits if it can."""
    flexible: Flexible | None = None
    """Makes this a flexible connection, whose limits the grid operator may lower, as under the
    Dutch TDTR."""
    efficiency: Annotated[float, Field(ge=0.5, le=1)] = 1.0
    """The share of the net power that gets through in either direction, as in an inverter that
    solar and a battery share. Give the assets behind it their profiles and efficiencies without
    these losses. Limits and meters are on its grid side, while subsidies and reserves count at the
    assets. It cannot be combined with Black Start, a `rating_mva` or `exempt_storage`."""

    def conflicts(self) -> dict[str, str]:
        if self.overload_price is not None and not self.limited:
            return {"overload_price": "there is no limit to overload. Add one, or remove this."}
        return {
            limit: "`flexible` lowers this limit. Give what holds in the other hours."
            for limit in self.restrictions
            if getattr(self, limit) is None
        }

    @property
    def restrictions(self) -> dict[str, Restriction]:
        """By `import_mw` or `export_mw`, the terms on which the operator lowers that limit."""
        directions = self.flexible.directions() if self.flexible else ()
        return {f"{direction}_mw": restriction for direction, restriction in directions}

    def inputs(self, name: str) -> Iterator[Input]:
        yield from super().inputs(name)
        yield from self._restriction_inputs(name)

    def _restriction_inputs(self, name: str) -> Iterator[Input]:
        for direction, restriction in self.flexible.directions() if self.flexible else ():
            key, role, series = restriction.source
            yield Input(self.section, name, f"flexible.{direction}.{key}", role, series)

    @property
    def history_days(self) -> int:
        is_ranked = any(each.share is not None for each in self.restrictions.values())
        return _RANKED_HISTORY_DAYS if is_ranked else 0

    def problems(self, name: str, study: AnyStudy) -> Iterator[Problem]:
        if self.flexible is None:
            return
        for given in self._restriction_inputs(name):
            path, series = given.path[2:], given.value
            if series not in study.series:
                hint = suggest(series, study.series)
                yield Problem(path, f"'{series}' is not under `series`. {hint}")
            elif any(use.role.holes is roles.Holes.KEEP for use in study.uses_of(series)):
                yield Problem(
                    path,
                    f"gaps in '{series}' are filled for this setting, but have a meaning in its "
                    "other use. List its file under a second name, and give that.",
                )
        latest = DAY_MINUTES + study.calendar.start_minutes - study.timetable.lead_us // MINUTE_US
        if clock_minutes(self.flexible.announced_at) > latest:
            yield Problem(
                ("flexible", "announced_at"),
                f"{self.flexible.announced_at} is after the day's first step has begun or been "
                f"traded. Make it {latest // 60:02}:{latest % 60:02} or earlier.",
            )

    def caveats(self, name: str, study: AnyStudy) -> Iterator[Caveat]:
        if ranked := {f"'{r.series}'" for r in self.restrictions.values() if r.share is not None}:
            yield Caveat(
                "simulated_restrictions",
                name,
                f"The restrictions of '{name}' are simulated: the operator uses about all of its "
                f"share, and chooses by {' and '.join(sorted(ranked))} alone. Without that data "
                "for the year before, it spreads the share evenly over the seasons.",
            )

    def implied_markets(self, study: AnyStudy) -> dict[str, Market]:
        return {} if self.overload_price is None else {"overload": Overload(type="overload")}

    @property
    def limited(self) -> bool:
        return self.import_mw is not None or self.export_mw is not None

    def states_limit(self, limit: str) -> bool:
        """Whether `import_mw` or `export_mw`, as `limit` names it, needs a rule of its own."""
        return getattr(self, limit) is not None

    def active_limit_mw(self, name: str, limit: str, values: Values) -> Floats:
        """`import_mw` or `export_mw` in each step. It is infinite where it needs no rule."""
        if self.states_limit(limit):
            return values[name, limit]
        return np.full(values.steps.count, np.inf)
