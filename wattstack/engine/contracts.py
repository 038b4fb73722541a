"""Chooses each season's contracts once, ahead of it, and hands them to the daily plans."""

from dataclasses import replace
from datetime import date

import numpy as np

from wattstack.engine.digests import digest, rules_digest
from wattstack.optimizers.contracts import choose_volumes
from wattstack.scenarios.outlook import HOLD_DAYS, outlook
from wattstack.scenarios.paths import Scenarios
from wattstack.study.arrays import Floats, carry_forward, fill_from_neighbours
from wattstack.study.calendar import ONE_DAY, Steps, days_between
from wattstack.study.contract import YEAR_BACK_DAYS, Contract
from wattstack.study.data import Data
from wattstack.study.model import Study
from wattstack.study.reserve import Reserve
from wattstack.study.roles import DEPTH, Holes
from wattstack.study.values import Key, Outlook
from wattstack.warehouse.contracts import Volume, keep_only, read_volumes, store_volumes
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.series import read_series

_LEAST_COVERED = 0.5
# Last year's season must have ended before this one's gate, so a very long one is cut short.
_MOST_DAYS = YEAR_BACK_DAYS - 4


def contracted_reserves(study: Study) -> dict[str, tuple[Reserve, Contract]]:
    return {name: (r, r.contract) for name, r in study.parts_of(Reserve).items() if r.contract}


def choose_contracts(study: Study, warehouse: Warehouse, until: date) -> list[Volume]:
    """The volumes of every season begun by that day. Stored ones that still hold are kept."""
    volumes: list[Volume] = []
    for first in _season_starts(study, min(until, study.end or until)):
        volumes += _season(study, warehouse, first, volumes)
    return volumes


def update_contracts(study: Study, warehouse: Warehouse) -> list[Volume]:
    """All that the study needs, and no others."""
    until = study.end or study.last_day + study.look_ahead_days * ONE_DAY
    with warehouse.exclusive_work():
        keep_only(warehouse, _season_starts(study, until))
        return choose_contracts(study, warehouse, until)


def with_contracts(study: Study, known: Outlook, volumes: list[Volume]) -> Outlook:
    """Adds each step's contracted volume: NaN in seasons that are not chosen yet."""
    steps, arrays = known.steps, dict(known.arrays)
    for name, (reserve, _) in contracted_reserves(study).items():
        slot, mw = reserve.slots(steps), np.full(steps.count, np.nan)
        for volume in (volume for volume in volumes if volume.market == name):
            first, last = ((day - steps.day).days for day in (volume.first_day, volume.last_day))
            within = (first <= steps.day_index) & (steps.day_index <= last)
            mw[within & (slot == volume.slot)] = volume.mw
        arrays[name, "contracted_mw"] = np.where(slot < 0, 0, mw)
    return replace(known, arrays=arrays)


def _season_starts(study: Study, until: date) -> list[date]:
    contracts = [contract for _, contract in contracted_reserves(study).values()]
    days = days_between(study.start, until) if contracts else []
    return sorted({_start_of(study, contract, day) for contract in contracts for day in days})


def _start_of(study: Study, contract: Contract, day: date) -> date:
    return max(study.start, contract.season_of(day)[0])


def _season(study: Study, warehouse: Warehouse, first: date, earlier: list[Volume]) -> list[Volume]:
    """The seasons that start on this day, chosen together, around those that still run."""
    reserves = contracted_reserves(study)
    ends = {
        name: contract.season_of(first)[1]
        for name, (_, contract) in reserves.items()
        if _start_of(study, contract, first) == first
    }
    last = min(max(ends.values()), first + _MOST_DAYS * ONE_DAY)
    if study.scenarios.sees_future:
        last = min(last, study.end or last)
    steps = study.calendar.steps(first, last)
    season = _believed(study, warehouse, steps)
    if season:
        season = with_contracts(study, season, earlier)
        season = replace(season, arrays={**season.arrays, **_lots(study, season)})
    inputs = digest(rules_digest(study), ends, season and (season.arrays, season.source_minutes))
    if stored := read_volumes(warehouse, first, inputs):
        return stored
    choice, volumes = choose_volumes(study, season) if season else None, []
    for name, end in ends.items():
        status = "no_data"
        if season and choice and np.isfinite(season[name, "price"]).any():
            status = "chosen" if choice.proven else "unproven"
        slot = reserves[name][0].slots(study.calendar.steps(first, end))
        for each in np.unique(slot[slot >= 0]).tolist():
            step = int(np.argmax(slot == each))
            mw = float(choice.mw[name][step]) if choice and step < steps.count else 0.0
            volumes.append(Volume(name, first, end, each, mw, status))
    store_volumes(warehouse, first, inputs, volumes)
    return volumes


def _believed(study: Study, warehouse: Warehouse, steps: Steps) -> Outlook | None:
    """The season as it was a year before, or with foresight as it will be. None without data."""
    back = 0 if study.scenarios.sees_future else YEAR_BACK_DAYS
    source = Steps(study.calendar, steps.day - back * ONE_DAY, steps.count)
    paths = {}
    for name, series in read_series(warehouse, study.uncertain_series, source).items():
        values = series.value if back == 0 else np.where(series.filled, np.nan, series.value)
        if study.uncertain_series[name].holes is not Holes.KEEP:
            if np.isfinite(values).mean() < _LEAST_COVERED:
                return None
            values = fill_from_neighbours(values)
        paths[name] = values[np.newaxis]
    prices = (reserve.price for reserve, _ in contracted_reserves(study).values())
    if all(isinstance(price, str) and np.isnan(paths[price]).all() for price in prices):
        return None
    span = study.calendar.steps(
        steps.day - HOLD_DAYS * ONE_DAY, steps.day + len(steps.day_lengths) * ONE_DAY
    )
    data = Data(read_series(warehouse, study.series, span))
    season = outlook(study, data, Scenarios(steps, np.ones(1), paths))
    # Later days' product lengths are not known yet, nor are their markets' sizes.
    minutes = {key: days[:1] * len(days) for key, days in season.source_minutes.items()}
    sizes_mw = {
        given.key: np.nan_to_num(carry_forward(series.value))
        for given in study.inputs
        if given.role is DEPTH and isinstance(given.value, str)
        for series in read_series(warehouse, [given.value], source).values()
    }
    return replace(season, arrays={**season.arrays, **sizes_mw}, source_minutes=minutes)


def _lots(study: Study, season: Outlook) -> dict[Key, Floats]:
    """Numbers the steps that must have one volume: a slot within a season. -1 is in no lot."""
    steps, lots = season.steps, {}
    days = [steps.day + k * ONE_DAY for k in range(len(steps.day_lengths))]
    for name, (reserve, contract) in contracted_reserves(study).items():
        nth = np.unique(
            [contract.season_of(day)[0].toordinal() for day in days], return_inverse=True
        )[1]
        slot = reserve.slots(steps)
        lot = nth[steps.day_index] * (slot.max() + 1) + slot
        lots[name, "lot"] = np.where(np.isnan(season[name, "contracted_mw"]), lot, -1.0)
    return lots
