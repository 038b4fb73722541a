"""Runs jobs on dask.distributed, and carries on when a worker dies."""

import logging
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import cloudpickle
import distributed

from wattstack.core.errors import InputError, OperationError
from wattstack.engine.experiments.jobs import Job, run_job
from wattstack.valuation.outcome import Outcome

WAIT_FOR_WORKERS_SECONDS = 120
_RESUME = "What is finished is stored: run the command again to go on."
# Ctrl-C reaches every local process. Only the coordinator should act on it.
_IGNORE_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)\n"
# Dask has too few type annotations for strict checking.
_dask: Any = distributed

Key = TypeVar("Key")


@contextmanager
def client_for(workers: int, scheduler: str | None = None) -> Iterator[Any]:
    """A client of the Dask `scheduler`, or else of a new cluster of `workers` local processes."""
    with ExitStack() as stack:
        # Dask logs a traceback for each failure that is reported here in a sentence.
        stack.enter_context(_dask.utils.silence_logging_cmgr(logging.CRITICAL))
        address: Any = scheduler or stack.enter_context(
            _dask.LocalCluster(
                n_workers=0,
                threads_per_worker=1,
                memory_limit=None,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                worker_dashboard_address="127.0.0.1:0",
                preload=[_IGNORE_CTRL_C],
                silence_logs=logging.CRITICAL,
            )
        )
        if not scheduler:
            # Unlike `n_workers`, this does not wait for them to start.
            address.scale(workers)
        try:
            client = _dask.Client(address, timeout=10, set_as_default=False)
        except ValueError as error:
            raise InputError(f"--scheduler {scheduler}: {error}. Write tcp://HOST:PORT.") from None
        except OSError:
            raise OperationError(
                f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
            ) from None
        with client:
            yield client


def run_jobs(
    client: Any,
    keys: Sequence[Key],
    pack: Callable[[Key], Job],
    work: Callable[[Job], Outcome] = run_job,
) -> Iterator[tuple[Key, Outcome | Exception]]:
    """Yield each job's outcome or exception as the job finishes.

    A job carries its own data, so a dead worker takes nothing with it that another job needs.
    Only as many are under way as there are threads, which keeps the coordinator's memory flat.
    If `keys` is a deque, the caller may add to it whenever a job is yielded.
    """
    waiting, to_retry = keys if isinstance(keys, deque) else deque(keys), deque[Key]()
    running: dict[Any, Key] = {}
    while waiting or to_retry or running:
        # Dask fails every job of a worker that keeps dying. Retried alone, only the cause fails.
        alone = not waiting and not running
        queue, capacity = (to_retry, 1) if alone else (waiting, _threads(client))
        while queue and len(running) < capacity:
            key = queue.popleft()
            try:
                running[_submit(client, work, pack(key))] = key
            except InputError as error:
                yield key, error
        for future in _finished(client, list(running), every=alone):
            key = running.pop(future)
            try:
                result = future.result()
            except _dask.KilledWorker:
                if not alone:
                    to_retry.append(key)
                    continue
                result = OperationError("Every worker that ran it died. Did memory run out?")
            except Exception as error:
                # Raises if it was the scheduler that failed.
                _threads(client)
                result = error
            yield key, result


def _submit(client: Any, work: Callable[[Job], Outcome], job: Job) -> Any:
    warnings.filterwarnings("ignore", "Sending large graph")
    # Dask would hide the InputError of a plug-in that cannot be sent.
    cloudpickle.dumps(job)
    # In a closure, because Dask would search a dataclass's every setting for tasks.
    return client.submit(lambda: work(job), pure=False)


def _finished(client: Any, futures: list[Any], *, every: bool) -> list[Any]:
    while futures and not (done := [future for future in futures if future.done()]):
        with suppress(TimeoutError, _dask.client.CancelledError), client.as_current():
            _dask.wait(futures, timeout=2, return_when="FIRST_COMPLETED")
        if _threads(client) > len(futures) and not every:
            # A thread is idle, so return and let the caller submit another job.
            return [future for future in futures if future.done()]
    return done if futures else []


def _threads(client: Any) -> int:
    deadline = time.monotonic() + WAIT_FOR_WORKERS_SECONDS
    while True:
        try:
            threads = sum(client.nthreads().values()) if client.status == "running" else None
        except (OSError, AttributeError, RuntimeError):
            threads = None
        if threads is None:
            raise OperationError(f"The Dask scheduler is gone. {_RESUME}")
        if threads:
            return int(threads)
        if time.monotonic() > deadline:
            raise OperationError(
                f"The cluster has had no worker for {WAIT_FOR_WORKERS_SECONDS} s. {_RESUME}"
            )
        time.sleep(0.2)
