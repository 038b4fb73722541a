"""Runs the homes again from the stored series, for what the report needs and no table holds."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import ONE_DAY
from wattstack.core.part_records import State
from wattstack.core.values import Values
from wattstack.extensions.community.delivery import HomesDay, run_homes
from wattstack.extensions.community.settings import Community
from wattstack.report.contents import Contents
from wattstack.report.sections.stored_steps import (
    COUNTED_DAYS,
    actual_days,
    series_queries,
    step_days,
)
from wattstack.study.model import Study

_MOST_VALUES = 20_000_000
"""The most values of series that are held at once: a year of half hours for a thousand homes
that each have a load of their own."""


@dataclass(frozen=True)
class Replay:
    """Bills are by home, and NaN unless every day was run. The rest is by step, for all homes
    together, and NaN before the day `since`."""

    since: date
    bare_bills: Floats
    """Without a battery."""
    unshared_bills: Floats
    """If each home ran all of its battery. That needs every day from the study's start."""
    buy_price: Floats
    sell_price: Floats
    net_load_mw: Floats
    battery_mw: Floats
    stored_mwh: Floats


def _first_day(name: str, community: Community, study: Study) -> date:
    """The first day to run again. With very many series, only the latest days fit in memory."""
    names = {given.value for given in community.inputs(name) if isinstance(given.value, str)}
    days = _MOST_VALUES // (len(names) * study.calendar.steps(study.start).count)
    return study.start + max((study.last_day - study.start).days + 1 - days, 0) * ONE_DAY


def replay_queries(name: str, community: Community, study: Study) -> dict[str, str]:
    """The series, and the state in which each unbroken run of days began."""
    since = _first_day(name, community, study)
    starts = f"""SELECT day::VARCHAR AS day, start_state FROM _stages
                 WHERE stage = 'deliveries' AND day >= '{since}' AND day IN {COUNTED_DAYS}
                   AND (day = '{since}' OR day - 1 NOT IN {COUNTED_DAYS} OR start_state IS NULL)"""
    return {
        "community.starts": starts,
        "community.since": f"SELECT '{since}' AS day",
        **series_queries("community", community.inputs(name), since),
    }


def replay_homes(name: str, community: Community, contents: Contents) -> Replay:
    study, days = contents.study, step_days(contents).dt.date.to_numpy()
    # A live study's last day follows the clock, so this is the day that the queries used.
    since = date.fromisoformat(contents.tables["community.since"]["day"][0])
    starts = dict(contents.tables["community.starts"].fillna("").to_numpy())
    is_whole = since <= days[0]
    runs_unshared = (
        starts == {str(days[0]): ""}
        and community.home_share < 1
        and any(community.batteries(study.assets))
    )
    unshared = community.model_copy(update={"home_share": 1.0})
    bare_bills = np.full(len(community.homes.rows), 0.0 if is_whole else np.nan)
    unshared_bills = np.full(len(bare_bills), 0.0 if runs_unshared else np.nan)
    by_step = np.full((5, len(days)), np.nan)
    first, state, unshared_state = int((days < since).sum()), State(), State()
    for actual in actual_days(contents, "community", list(community.inputs(name)), since):
        steps = actual.steps
        if str(steps.day) in starts:
            state = State.from_json(starts[str(steps.day)])
        day = _run_day(name, community, study, actual, state)
        bare_bills += _bills(name, actual, day.net_load_mwh)
        if runs_unshared:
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
    return Replay(since, bare_bills, unshared_bills, *by_step)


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
