"""The program of a worker process, which computes stretches of days and stores nothing.

Standard input brings pickles: a `Setup`, and then each `Order`, or None to call the last one off.
Standard output answers the setup with None, and an order with its `StoredDay`s and then None.
"""

import gc
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, suppress
from datetime import date
from functools import lru_cache
from pathlib import Path
from queue import SimpleQueue
from threading import Thread
from typing import IO, NamedTuple

from wattstack.core.errors import OperationError
from wattstack.engine.freshness.digests import study_digest
from wattstack.engine.stages.batch import batches
from wattstack.engine.stages.sequence import STAGES
from wattstack.engine.stages.stage import Stage
from wattstack.study.model import Study
from wattstack.warehouse.database import Connection, Warehouse
from wattstack.warehouse.days import StoredDay


class Setup(NamedTuple):
    study: Study
    study_digest: str
    """Unpickling reads the study's own tables again, and they may have changed."""
    warehouse: Path


class Order(NamedTuple):
    stage: str
    fingerprint: str
    days: list[date]


class _ReadOnlyWarehouse(Warehouse):
    def transaction(  # type: ignore[override]
        self, *, write: bool = False
    ) -> AbstractContextManager[Connection]:
        if write:
            raise OperationError("Only the run itself may write to the warehouse.")
        return super().transaction()


def main() -> None:
    # Plug-ins and solvers may use the standard streams, so the messages get copies of their own.
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (sys.stdin, sys.stdout):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream.fileno())
    setup: Setup = pickle.load(incoming)
    if study_digest(setup.study) != setup.study_digest:
        return
    warehouse, orders = _ReadOnlyWarehouse(setup.warehouse), SimpleQueue[Order | None]()
    stage_of = lru_cache(1)(lambda name: STAGES[name](setup.study))
    gc.freeze()
    Thread(target=_listen, args=(incoming, orders), daemon=True).start()
    send(None, outgoing)
    while True:
        if (order := orders.get()) is None:
            continue
        # The run computes a failed day itself, and raises the error if the true state has it too.
        with suppress(Exception):
            for stored in _computed(stage_of(order.stage), warehouse, order):
                send(stored, outgoing)
                if not orders.empty():
                    break
        send(None, outgoing)


def send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    pipe.flush()


def _listen(incoming: IO[bytes], orders: SimpleQueue[Order | None]) -> None:
    try:
        while True:
            orders.put(pickle.load(incoming))
    finally:
        # The pipe closes when the run ends, even if it is killed.
        os._exit(0)


def _computed(stage: Stage, warehouse: Warehouse, order: Order) -> Iterator[StoredDay]:
    start = None
    for batch in batches(stage.study, warehouse, order.days):
        for day in batch.days:
            if (task := stage.task(batch, day)) is None:
                return
            yield (stored := task.stored_day(start, order.fingerprint))
            start = stored.stamp.end_state if stage.is_chained(stage.study) else None
