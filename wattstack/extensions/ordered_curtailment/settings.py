"""The settings of curtailment that the grid's operator orders."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from wattstack.core.arrays import TOLERANCE, Floats
from wattstack.core.errors import Caveat, Problem
from wattstack.core.records import Delivery
from wattstack.core.units import Dimension
from wattstack.core.values import Values
from wattstack.study import roles
from wattstack.study.assets.renewable import Renewable
from wattstack.study.bands import Varying, stated_numbers
from wattstack.study.base import NonNegative
from wattstack.study.markets.charges import Metered
from wattstack.study.model import Study


def power_above_mw(made_mw: Floats, allowed_mw: Floats) -> Floats:
    """max(made − allowed, 0), without the solver's rounding errors."""
    above_mw = made_mw - allowed_mw
    return np.where(above_mw > TOLERANCE, above_mw, 0)


class OrderedCurtailment(Metered):
    """The operator caps a connection's export at what its renewables could make, less the order.

    A cap that is known before the gate is simply the connection's `export_mw`.
    """

    order: Annotated[Varying, roles.ORDER]
    """The share of the renewables' available power that may not be exported, where 0 means no
    order. A series may give power or energy instead, if its unit says so. The renewables' `profile`
    must be their power before curtailment. The forecast of a series does not know that orders come
    with wind, and suits `two_stage` better than `deterministic`."""
    use_price: NonNegative = 0
    """The charge per MWh that is produced above the cap, and so is used behind the connection."""

    def renewables(self, study: Study) -> dict[str, Renewable]:
        behind = study.tree.assets_behind(self.node(study))
        return {name: asset for name, asset in study.parts_of(Renewable).items() if name in behind}

    def available_mw(self, study: Study, values: Values) -> Floats:
        each_mw = (asset.available_mw(n, values) for n, asset in self.renewables(study).items())
        return sum(each_mw, np.zeros(values.steps.count))

    def allowed_mw(self, name: str, study: Study, values: Values) -> Floats:
        """The renewables' power that the order leaves."""
        available_mw, order = self.available_mw(study, values), values[name, "order"]
        ordered_mw = order if self._is_power(values) else order * available_mw
        return np.maximum(available_mw - ordered_mw, 0)

    def export_cap_mw(self, name: str, study: Study, values: Values) -> Floats:
        """What the order lets its connection export. It is infinite where there is no order."""
        return np.where(values[name, "order"] > 0, self.allowed_mw(name, study, values), np.inf)

    def ordered_mw(self, name: str, study: Study, values: Values) -> Floats:
        """The renewables' available power that is ordered off."""
        return self.available_mw(study, values) - self.allowed_mw(name, study, values)

    def used_mw(self, name: str, study: Study, actual: Values, delivery: Delivery) -> Floats:
        """What was made above the power that the order leaves."""
        made_mw = sum(delivery.assets[asset].power_mw for asset in self.renewables(study))
        return power_above_mw(np.asarray(made_mw), self.allowed_mw(name, study, actual))

    def _is_power(self, values: Values) -> bool:
        return isinstance(self.order, str) and values.dimensions[self.order] is Dimension.POWER

    def settles_on(self, study: Study) -> list[str]:
        return list(self.renewables(study))

    def conflicts(self) -> dict[str, str]:
        if (most := max(stated_numbers(self.order), default=0)) > 1:
            return {"order": f"{most:g} is not a share. Give 0 to 1, or a series in MW."}
        return {}

    def problems(self, name: str, study: Study) -> Iterator[Problem]:
        if misplaced := list(super().problems(name, study)):
            yield from misplaced
            return
        node = self.node(study)
        others = study.parts_of(OrderedCurtailment).items()
        if node not in study.connections or study.connections[node].export_mw is None:
            yield Problem(("at",), "an order lowers a connection's `export_mw`. Give it one.")
        elif not any(asset.curtailable for asset in self.renewables(study).values()):
            yield Problem(("at",), f"no curtailable solar or wind lies behind '{node}'. Add one.")
        elif (first := next(n for n, other in others if other.node(study) == node)) != name:
            yield Problem(("at",), f"'{first}' already caps '{node}'. Keep one.")
        if isinstance(self.order, str) and study.series[self.order].has_forecast:
            yield Problem(
                ("order",),
                f"orders are forecast from their own past. Remove the forecast of "
                f"'{self.order}', or give a cap that is known ahead as `export_mw`.",
            )
        if isinstance(self.order, str) and len({use.role for use in study.uses_of(self.order)}) > 1:
            yield Problem(("order",), f"'{self.order}' has another use too. Name it twice.")

    def data_problems(self, name: str, study: Study, values: Values) -> Iterator[Problem]:
        if not self._is_power(values) and (most := np.nan_to_num(values[name, "order"]).max()) > 1:
            yield Problem(
                ("order",),
                f"'{self.order}' reaches {most:g}, so it is not a share. "
                "Give the series its `unit`, such as MW, MWh or %.",
            )

    def caveats(self, name: str, study: Study) -> Iterator[Caveat]:
        yield Caveat(
            "unpaid_orders",
            name,
            f"The orders of '{name}' are not compensated, and what was sold but could not be "
            "exported settles as imbalance.",
        )
