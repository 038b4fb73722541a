"""Runs a study's variants, values them, and stores a row for each."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import pandas as pd
import pyarrow as pa

from wattstack.core.errors import Caveat, InputError, OperationError
from wattstack.engine.experiments.executor import Executor, Progress, cores
from wattstack.engine.experiments.future_years import dispatch
from wattstack.engine.experiments.sweep_variants import varied
from wattstack.engine.freshness.digests import curve_digests, digest, study_digest
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.lifetime.future import Future
from wattstack.report.sweep_table import full_table, market_table, short_table
from wattstack.sources.geography.locating import check_map
from wattstack.study.case_prices import has_cases
from wattstack.study.loading.variants import Changes
from wattstack.study.model import Study
from wattstack.study.places import as_texts
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.ranking import Row, Verdict, caveat_lines, rank
from wattstack.valuation.value import references, value
from wattstack.valuation.years import NotValued
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.valuation import store_variants


@dataclass(frozen=True)
class Sweep:
    table: pa.Table
    summary: pd.DataFrame
    by_market: pd.DataFrame
    """Each variant's income by market. Empty if only one market earns or costs anything."""
    remarks: list[str]
    """Which variant is best, and what qualifies that."""
    caveats: list[str]
    errors: list[str]


def sweep(
    study: Study,
    warehouse: Warehouse,
    variants: Mapping[str, Changes],
    *,
    best: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda done, total: None,
    future_progress: Progress = lambda done, total: None,
) -> Sweep:
    """Simulate, value and rank the variants. The study's own days and KPIs are not changed."""
    executor = Executor(warehouse, workers or cores(), scheduler)
    # Check the study's own data first, so that a mistake in it is not blamed on a variant.
    load_inputs(study, warehouse if warehouse.note("fingerprint") is None else Warehouse())
    map_caveats = check_map(study, variants)
    rows = [Row(name, changes) for name, changes in variants.items()]
    needed: dict[str, Study] = {}
    for row in rows:
        try:
            row.study = varied(study, row.changes)
            needed |= {
                executor.packer.digest(each): each for each in (row.study, *references(row.study))
            }
        except InputError as error:
            row.error = _reason(error)
    if len(rows) > 1 and all(row.error for row in rows[1:]):
        raise InputError(*_errors(rows))
    executor.run(needed.values(), progress)
    futures = _futures(rows, executor)
    dispatch(list(futures.values()), executor, future_progress)
    for row in rows:
        if row.study and row.error is None:
            _fill(row, row.study, executor, futures.get(row.name))
            row.caveats += _unvalued_additions(study, row.study)
    verdict = rank(rows, best)
    if study.meters:
        verdict.remarks.append("Every row is settled as simulated, without the meter readings.")
    done = Sweep(
        full_table(rows, verdict),
        short_table(rows, verdict),
        market_table(rows),
        verdict.remarks,
        caveat_lines(rows),
        _errors(rows),
    )
    _store(study, executor, done, rows, verdict)
    # These are not stored, because the map may change while the sweep stays fresh.
    return replace(done, caveats=done.caveats + [caveat.message for caveat in map_caveats])


def _futures(rows: list[Row], executor: Executor) -> dict[str, Future]:
    """By variant, for those with `cases` whose backtest has run."""
    futures = {}
    for row in rows:
        if not row.study or row.error or not has_cases(row.study):
            continue
        if outcome := executor.stored(row.study):
            try:
                futures[row.name] = Future(row.study, outcome.by_year("days"), outcome.cycles)
            except InputError as error:
                row.error = _reason(error)
    return futures


def _fill(row: Row, study: Study, executor: Executor, future: Future | None) -> None:
    def outcome_of(other: Study) -> Outcome:
        if (found := executor.stored(other)) is None:
            why = _reason(executor.failure(other))
            raise NotValued(f"the study that it is compared with cannot run. {why}")
        return found

    if (outcome := executor.stored(study)) is None:
        row.error = _reason(executor.failure(study))
        return
    valuation = value(study, outcome, outcome_of, future.results if future else list)
    row.fill(outcome, valuation, study.currency)
    row.simulation = executor.packer.digest(study)
    if baseline := study.baseline():
        row.baseline = executor.packer.digest(baseline)


def _unvalued_additions(study: Study, variant: Study) -> list[Caveat]:
    """Warn of assets that a variant adds: its baseline gets them too, so the NPV omits them."""
    baseline = variant.baseline()
    return [
        Caveat(
            "added_to_baseline",
            name,
            f"The baseline gets '{name}' too, so the NPV leaves out what it costs and earns. To "
            f"count it, add `assets.{name}: null` to the baseline.",
        )
        for name in (baseline.written_assets if baseline else ())
        if name in variant.assets and name not in study.assets
    ]


def _reason(error: Exception | None) -> str:
    if error is None:
        return "Its period moved. Run the sweep again."
    expected = isinstance(error, InputError | OperationError)
    return " ".join(str(error).splitlines()) if expected else f"{type(error).__name__}: {error}"


def _errors(rows: list[Row]) -> list[str]:
    return [f"Variant '{row.name}': {row.error}" for row in rows if row.error]


def _reads_other_data(changes: Changes) -> bool:
    # Plug-ins are named under three of these, and a market may name a table's file.
    named = ("series", "plugins", "scenarios", "plan", "finance.cases")
    return any(
        path.startswith(named) or (path.startswith("markets") and not isinstance(new, Real))
        for path, new in changes.items()
    )


def _fingerprint(study: Study, executor: Executor, extra: list[Changes]) -> str:
    """A digest of the study and of every file that it, its variants and the `extra` ones read."""

    def of(changes: Changes) -> str | None:
        try:
            variant = varied(study, changes)
            return "".join([executor.packer.digest(variant), *curve_digests(variant)])
        except InputError:
            return None

    others = filter(_reads_other_data, [*study.variants.values(), *extra])
    return digest(study_digest(study), of({}), [of(changes) for changes in others])


def _store(
    study: Study, executor: Executor, done: Sweep, rows: list[Row], verdict: Verdict
) -> None:
    values = [row.figures.get(verdict.kpi, math.nan) for row in rows]
    added = (row.changes for row in rows if row.name not in study.variants)
    extra = json.loads(json.dumps(list(filter(_reads_other_data, added)), default=str))
    shown = {
        "fingerprint": _fingerprint(study, executor, extra),
        "extra": extra,
        "kpi": verdict.kpi,
        "unit": next((row.units[verdict.kpi] for row in rows if verdict.kpi in row.units), ""),
        "values": [None if math.isnan(each) else each for each in values],
        "changes": [as_texts(row.changes) for row in rows],
        "units": {name: unit for row in rows for name, unit in row.units.items()},
        "summary": done.summary.to_dict("list"),
        "by_market": done.by_market.to_dict("split", index=False),
        "remarks": done.remarks + done.errors,
        "caveats": done.caveats,
    }
    with executor.warehouse.transaction(write=True):
        store_variants(executor.warehouse, done.table)
        executor.warehouse.set_note("sweep", json.dumps(shown))


def stored_sweep(study: Study, executor: Executor) -> dict[str, Any] | None:
    """The last sweep, for the report. Empty if the study or its data has changed since."""
    if (note := executor.warehouse.note("sweep")) is None:
        return None
    shown = dict(json.loads(note))
    current = _fingerprint(study, executor, shown.pop("extra", []))
    return shown if shown.pop("fingerprint") == current else {}
