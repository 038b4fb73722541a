"""Starts the worker processes of a run, keeps them busy, and ends them.

They are plain subprocesses. A pool of `multiprocessing` or Dask could neither hand back days one by
one nor call a stretch off.
"""

import pickle
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from threading import Condition, Thread
from typing import IO

import cloudpickle

from wattstack.core.errors import InputError
from wattstack.core.processes import start_process
from wattstack.engine.backfill.stretches import SHORTEST_DAYS, Stretch, Stretches
from wattstack.engine.backfill.worker import Order, Setup, main, send
from wattstack.engine.experiments.executor import cores
from wattstack.engine.freshness.digests import digest, study_digest
from wattstack.engine.freshness.inputs import current_fingerprint
from wattstack.engine.live.clock import is_over
from wattstack.engine.stages.sequence import STAGES
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.days import StoredDay, stamps
from wattstack.warehouse.recorded import first_recorded_day

DAYS_PER_PROCESS = 30
"""Unless a number is asked for, a run has no more processes than it has this many days for."""


@dataclass(frozen=True)
class _Assignment:
    stage: str
    fingerprint: str
    sources: str
    """A digest of the days, and of the rows of earlier stages that they are computed from."""
    stretches: Stretches


class Workers:
    """The processes that compute a study's days ahead of `run_stage`, for all its stages.

    `processes` counts the run's own too, so 1 starts none. The default is one for each core.
    """

    def __init__(self, processes: int | None = None) -> None:
        self.processes = processes
        self._running: list[tuple[subprocess.Popen[bytes], Thread]] = []
        self._started_for: int | None = None
        self._assignment: _Assignment | None = None
        self._is_closing = False
        self._changed = Condition()

    @property
    def are_running(self) -> bool:
        return bool(self._running)

    def start(
        self, study: Study, warehouse: Warehouse, days: list[date], processes: int | None = None
    ) -> None:
        """Start as many as these days are worth, unless they run already. It does not wait."""
        if (processes := processes or self.processes) != self._started_for:
            self.close()
        self._started_for = processes
        # Counting all days first spares a short run the look into the warehouse.
        if self._running or warehouse.path is None or not _worker_count(len(days), processes):
            return
        if not (count := _worker_count(len(_backtested(study, warehouse, days)), processes)):
            return
        # Without workers, the run computes every day itself.
        with suppress(InputError, OSError):
            setup = cloudpickle.dumps(Setup(study, study_digest(study), warehouse.path))
            for _ in range(count):
                process = start_process(main)
                thread = Thread(target=self._serve, args=(process, setup), daemon=True)
                thread.start()
                self._running.append((process, thread))

    def assign(
        self,
        stage: str,
        study: Study,
        warehouse: Warehouse,
        days: list[date],
        *,
        keep_fresh: bool = False,
        processes: int | None = None,
    ) -> None:
        """Set them to work on a stage, starting them if need be.

        Call it under `exclusive_work`, just before `run_stage`. An earlier call gives them a head
        start, and what they have computed since is kept if its sources are still the same.
        """
        # `start` decides. This only spares a short run the digests below.
        if not self._running and not _worker_count(len(days), processes or self.processes):
            return
        fingerprint, names = current_fingerprint(study, warehouse), list(STAGES)
        with warehouse.transaction():
            *earlier, own = (stamps(warehouse, name) for name in names[: names.index(stage) + 1])
            days = _backtested(study, warehouse, days)
        fresh = {day for day in own if keep_fresh and own[day].fingerprint == fingerprint}
        days = [day for day in days if day not in fresh and all(day in each for each in earlier)]
        self.start(study, warehouse, days, processes)
        sources = digest(stage, fingerprint, [(d, [s[d].outputs for s in earlier]) for d in days])
        if self._running and not (self._assignment and self._assignment.sources == sources):
            stretches = Stretches(study, stage, days, len(self._running))
            self._replace(_Assignment(stage, fingerprint, sources, stretches))

    def take(self, day: date, start: str | None) -> StoredDay | None:
        """The assigned stage of that day, if a worker has computed it from that start state."""
        with self._changed:
            self._changed.notify_all()
            return self._assignment.stretches.take(day, start) if self._assignment else None

    def close(self) -> None:
        """End the processes. They only read, so that is safe at any moment."""
        self._is_closing = True
        self._replace(None)
        for process, _ in self._running:
            process.kill()
        for _, thread in self._running:
            thread.join()
        self._running, self._is_closing = [], False

    def _replace(self, assignment: _Assignment | None) -> None:
        with self._changed:
            if self._assignment:
                self._assignment.stretches.give_up()
            self._assignment = assignment
            self._changed.notify_all()

    def _serve(self, process: "subprocess.Popen[bytes]", setup: bytes) -> None:
        """Talk to one worker until it ends. If it dies, the run computes its days."""
        with suppress(OSError, EOFError, pickle.UnpicklingError), process:
            orders, answers = process.stdin, process.stdout
            if orders and answers:
                orders.write(setup)
                orders.flush()
                pickle.load(answers)
                while claimed := self._next_stretch():
                    self._fetch(*claimed, orders, answers)

    def _next_stretch(self) -> tuple[Order, Stretch] | None:
        with self._changed:
            while not self._is_closing:
                if (work := self._assignment) and (stretch := work.stretches.claim()):
                    return Order(work.stage, work.fingerprint, stretch.days), stretch
                self._changed.wait()
        return None

    def _fetch(self, order: Order, stretch: Stretch, orders: IO[bytes], answers: IO[bytes]) -> None:
        send(order, orders)
        days = iter(stretch.days)
        while stored := pickle.load(answers):
            with self._changed:
                stretch.computed[next(days)] = stored
            if not stretch.is_wanted:
                send(None, orders)


def _backtested(study: Study, warehouse: Warehouse, days: list[date]) -> list[date]:
    """The days that depend neither on the clock nor on the record of bids."""
    bidding_since = first_recorded_day(warehouse) or date.max
    return [day for day in days if day < bidding_since and is_over(study, day)]


def _worker_count(days: int, processes: int | None) -> int:
    """How many workers to start for that many days."""
    most = days // (SHORTEST_DAYS if processes else DAYS_PER_PROCESS)
    return min(processes or cores(), most) - 1 if most > 1 else 0
