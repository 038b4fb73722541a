"""`wattstack bids`."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import pandas as pd

from wattstack.core.calendar import MINUTE_US
from wattstack.core.errors import InputError, OperationError, suggest
from wattstack.engine.bids import energy_bid_markets, standing_bids, volume_warnings
from wattstack.engine.freshness.inputs import fingerprint_on_disk
from wattstack.engine.home import Home
from wattstack.engine.live.clock import now_us, tomorrow
from wattstack.engine.live.intraday_prices import late_data_remark
from wattstack.engine.stages.reserve_terms import ENERGY_GATE_MINUTES
from wattstack.engine.stages.review import broken_chains
from wattstack.pipelines.commands import results, screen
from wattstack.pipelines.commands.days import study_day
from wattstack.pipelines.commands.nord_pool import NordPoolFlags
from wattstack.study.loader import load_study
from wattstack.study.model import Study
from wattstack.warehouse.days import Stamp, stamps


def bids(
    home: Path | None,
    path: Path,
    day_text: str | None,
    market: str | None,
    output: str,
    nord_pool: NordPoolFlags,
) -> None:
    study = load_study(path)
    is_today = market in study.timetable.markets_on_the_day
    usual_day = study.calendar.day_of(now_us()) if is_today else tomorrow(study)
    day = study_day(study, "--day", day_text, usual_day)
    if not (markets := study.timetable.gates_us(day)):
        raise InputError(f"{path}: none of its markets takes bids. `export plans` has schedules.")
    if market is not None and market not in (names := [*markets, *energy_bid_markets(study)]):
        raise InputError(f"--market: '{market}' takes no bids here. {suggest(market, names)}")
    order = nord_pool.checked(study, market, output)
    market = order.market if order else market
    warehouse = Home.at(home).results(study)
    with warehouse.transaction():
        plans = stamps(warehouse, "plans")
        rows = standing_bids(study, warehouse, {day} & plans.keys(), {day} - plans.keys())
    rows = rows if market is None else rows[rows["market"] == market]
    if rows.empty and is_today:
        raise OperationError(
            f"There are no bids in '{market}' for {day}. `wattstack run {path}` makes them on that "
            f"day, until the gate at {study.calendar.describe(markets[str(market)])}."
        )
    # A reserve that is not held has no energy bids, which is an answer and no failure.
    if rows.empty and market in energy_bid_markets(study) and day in plans:
        screen.say(f"{market}: no capacity is held on {day}, so there is no energy to bid.")
    elif rows.empty:
        raise OperationError(f"There are no bids for {day} yet. `wattstack run {path}` makes them.")
    if not _is_current(study, plans, day):
        screen.warn(
            "the study, its data or the day before has changed since these bids were "
            f"made. `wattstack run {path}` brings up to date those that are not on record for good."
        )
    for remark in _remarks(study, rows, day):
        screen.say(remark)
    for message in volume_warnings(study, rows):
        screen.warn(message)
    if order:
        order.write(rows, output)
    else:
        results.write(rows, output)


def _is_current(study: Study, plans: dict[date, Stamp], day: date) -> bool:
    try:
        same = day in plans and plans[day].fingerprint == fingerprint_on_disk(study)
    except InputError:
        return False
    return same and day not in broken_chains(study, plans)


def _remarks(study: Study, rows: pd.DataFrame, day: date) -> Iterator[str]:
    for market, gate_us in study.timetable.gates_us(day).items():
        own, gate = rows[rows["market"] == market], study.calendar.describe(gate_us)
        if own.empty:
            continue
        if gate_us > now_us():
            yield f"{market}: the gate closes at {gate}."
        elif study.end is None and (own["status"] == "planned").any():
            yield f"Warning: {market}: made after the gate, which closed at {gate}."
        for late in own["late_data"].dropna().unique():
            yield f"Warning: {market}: {late_data_remark(study, late)}"
    for market in energy_bid_markets(study):
        if len(times := rows["time"][rows["market"] == market]):
            gate_us = times.min().value // 1000 - ENERGY_GATE_MINUTES * MINUTE_US
            if gate_us > now_us():
                yield (
                    f"{market}: the first gate closes at {study.calendar.describe(gate_us)}. "
                    "Until then these bids follow the awards and the prices that arrive."
                )
