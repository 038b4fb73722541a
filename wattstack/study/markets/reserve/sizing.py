"""The largest reserve bid that a study's hardware can hold."""

import math

from wattstack.core.values import PORTFOLIO
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.load import Load
from wattstack.study.assets.renewable import Renewable
from wattstack.study.bands import stated_numbers
from wattstack.study.markets.reserve.activation import DOWN, UP
from wattstack.study.markets.reserve.capacity import ReserveCapacity
from wattstack.study.markets.reserve.holders import holders
from wattstack.study.model import Study

Bound = tuple[float, str]
"""A size in MW, and what sets it."""


def given_shares(reserve: ReserveCapacity, study: Study) -> dict[str, float]:
    """Each holder's part of a given bid: by rated power (Garrood eq. 32)."""
    ratings_mw = {name: reserve.rating_mw(a) for name, a in holders(reserve, study).items()}
    return {name: mw / sum(ratings_mw.values()) for name, mw in ratings_mw.items()}


def is_split_by_rating(reserve: ReserveCapacity, study: Study) -> bool:
    """Whether the bid is given, and held by batteries alone. Plans share out any other."""
    assets = holders(reserve, study).values()
    return reserve.bid_mw is not None and all(isinstance(asset, Battery) for asset in assets)


def largest_bid(reserve: ReserveCapacity, study: Study) -> Bound:
    """The largest bid that its holders and connections could ever hold, and what limits it."""
    if not (assets := holders(reserve, study)):
        lacking = "a battery" if reserve.held_by == "batteries" else "an asset that can be steered"
        return 0.0, f"a study without {lacking}"
    always = reserve.opposite_from is None or reserve.opposite_from <= study.start
    opposite_share = reserve.opposite_share if always else 0.0
    own = {
        name: _battery_bound(reserve, name, asset, opposite_share)
        if isinstance(asset, Battery)
        else (reserve.rating_mw(asset), f"the power of '{name}'")
        for name, asset in assets.items()
    }
    if not is_split_by_rating(reserve, study):
        return _pooled_bound(reserve, study, PORTFOLIO, own)
    shares = given_shares(reserve, study)
    bounds = [(mw / shares[name], limit) for name, (mw, limit) in own.items()]
    for connection in study.connections:
        if share := sum(shares.get(name, 0) for name in study.tree.assets_behind(connection)):
            mw, limit = _connection_bound(reserve, study, connection)
            bounds.append((mw / share, limit))
    return min(bounds)


def _sustainable_mw(reserve: ReserveCapacity, battery: Battery) -> float:
    """The most that it can charge or discharge through a block. That adds opposite headroom.

    An optimised bid may use that in some blocks. A given bid must hold in all blocks, so it cannot.
    """
    if reserve.bid_mw is not None or not battery.trade:
        return 0.0
    # A clock change takes an hour from a long block.
    hours = 1 / 12 if reserve.windows else reserve.block_hours - (reserve.block_hours > 1)
    leak_mw = battery.self_discharge_per_hour * battery.ceiling_mwh
    return ((battery.ceiling_mwh - battery.floor_mwh) / hours + leak_mw) / battery.efficiency_in


def _battery_bound(
    reserve: ReserveCapacity, name: str, battery: Battery, opposite_share: float
) -> Bound:
    available = max(stated_numbers(battery.availability), default=1.0)
    rating_mw = available * reserve.rating_mw(battery)
    # Whatever the schedule, what is kept free upwards and downwards must fit between the ratings.
    span_mw = available * (battery.max_charge_mw + battery.max_discharge_mw)
    free_per_mw = len(reserve.ways) * reserve.headroom_per_mw + opposite_share
    free_mw = rating_mw + _sustainable_mw(reserve, battery)
    power_mw = min(
        rating_mw, free_mw / max(reserve.headroom_per_mw, 1), span_mw / max(free_per_mw, 1)
    )
    stored_per_mwh = {UP: 1 / battery.efficiency_out, DOWN: battery.efficiency_in}
    hours = reserve.energy_reserve_hours * sum(stored_per_mwh[way] for way in reserve.ways)
    # Energy does not limit a soft window, or a robust one-way bid that the schedule can offset.
    offset = reserve.robust and reserve.direction != "both" and reserve.bid_mw is None
    bounded = hours and not offset and reserve.window_penalty_per_mwh is None
    energy_mw = (battery.ceiling_mwh - battery.floor_mwh) / hours if bounded else math.inf
    return min(
        (power_mw, f"the power of '{name}' at {reserve.headroom_per_mw:g} MW of headroom per MW"),
        (energy_mw, f"the energy of '{name}' for {reserve.energy_reserve_hours:g} hours of a call"),
    )


def _connection_bound(reserve: ReserveCapacity, study: Study, name: str) -> Bound:
    connection = study.connections[name]
    import_mw = max(stated_numbers(connection.import_mw), default=math.inf)
    export_mw = max(stated_numbers(connection.export_mw), default=math.inf)
    behind = set(study.tree.assets_behind(name))
    room_mw = (import_mw + export_mw) / len(reserve.ways)
    batteries = study.parts_of(Battery).items()
    sustained_mw = sum(
        _sustainable_mw(reserve, battery) for own, battery in batteries if own in behind
    )
    # In the long run, only demand adds room for export, and only a renewable adds room for import.
    steered = [
        n for n, a in holders(reserve, study).items() if not isinstance(a, Battery | Renewable)
    ]
    if UP in reserve.ways and not behind & {*study.parts_of(Load), *steered}:
        room_mw = min(room_mw, export_mw + sustained_mw)
    if DOWN in reserve.ways and not behind & set(study.parts_of(Renewable)):
        room_mw = min(room_mw, import_mw + sustained_mw)
    per_mw = reserve.connection_room_per_mw
    return room_mw / per_mw if per_mw else math.inf, f"the connection '{name}'"


def _pooled_bound(
    reserve: ReserveCapacity, study: Study, node: str, own: dict[str, Bound]
) -> Bound:
    bounds = [own[name] for name in study.tree.assets_at(node) if name in own]
    bounds += [_pooled_bound(reserve, study, child, own) for child in study.tree.children(node)]
    bounds = [bound for bound in bounds if bound[1]]
    pooled = sum(mw for mw, _ in bounds), " with ".join(limit for _, limit in bounds[:3])
    if node == PORTFOLIO or not bounds:
        return pooled
    return min(pooled, _connection_bound(reserve, study, node))
