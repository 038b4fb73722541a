"""The assets that hold a reserve, and what a plan records of each one's share."""

from collections.abc import Collection, Mapping

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.instructions import EnergyBid, ExpectedCalls
from wattstack.core.part_records import PartRecords
from wattstack.study.assets.battery import Battery
from wattstack.study.assets.cycle_limits import CALL_MARGIN
from wattstack.study.markets.reserve.activation import CALL_HISTORY_DAYS
from wattstack.study.markets.reserve.capacity import ReserveCapacity
from wattstack.study.model import Study
from wattstack.study.parts import Asset


def holders(reserve: ReserveCapacity, study: Study) -> dict[str, Asset]:
    """The assets that may hold the reserve, and that have the power for some of it."""
    chosen: dict[str, Collection[str]] = {"all": study.assets, "batteries": study.parts_of(Battery)}
    names = chosen[reserve.held_by] if isinstance(reserve.held_by, str) else reserve.held_by
    return {n: a for n, a in study.assets.items() if n in names and reserve.rating_mw(a)}


def share_name(reserve: str, asset: str) -> str:
    """The name under which plans and outlooks keep the records of one asset's share."""
    return f"{reserve}.{asset}"


def expected_calls(
    name: str, reserve: ReserveCapacity, asset: str, records: PartRecords
) -> ExpectedCalls:
    """The calls per MW that were measured for the day, or else those that the settings give."""
    return records.find(share_name(name, asset), ExpectedCalls) or reserve.stated_calls


def energy_bid(name: str, asset: str, records: PartRecords) -> Floats | float:
    return records.get(share_name(name, asset), EnergyBid).energy_bid


def expected_calls_mw(
    study: Study, asset: str, held_mw: Mapping[str, Mapping[str, Floats]], records: PartRecords
) -> Floats:
    """What all reserves are expected to ask of an asset: a row upwards and a row downwards.

    `held_mw` has the shares by reserve and asset. Without any call, each row has a single zero.
    """
    calls_mw = np.zeros((2, 1))
    for name, reserve in study.parts_of(ReserveCapacity).items():
        if reserve.expects_calls and (share_mw := held_mw.get(name, {}).get(asset)) is not None:
            up, down, _ = expected_calls(name, reserve, asset, records)
            calls_mw = calls_mw + np.array([up * share_mw, down * share_mw])
    return calls_mw


def call_margin(study: Study, battery: str) -> float:
    """How many times its expected calls a battery keeps room for within its cycle limits."""
    if not study.parts_of(Battery)[battery].limits_real_discharge:
        return 1.0
    held = (r for r in study.parts_of(ReserveCapacity).values() if battery in holders(r, study))
    return CALL_MARGIN if any(reserve.has_call_data for reserve in held) else 1.0


def sample_history_days(study: Study, series: str) -> int:
    """The days before the study's start for which plans read that series' samples."""
    reserves = study.parts_of(ReserveCapacity)
    uses = (use for use in study.uses_of(series) if use.role.sampled and use.part in reserves)
    return CALL_HISTORY_DAYS * any(reserves[use.part].reads_recent_calls for use in uses)
