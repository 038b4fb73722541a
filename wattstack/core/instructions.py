"""What a plan tells delivery besides its schedule. Every field has a value per step of the day.

They are stored in the table `_setpoints` under their fields' names, where SQL reads some of them.
"""

import math
from typing import NamedTuple

from wattstack.core.arrays import Floats


class ImbalanceValue(NamedTuple):
    """The prices per MWh at which the plan valued the portfolio's imbalance, penalty included."""

    surplus_price: Floats
    shortage_price: Floats
    shortage_mw: Floats
    """The shortage that the plan itself expects."""


class ConnectionLimits(NamedTuple):
    """The limits that the plan kept to."""

    import_mw: Floats | None = None
    export_mw: Floats | None = None


class KeptEnergy(NamedTuple):
    """The least energy that a battery must store after each step, even if it leaves its plan."""

    kept_mwh: Floats | float = -math.inf


class PlannedCurtailment(NamedTuple):
    """A renewable's planned curtailment. Delivery does not count it as a forecast error."""

    curtailed_mw: Floats


class SoldShare(NamedTuple):
    """The part of the position that a renewable's `bid_share` sold."""

    sold_mw: Floats


class TariffPrices(NamedTuple):
    """What the plan expected a tariff to charge and to pay per MWh."""

    buy_price: Floats
    sell_price: Floats


class SupportRate(NamedTuple):
    """What the plan expected a subsidy to pay per MWh, before any cap."""

    rate: Floats


class PlannedPeak(NamedTuple):
    """The month's peak import that the plan accepted, times its weight."""

    peak_mw: Floats


class ExpectedCalls(NamedTuple):
    """What a plan expects one asset's share of a reserve to be called for, per MW held."""

    up_share: Floats | float = 0.0
    down_share: Floats | float = 0.0
    call_income: Floats | float = 0.0
    """What those calls earn per hour in a merit order."""


class EnergyBid(NamedTuple):
    """The price per MWh from which one asset's share of a reserve is called. NaN takes any."""

    energy_bid: Floats | float = math.nan


class BatteryCalls(NamedTuple):
    """The calls of all reserves that are part of a battery's planned power."""

    expected_up_mw: Floats
    expected_down_mw: Floats
