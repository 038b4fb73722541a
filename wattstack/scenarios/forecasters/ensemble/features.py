"""Gathers what the trees and the networks are given at some gates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattstack.core.arrays import Floats, or_zero
from wattstack.scenarios.forecasters.design import HOURS, View
from wattstack.scenarios.forecasters.ensemble.earlier_markets import (
    from_earlier_markets,
    market_price,
    market_shares,
)
from wattstack.scenarios.forecasters.ensemble.own_past import from_own_past
from wattstack.scenarios.forecasters.ensemble.recent import Estimate, Recent
from wattstack.scenarios.forecasters.ensemble.shapes import whole_days
from wattstack.scenarios.forecasters.ensemble.supply_curve import from_supply_curve

Singles = NDArray[np.float32]

_LIMIT = 20.0
"""Signals are cut at this many usual swings."""
_MARKET_SHARE = 0.8


class Inputs(NamedTuple):
    """shape = scale · (base + f(signals, conditions)). A model learns f."""

    base: Floats
    """By gate and hour."""
    signals: Singles
    """By gate, feature and hour. A missing one is 0."""
    conditions: Singles
    """By gate, feature and hour. A missing one is NaN."""


class Features(NamedTuple):
    scale: Floats
    with_markets: Inputs
    without_markets: Inputs
    curve: Floats
    """The supply curve's own forecast by gate and hour, or NaN. So is the next."""
    market: Floats
    market_shares: Floats
    """By gate and driver."""


def features_of(view: View, season: Floats, sun: Floats) -> Features:
    recent = Recent(view)
    own = from_own_past(view, recent, season, sun)
    if not view.drivers:
        inputs, none = _inputs(own.shape, own), np.full_like(own.shape, np.nan)
        return Features(recent.scale, inputs, inputs, none, none, none[:, :0])
    windows = [np.concatenate([now[:, np.newaxis], past], axis=1) for now, past in view.drivers]
    drivers = whole_days(np.stack(windows, axis=1))
    shares = market_shares(recent, drivers)
    others = np.where(shares[..., np.newaxis, np.newaxis] > 0, np.nan, drivers)
    curve = from_supply_curve(recent, others, own.shape)
    base = np.where(np.isnan(curve.shape), own.shape, curve.shape)
    market = from_earlier_markets(recent, market_price(shares, drivers), base)
    return Features(
        recent.scale,
        _inputs(base + _MARKET_SHARE * or_zero(market.shape - base), own, curve, market),
        _inputs(base, own, curve),
        curve.level + recent.scale * curve.shape,
        market.level + recent.scale * market.shape,
        shares,
    )


def _inputs(base: Floats, *estimates: Estimate) -> Inputs:
    def stacked(columns: list[Floats]) -> Floats:
        return np.stack([np.broadcast_to(c, (len(base), len(HOURS))) for c in columns], axis=1)

    signals = or_zero(stacked([column for each in estimates for column in each.signals]))
    conditions = stacked([column for each in estimates for column in each.conditions])
    return Inputs(
        base, np.clip(signals, -_LIMIT, _LIMIT).astype(np.float32), conditions.astype(np.float32)
    )
