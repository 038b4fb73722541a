"""A grid connection's settings."""

from typing import Annotated

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.values import Values
from wattstack.study import roles
from wattstack.study.bands import Varying
from wattstack.study.base import AnyStudy, Efficiency
from wattstack.study.parts import Market, MeteredNode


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
    """Charged per MWh beyond a limit. No plan chooses to pay it: limits are kept if they can be."""
    efficiency: Efficiency = 1.0
    """The share of the power that gets through, either way, as in an inverter that solar and a
    battery share. Limits and meters are on its grid side."""

    def conflicts(self) -> dict[str, str]:
        if self.overload_price is not None and not self.limited:
            return {"overload_price": "there is no limit to overload. Add one, or remove this."}
        return {}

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
        unlimited_mw = np.full(values.steps.count, np.inf)
        return values[name, limit] if self.states_limit(limit) else unlimited_mw
