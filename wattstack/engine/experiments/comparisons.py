"""Runs and finds the further simulations that the report's headline needs."""

import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dask.system import CPU_COUNT

from wattstack.core.errors import InputError, OperationError
from wattstack.engine.experiments.jobs import Jobs
from wattstack.engine.summary import has_stored_data
from wattstack.extensions.community.settings import Community
from wattstack.study.loading.origin import Origin
from wattstack.study.model import Study
from wattstack.valuation.comparison import Comparison, compare, compared_studies
from wattstack.valuation.outcome import Outcome
from wattstack.warehouse.database import Warehouse


def stored_comparison(study: Study, own: Outcome, jobs: Jobs) -> Comparison:
    """From what is stored. It simulates nothing."""
    try:
        found = {name: jobs.stored(other) for name, other in compared_studies(study).items()}
        current = has_stored_data(study, jobs)
    except InputError as error:
        return Comparison(missing=f"The study to compare with cannot run. {error}")
    if found and study.end and own.total("days") < len(study.days):
        return Comparison(missing="Not every day has been run.")
    found = found if current else dict.fromkeys(found)
    why_absent = "Not computed yet: `wattstack report` adds it."
    return compare(own, found, why_absent, study.parts_of(Community))


def missing_comparisons(study: Study, warehouse: Warehouse) -> dict[str, Study]:
    jobs = Jobs(warehouse)
    try:
        return {n: other for n, other in compared_studies(study).items() if not jobs.stored(other)}
    except InputError:
        return {}


@contextmanager
def simulating(studies: list[Study], warehouse: Warehouse, spare: int = 0) -> Iterator[list[str]]:
    """Simulate and store them in other processes during the block, and wait as it ends.

    `spare` cores are left to the caller. The list then holds why any could not run.
    """
    failures: list[str] = []
    count = max(min(len(studies), CPU_COUNT - spare), 1)
    others = set(multiprocessing.active_children())
    with ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _ignore_ctrl_c) as pool:
        pending = [pool.submit(_simulate, s.written, s.origin, warehouse.path) for s in studies]
        own = set(multiprocessing.active_children()) - others
        try:
            yield failures
            for future in pending:
                try:
                    future.result()
                except InputError as error:
                    failures.append(str(error))
        except BrokenProcessPool:
            raise OperationError("A further simulation died. Did memory run out?") from None
        except BaseException:
            for process in own:
                process.terminate()
            raise


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _simulate(settings: dict[str, Any], origin: Origin, warehouse: Path | None) -> None:
    Jobs(Warehouse(warehouse)).outcome(Study(origin, **settings))
