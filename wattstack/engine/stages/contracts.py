"""Chooses each season's contracts once, ahead of it, and hands them to the daily plans."""

from dataclasses import replace
from datetime import date

import numpy as np

from wattstack.core.arrays import Floats, Ints, carry_forward, fill_from_neighbours
from wattstack.core.calendar import ONE_DAY, Steps, days_between
from wattstack.core.instructions import ExpectedCalls
from wattstack.core.part_records import PartRecords
from wattstack.core.positions import Positions
from wattstack.core.values import Outlook
from wattstack.engine.freshness.digests import digest, rules_digest
from wattstack.engine.stages.restrictions import read_ceilings
from wattstack.optimizers.contracts import choose_volumes
from wattstack.scenarios.outlook import HOLD_DAYS, outlook
from wattstack.scenarios.paths import Scenarios
from wattstack.scenarios.reserves.calls import RecentCalls
from wattstack.study.data import Data
from wattstack.study.markets.reserve.activation import CALL_HISTORY_DAYS
from wattstack.study.markets.reserve.contract import YEAR_BACK_DAYS, Contract
from wattstack.study.markets.reserve.holders import share_name
from wattstack.study.markets.reserve.reserve import Reserve
from wattstack.study.model import Study
from wattstack.study.publication import information_of
from wattstack.study.roles import DEPTH, Holes
from wattstack.warehouse.contracts import Volume, keep_only_seasons, read_volumes, store_volumes
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.series import read_samples, read_series

_MIN_COVERED_SHARE = 0.5
# Last year's season must have ended before this one's gate, so a very long one is cut short.
_MAX_SEASON_DAYS = YEAR_BACK_DAYS - 4


def contracted_reserves(study: Study) -> dict[str, tuple[Reserve, Contract]]:
    return {name: (r, r.contract) for name, r in study.parts_of(Reserve).items() if r.contract}


def choose_contracts(study: Study, warehouse: Warehouse, until: date) -> list[Volume]:
    """The volumes of every season begun by `until`. Stored ones are reused if up to date."""
    volumes: list[Volume] = []
    for first in _season_starts(study, min(until, study.end or until)):
        volumes += _season_volumes(study, warehouse, first, volumes)
    return volumes


def update_contracts(study: Study, warehouse: Warehouse) -> list[Volume]:
    """Choose the contracts of all the study's seasons, and delete those of other seasons."""
    until = study.end or study.last_day + study.look_ahead_days * ONE_DAY
    with warehouse.exclusive_work():
        keep_only_seasons(warehouse, _season_starts(study, until))
        return choose_contracts(study, warehouse, until)


def contract_positions(study: Study, steps: Steps, volumes: list[Volume]) -> Positions:
    """Each step's contracted MW. It is NaN in seasons whose volumes are not chosen yet."""
    positions_mw = {}
    for name, (reserve, _) in contracted_reserves(study).items():
        slot, mw = reserve.slots(steps), np.full(steps.count, np.nan)
        for volume in (volume for volume in volumes if volume.market == name):
            first, last = ((day - steps.day).days for day in (volume.first_day, volume.last_day))
            within = (first <= steps.day_index) & (steps.day_index <= last)
            mw[within & (slot == volume.slot)] = volume.mw
        positions_mw[name] = np.where(slot < 0, 0, mw)
    return Positions(positions_mw)


def _season_starts(study: Study, until: date) -> list[date]:
    contracts = [contract for _, contract in contracted_reserves(study).values()]
    days = days_between(study.start, until) if contracts else []
    return sorted({_start_of(study, contract, day) for contract in contracts for day in days})


def _start_of(study: Study, contract: Contract, day: date) -> date:
    return max(study.start, contract.season_of(day)[0])


def _season_volumes(
    study: Study, warehouse: Warehouse, first: date, earlier: list[Volume]
) -> list[Volume]:
    """Choose together the volumes of seasons that start on `first`, given running contracts."""
    reserves = contracted_reserves(study)
    ends = {
        name: contract.season_of(first)[1]
        for name, (_, contract) in reserves.items()
        if _start_of(study, contract, first) == first
    }
    last = min(max(ends.values()), first + _MAX_SEASON_DAYS * ONE_DAY)
    if study.scenarios.sees_future:
        last = min(last, study.end or last)
    steps = study.calendar.steps(first, last)
    season = _season_outlook(study, warehouse, steps)
    running = contract_positions(study, steps, earlier)
    used = season and (season.arrays, season.source_minutes, running.by_market)
    inputs = digest(rules_digest(study), ends, used)
    if stored := read_volumes(warehouse, first, inputs):
        return stored
    choice = (
        choose_volumes(study, season, running, _lots(study, steps, running)) if season else None
    )
    volumes = []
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


