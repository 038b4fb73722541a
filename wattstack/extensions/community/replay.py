"""Runs the homes again from the stored series, for what the report needs and no table holds."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import ONE_DAY
from wattstack.core.part_records import State
from wattstack.core.values import Values
from wattstack.extensions.community.delivery import HomesDay, HomesState, run_homes
from wattstack.extensions.community.settings import Community
from wattstack.report.contents import Year
from wattstack.report.sections.stored_steps import actual_days, series_queries
from wattstack.study.model import Study

_MOST_VALUES = 20_000_000
"""The most values of series that are held at once: a year of half hours for a thousand homes
that each have a load of their own."""
_LINES = ("buy_price", "sell_price", "net_load_mw", "battery_mw", "stored_mwh")


@dataclass(frozen=True)
class Replay:
    """One year. Bills are by home, from the first year on, and NaN unless every day was run."""

    bare_bills: Floats
    """Without a battery."""
    unshared_bills: Floats
    """If each home ran all of its battery. That needs every day from the study's start."""
    unshared_state: State
    last_day: date
    lines: dict[str, Floats]
    """By step, for all homes together. They are NaN on the days that were not run."""


def _first_day(name: str, community: Community, study: Study) -> date:
    """The first day to run again. With very many series, only the latest days fit in memory."""
    names = {given.value for given in community.inputs(name) if isinstance(given.value, str)}
    days = _MOST_VALUES // (len(names) * study.calendar.steps(study.start).count)
    if days >= 366:
        return study.start
    return study.start + max((study.last_day - study.start).days + 1 - days, 0) * ONE_DAY


def replay_queries(name: str, community: Community, study: Study) -> dict[str, str]:
    """A year's series, and the state in which each of its unbroken runs of days began."""
    since = _first_day(name, community, study)
    starts = f"""SELECT day::VARCHAR AS day, start_state FROM _stages
                 WHERE stage = 'deliveries' AND day >= '{since}' AND {{counted}}
                   AND (day = '{since}' OR start_state IS NULL
                        OR day - 1 NOT IN (SELECT day FROM days WHERE {{counted}}))"""
    return {"starts": starts, **series_queries(community.inputs(name), since)}


def _before(community: Community, study: Study, first_day: date) -> Replay:
    """What the first year goes on from."""
    zeros = np.zeros(len(community.homes.rows))
    shares = community.home_share < 1 and any(community.batteries(study.assets))
    return Replay(zeros, zeros if shares else zeros * np.nan, State(), first_day - ONE_DAY, {})


def replay_year(
    name: str, community: Community, study: Study, year: Year, before: Replay | None
) -> Replay:
    days = year.lines.day.dt.date.to_numpy()
    starts = dict(year.tables["starts"].fillna("").to_numpy())
    since = min(map(date.fromisoformat, starts), default=date.max)
    # Only the study's first day may have begun without a state from the day before.
    is_unbroken = [*starts] == [str(days[0])] and bool(starts[str(days[0])]) == bool(before)
    before = before or _before(community, study, days[0])
    is_unbroken &= before.last_day + ONE_DAY == days[0]
    bare_bills = before.bare_bills + (0 if since == days[0] else np.nan)
    unshared_bills = before.unshared_bills + (0 if is_unbroken else np.nan)
    unshared, unshared_state = community.model_copy(update={"home_share": 1.0}), State()
    unshared_state.put(name, before.unshared_state.get(name, HomesState))
    by_step = np.full((len(_LINES), len(days)), np.nan)
    first, state = int((days < since).sum()), State()
    for actual in actual_days(study, year, list(community.inputs(name)), since):
        steps = actual.steps
        if str(steps.day) in starts:
            state = State.from_json(starts[str(steps.day)])
        day = _run_day(name, community, study, actual, state)
        bare_bills += _bills(name, actual, day.net_load_mwh)
        if not np.isnan(unshared_bills).any():
            alone = _run_day(name, unshared, study, actual, unshared_state)
            unshared_bills += _bills(name, actual, alone.imported_mwh - alone.exported_mwh)
        by_step[:, first : first + steps.count] = (
            actual[name, "buy_price"],
            actual[name, "sell_price"],
            day.net_load_mwh.sum(axis=1) / steps.step_hours,
            day.battery_mw,
            day.stored_mwh,
        )
        first += steps.count
    lines = dict(zip(_LINES, by_step, strict=True))
    return Replay(bare_bills, unshared_bills, unshared_state, days[-1], lines)


def _run_day(
    name: str, community: Community, study: Study, actual: Values, state: State
) -> HomesDay:
    """Run a day, and move `state` on to its end."""
    day = run_homes(name, community, study, actual, state)
    state.put(name, day.end_state)
    return day


def _bills(name: str, actual: Values, taken_mwh: Floats) -> Floats:
    """By home, Σ buy · imported − sell · exported. `taken_mwh` is by step and home."""
    imported_mwh, exported_mwh = np.maximum(taken_mwh, 0), np.maximum(-taken_mwh, 0)
    return actual[name, "buy_price"] @ imported_mwh - actual[name, "sell_price"] @ exported_mwh
