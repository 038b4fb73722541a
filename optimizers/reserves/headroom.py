"""What an asset keeps free for its share of a reserve."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.optimizers.model.flows import CallVariables, Flow, HeldByAsset, added
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.model import Daily, Expressions, Priority, Soft, zeros
from wattstack.optimizers.model.portfolio import TIE_BREAK, Portfolio
from wattstack.optimizers.reserves.restoring import waiting_hours
from wattstack.study.markets.reserve.activation import DOWN, UP
from wattstack.study.markets.reserve.reserve import Reserve


class Share(NamedTuple):
    """One asset's share of a reserve's bid."""

    asset: str
    family: str
    """The name of its variables, of which there is one for each block."""
    by_block_mw: Expressions
    mw: Expressions
    """By step."""
    most_mw: Daily
    """By step, the most that it can be. On the day itself, that is what it is."""
    up_share: float
    """The upward call that is expected per MW."""
    down_share: float

    @property
    def expected_call(self) -> float:
        """The net call per MW. Positive gives the grid more power."""
        return self.up_share - self.down_share


def add_battery_headroom(
    portfolio: Portfolio, reserve: Reserve, share: Share, steps_before_opposite: int
) -> None:
    """The expected call is part of a battery's planned power, and so not of its headroom."""
    variables = portfolio.batteries[share.asset]
    for way, headroom in ((UP, variables.up), (DOWN, variables.down)):
        served, expected = way in reserve.ways, way * share.expected_call
        power = reserve.free_power_by_step(way, steps_before_opposite, portfolio.steps)
        room = served * reserve.connection_room_per_mw
        headroom.power_mw = headroom.power_mw + (power - expected) * share.mw
        headroom.connection_mw = headroom.connection_mw + (room - expected) * share.mw
        headroom.most_mw.append(_scaled(power, share.most_mw))
        headroom.spare_mw.append(_scaled(np.maximum(power - served, 0), share.most_mw))
        if served and not reserve.robust:
            needed_mwh = _net_of_soft_window(portfolio, reserve, share, way)
            headroom.energy_mwh = headroom.energy_mwh + needed_mwh
    if hours := waiting_hours(portfolio.study, reserve, share.asset):
        # Trades count on the expected calls, and must be deliverable if none comes.
        variables.up.energy_mwh = variables.up.energy_mwh + hours * share.down_share * share.mw
        variables.down.energy_mwh = variables.down.energy_mwh + hours * share.up_share * share.mw
    if share.up_share or share.down_share:
        calls_mw = CallVariables(share.up_share * share.mw, share.down_share * share.mw)
        variables.expected_mw.append(calls_mw)
    variables.asymmetric |= reserve.direction != "both"


def _scaled(factor: Floats, mw: Daily) -> Daily:
    return lambda day: factor * mw(day)


def _net_of_soft_window(
    portfolio: Portfolio, reserve: Reserve, share: Share, way: int
) -> Expressions:
    """needed − used ≥ 0, in MWh. The energy used pays the window's penalty (Biggins ch. 7)."""
    needed_mwh: Expressions = reserve.energy_reserve_hours * share.mw
    if (penalty := reserve.window_penalty_per_mwh) is None:
        return needed_mwh
    model, variables = portfolio.model, portfolio.batteries[share.asset]
    name = f"{share.family}_used_{way > 0:d}"
    most_mwh = reserve.energy_reserve_hours * reserve.rating_mw(variables.settings)
    used_mwh = model.variables(name, portfolio.steps, high=most_mwh, flexible=True)
    model.require(name, needed_mwh - used_mwh, low=0)
    model.earn(used_mwh, -(penalty + TIE_BREAK) * portfolio.step_hours)
    variables.headroom_changes[:] = True
    return np.asarray(needed_mwh - used_mwh)


def add_asset_headroom(portfolio: Portfolio, reserve: Reserve, share: Share) -> None:
    """An asset that stores nothing has no charge to restore, so it keeps only the bid free."""
    nothing = {
        way: HeldByAsset(zeros(portfolio.steps), zeros(portfolio.steps)) for way in (UP, DOWN)
    }
    for way in reserve.ways:
        held = portfolio.held_by_assets.setdefault(share.asset, nothing)[way]
        held.bid_mw = held.bid_mw + share.mw
        held.connection_mw = held.connection_mw + reserve.connection_room_per_mw * share.mw
        held.most_mw.append(share.most_mw)


def require_room(
    portfolio: Portfolio, asset: str, label: str, room: Mapping[int, Flow], span_mw: Daily
) -> None:
    """held ≤ how far the asset's power can move that way, in MW, in every scenario.

    `span_mw` is the distance between its lowest and highest power. On the day itself the weather
    may have left less than it holds, which no plan can mend.
    """
    held = portfolio.held_by_assets[asset]

    def lacking_mw(day: DayInputs) -> Floats | float:
        if day.so_far is None:
            return 0.0
        return np.maximum(added(held[UP].most_mw + held[DOWN].most_mw, day) - span_mw(day), 0)

    for way in (way for way in (UP, DOWN) if held[way].most_mw):

        def least_mw(day: DayInputs, way: int = way) -> Floats:
            return -room[way].given_mw(day) - lacking_mw(day)

        portfolio.model.require(
            f"{label}_{way > 0:d}",
            room[way].decided_mw - held[way].bid_mw,
            low=least_mw,
            soft=Soft(Priority.RESERVE, portfolio.step_hours),
        )