def _season_outlook(study: Study, warehouse: Warehouse, steps: Steps) -> Outlook | None:
    """The season as it was a year before, or with foresight as it will be. None without data."""
    back = 0 if study.scenarios.sees_future else YEAR_BACK_DAYS
    source = Steps(study.calendar, steps.day - back * ONE_DAY, steps.count)
    time_us, paths = study.timetable.before_the_day(steps.day)[0].time_us, {}
    past = information_of(study, Data(read_series(warehouse, study.series, source)))
    for name in study.uncertain_series:
        values = (
            past.actual(name, source).as_of(time_us) if back else past.in_hindsight(name, source)
        )
        if study.uncertain_series[name].holes is not Holes.KEEP:
            if np.isfinite(values).mean() < _MIN_COVERED_SHARE:
                return None
            values = fill_from_neighbours(values)
        paths[name] = values[np.newaxis]
    prices = (reserve.price for reserve, _ in contracted_reserves(study).values())
    if all(isinstance(price, str) and np.isnan(paths[price]).all() for price in prices):
        return None
    span = study.calendar.steps(
        steps.day - HOLD_DAYS * ONE_DAY, steps.day + len(steps.day_lengths) * ONE_DAY
    )
    ceilings = read_ceilings(
        study, warehouse, steps.day, steps.day + len(steps.day_lengths) * ONE_DAY
    )
    known = information_of(
        study, Data(read_series(warehouse, study.series, span), ceilings=ceilings)
    )
    season = outlook(study, known, Scenarios(steps, np.ones(1), paths), time_us)
    # Later days' product lengths are not known yet, nor are their markets' sizes.
    minutes = {key: days[:1] * len(days) for key, days in season.source_minutes.items()}
    sizes_mw = {
        given.key: np.nan_to_num(carry_forward(past.actual(given.value, source).as_of(time_us)))
        for given in study.inputs
        if given.role is DEPTH and isinstance(given.value, str)
    }
    calls = _recent_calls(study, warehouse, steps, time_us).fields
    return replace(season, arrays={**season.arrays, **sizes_mw, **calls}, source_minutes=minutes)


def _recent_calls(study: Study, warehouse: Warehouse, steps: Steps, time_us: int) -> PartRecords:
    """The calls and their income that the season's first day expects, for all its steps."""

    def samples(name: str, day: date) -> Floats | None:
        found = read_samples(warehouse, name, day, day).get(day)
        return None if found is None else found.reshape(study.calendar.steps(day).count, -1)

    records, before = PartRecords(), steps.day - CALL_HISTORY_DAYS * ONE_DAY
    for name in (n for n, r in study.parts_of(Reserve).items() if r.reads_recent_calls):
        series = read_series(warehouse, study.series, study.calendar.steps(before, steps.day))
        recent = RecentCalls(study, name, Data(series, samples))
        for asset, calls in recent.expected(steps.day, time_us).items():
            by_step = (np.full(steps.count, value) for value in calls)
            records.put(share_name(name, asset), ExpectedCalls(*by_step))
    return records


def _lots(study: Study, steps: Steps, running: Positions) -> dict[str, Ints]:
    """Number the lots: the steps of one slot and season, which share a volume. -1 is not a lot."""
    lots = {}
    days = [steps.day + k * ONE_DAY for k in range(len(steps.day_lengths))]
    for name, (reserve, contract) in contracted_reserves(study).items():
        nth = np.unique(
            [contract.season_of(day)[0].toordinal() for day in days], return_inverse=True
        )[1]
        slot = reserve.slots(steps)
        lot = nth[steps.day_index] * (slot.max() + 1) + slot
        lots[name] = np.where(np.isnan(running.mw(name, steps.count)), lot, -1)
    return lots
