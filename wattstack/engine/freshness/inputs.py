"""Brings the stored series up to date, and checks them against the study."""

from collections.abc import Iterable, Iterator

import numpy as np

from wattstack.core.calendar import ONE_DAY, Steps, days_between
from wattstack.core.errors import InputError, OperationError, Problem, suggest
from wattstack.engine.freshness.digests import digest, series_digest, study_digest
from wattstack.engine.live.commitments import record_problems
from wattstack.optimizers.solver.plain import available_solvers
from wattstack.sources.changes import source_digest
from wattstack.sources.ingest import Ingested, ingest
from wattstack.sources.repriced import repriced
from wattstack.study.data import Data
from wattstack.study.markets.reserve.holders import sample_history_days
from wattstack.study.model import Study
from wattstack.study.roles import READING
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.parts import store_parts
from wattstack.warehouse.recorded import first_recorded_day
from wattstack.warehouse.series import (
    Source,
    drop_series,
    keep_series,
    read_series,
    sources,
    store_readings,
    store_series,
    store_warnings,
)


def load_inputs(study: Study, warehouse: Warehouse) -> None:
    """Read every series whose files or settings changed, and check all against the study.

    Raises InputError with every mistake, and then leaves the warehouse as it was.
    """
    with warehouse.exclusive_work():
        found = _current_sources(study, study.series)
        with warehouse.transaction(write=True):
            for name in sources(warehouse).keys() - study.series.keys():
                drop_series(warehouse, name)
            _check_and_record(study, warehouse, _update(study, warehouse, found))


def load_series(study: Study, warehouse: Warehouse, name: str) -> None:
    """Read one series again, if its files or settings changed."""
    with warehouse.exclusive_work():
        found = _current_sources(study, [name])
        with warehouse.transaction(write=True):
            if problems := _update(study, warehouse, found):
                raise study.origin.error(problems)


def current_fingerprint(study: Study, warehouse: Warehouse) -> str:
    """One digest of the study and its series. Series with changed settings are read again."""
    with warehouse.transaction():
        stored, accepted = sources(warehouse), warehouse.note("fingerprint")
    if accepted == (fingerprint := _fingerprint(study, stored)):
        return fingerprint
    changed = [
        name
        for name in study.series
        if name not in stored or stored[name].settings != series_digest(study, name)
    ]
    with warehouse.exclusive_work(), warehouse.transaction(write=True):
        return _check_and_record(
            study, warehouse, _update(study, warehouse, _current_sources(study, changed))
        )


def results_are_current(study: Study, warehouse: Warehouse) -> bool:
    """Whether the stored KPIs were made from this study and its files as they are now."""
    try:
        return warehouse.note("kpis_fingerprint") == fingerprint_on_disk(study)
    except InputError:
        return False


def fingerprint_on_disk(study: Study) -> str:
    """The fingerprint of the study's files and past downloads. Raises InputError.

    Nothing is fetched: only runs may wait for a service.
    """
    return _fingerprint(study, {name: _source(study, name, fetch=False) for name in study.series})


def _source(study: Study, name: str, *, fetch: bool = True) -> Source:
    return Source(series_digest(study, name), source_digest(study, name, fetch=fetch))


def _fingerprint(study: Study, stored: dict[str, Source]) -> str:
    return digest(study_digest(study), [stored.get(name) for name in study.series])


def _current_sources(study: Study, names: Iterable[str]) -> dict[str, Source | InputError]:
    """Digest each source. This may download for minutes, so call it outside a transaction."""
    found: dict[str, Source | InputError] = {}
    for name in names:
        try:
            found[name] = _source(study, name)
        except InputError as error:
            found[name] = error
    return found


def _update(
    study: Study, warehouse: Warehouse, found: dict[str, Source | InputError]
) -> list[Problem]:
    stored, problems = sources(warehouse), []
    for name, source in found.items():
        try:
            if isinstance(source, InputError):
                raise source
            if source != stored.get(name):
                _read(study, warehouse, name, source, stored.get(name))
        except InputError as error:
            problems += [Problem(("series", name), message) for message in error.args]
    return problems


def _read(
    study: Study, warehouse: Warehouse, name: str, source: Source, old: Source | None
) -> None:
    try:
        read = ingest(study, name)
    except OperationError as error:
        # A service that is down only makes a live study's data late: its bids must still go out.
        if study.end or old is None or old.settings != source.settings:
            raise
        keep_series(warehouse, name, source)
        store_warnings(warehouse, name, [f"it is as it was last read. {error}"])
    else:
        change = study.series[name].repricing
        _store(study, warehouse, name, source, repriced(read, change) if change else read)
        store_warnings(warehouse, name, read.warnings)


def _store(study: Study, warehouse: Warehouse, name: str, source: Source, read: Ingested) -> None:
    roles = {use.role for use in study.uses_of(name)}
    # A live study stores up to the data's end: it gains a day even if the file stays the same.
    first = study.start - sample_history_days(study, name) * ONE_DAY
    days = days_between(first, study.end or study.calendar.day_of(read.steps.time_us[-1]))
    fine_days = () if roles == {READING} else read.fine_days(days)
    store_series(warehouse, name, source, read.steps, read.series, fine_days)
    if READING in roles and (fine := read.fine):
        at_us = fine.end_us if study.series[name].stamps == "end" else fine.start_us
        store_readings(warehouse, name, at_us, fine.value)


def _check_and_record(study: Study, warehouse: Warehouse, unreadable: list[Problem]) -> str:
    skipped = {str(problem.path[1]) for problem in unreadable}
    problems = [*unreadable, *_solver_problems(study), *_data_problems(study, warehouse, skipped)]
    if first_recorded_day(warehouse):
        problems += record_problems(study, warehouse)
    if problems:
        raise study.origin.error(problems)
    fingerprint = _fingerprint(study, sources(warehouse))
    store_parts(warehouse, study)
    if warehouse.note("fingerprint") != fingerprint:
        warehouse.set_note("fingerprint", fingerprint)
        warehouse.set_note("reviewed_fingerprint", "")
    return fingerprint


def _solver_problems(study: Study) -> Iterator[Problem]:
    name = study.plan.solver
    if name != "auto" and name not in (solvers := available_solvers()):
        hint = suggest(name, ["auto", *solvers])
        yield Problem(("plan", "solver"), f"PuLP finds no solver '{name}' here. {hint}")


def _data_problems(study: Study, warehouse: Warehouse, skipped: set[str]) -> Iterator[Problem]:
    if study.last_day < study.start:
        return
    period = study.calendar.steps(study.start, study.last_day)
    if study.end is None:
        period = Steps(study.calendar, study.start, period.count + study.look_ahead_steps)
    # One part at a time, so that memory does not grow with the portfolio.
    for name, part in study.written_parts.items():
        inputs = list(part.inputs(name))
        names = {given.value for given in inputs if isinstance(given.value, str)}
        if names & skipped:
            continue
        values = Data(read_series(warehouse, names, period)).actuals(inputs, period)
        for given in inputs:
            banded = isinstance(given.value, tuple) and not given.role.optional
            if banded and (when := values.first_time(np.isnan(values[given.key]))):
                message = f"no band holds at {when}. End the list with one that has only a `value`."
                yield Problem(given.path, message)
        yield from (p.under(part.section, name) for p in part.data_problems(name, study, values))
