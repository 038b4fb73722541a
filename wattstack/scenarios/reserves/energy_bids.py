"""The prices from which each asset lets a reserve in a merit order call it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wattstack.core.arrays import Floats, mean_of_present
from wattstack.core.values import Values
from wattstack.study.assets.battery import Battery
from wattstack.study.base import is_optimised
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.markets.traded import EnergyAuction, TradedMarket
from wattstack.study.model import Study

_RESTORING_HOURS = 2
"""A battery's charge is taken to be restored within this time after the step of a call."""


def energy_bids(study: Study, name: str, asset: str, values: Values) -> Floats:
    """By step, the bid per MWh. NaN takes any price."""
    if is_optimised(study.parts_of(Reserve)[name].energy_bid):
        return np.round(break_even_price(study, name, asset, values), 2)
    return values.get(name, "energy_bid", np.nan)


def break_even_price(study: Study, name: str, asset: str, values: Values) -> Floats:
    """By step, the price per MWh at which a call neither earns nor costs. NaN if it is unknown."""
    if isinstance(settings := study.assets[asset], Battery):
        return _battery_cost(study, settings, study.parts_of(Reserve)[name].ways[0], values)
    return settings.break_even_price(asset, study, values)


def _battery_cost(study: Study, battery: Battery, way: int, values: Values) -> Floats:
    """up = price + cost + wear, and down = price − cost − wear.

    The price is the first auction's mean over the hours in which the charge is restored, and the
    cost is that of a trade in the last market. No losses count: a call is mostly made up for
    against the schedule or against other calls, and not by a round trip of its own.
    """
    if not (auctions := [n for n in study.traded_markets if n in study.parts_of(EnergyAuction)]):
        return np.full(values.steps.count, np.nan)
    cost = study.parts_of(TradedMarket)[study.traded_markets[-1]].cost_per_mwh
    count = round(_RESTORING_HOURS / values.steps.step_hours)
    following = np.pad(values[auctions[0], "price"], (0, count), "edge")[1:]
    price = mean_of_present(sliding_window_view(following, count), 1)
    return price + way * (cost + battery.wear_cost_per_mwh)
