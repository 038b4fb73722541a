"""NPV, IRR and the other measures of a series of yearly cash flows."""

import math
from typing import NamedTuple

import numpy as np
import pyxirr

from wattstack.core.arrays import Floats
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.valuation.cash_flows import CashFlows, remaining_value


class Measure(NamedTuple):
    kpi: str
    value: float
    """NaN if the measure does not exist."""
    unit: str
    note: str = ""
    """Why the measure does not exist, or what qualifies it."""


def discount_factors(rate: float, count: int) -> Floats:
    return np.asarray((1 + rate) ** -np.arange(count, dtype=float))


def irr(net: Floats) -> Measure:
    """The rate at which the NPV is zero (Marshall eq. 3.35).

    Of several it is the highest, above which the project pays at no rate. The note names the rest.
    """

    def none(why: str) -> Measure:
        return Measure("irr", math.nan, "share", f"There is no IRR: {why}.")

    flows = np.trim_zeros(np.where(np.abs(net) > 1e-9 * np.abs(net).max(), net, 0))
    if not len(flows) or flows[0] > 0:
        return none("the cash flows do not begin with an outlay")
    # A solver would return one root, and hide any other.
    roots = np.roots(flows)
    rates = np.sort(roots[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)].real) - 1
    if not len(rates):
        return none("the NPV is negative at every discount rate")
    highest = float(rates[-1])
    polished = pyxirr.irr(flows, guess=highest)
    if polished is not None and abs(polished - highest) < 1e-6:
        highest = polished
    if len(rates) == 1:
        return Measure("irr", highest, "share")
    note = (
        f"The NPV is zero at {' and at '.join(f'{rate:.1%}' for rate in rates)}, because of an "
        "outlay late in the life. The IRR is the highest of these. Decide by the NPV."
    )
    return Measure("irr", highest, "share", note)


def payback(net: Floats) -> Measure:
    """The years from the capex until the undiscounted sum turns positive for good."""
    total = net.cumsum()
    if total[-1] < 0:
        return Measure("payback_years", math.nan, "years", "It does not pay back within its life.")
    if not len(short := np.flatnonzero(total < 0)):
        return Measure("payback_years", math.nan, "years", "There is no outlay to pay back.")
    return Measure(
        "payback_years", float(short[-1] - total[short[-1]] / net[short[-1] + 1]), "years"
    )


def returned_share(finance: FinanceSettings, factors: Floats) -> float:
    """The share of the capex that comes back as residual value, discounted."""
    return float(remaining_value(finance, finance.life_years) * factors[-1])


def measures(
    flows: CashFlows, finance: FinanceSettings, currency: str, other_costs: Floats | float = 0.0
) -> list[Measure]:
    """NPV, IRR, payback, capex, break-even capex and LCOE. LCOE leaves out `other_costs`."""
    factors = discount_factors(finance.discount_rate, len(flows.net))
    npv, capex = float(flows.net @ factors), 0.0 - float(flows.capex[0])
    returned = returned_share(finance, factors)
    found = [
        Measure("npv", npv, currency),
        irr(flows.net),
        payback(flows.net),
        Measure("capex", capex, currency),
    ]
    if returned < 1:
        found.append(Measure("break_even_capex", capex + npv / (1 - returned), currency))
    # Against a baseline with the same plant, the energy is only what is no longer curtailed.
    if (energy_mwh := float(flows.produced_mwh @ factors)) > 0 and finance.baseline is None:
        costs = float((other_costs - flows.costs) @ factors)
        found.append(Measure("lcoe", costs / energy_mwh, f"{currency}/MWh"))
    return found
