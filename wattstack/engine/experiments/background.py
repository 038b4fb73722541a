"""Runs one side simulation in a process of its own, while a run computes the study itself."""

import pickle
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import cloudpickle

from wattstack.core.processes import start_process
from wattstack.engine.experiments.comparisons import simulate_without_batteries
from wattstack.engine.experiments.executor import Executor
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse


@contextmanager
def without_batteries_beside(study: Study, warehouse: Warehouse) -> Iterator[Callable[[], object]]:
    """Gives a function that waits until the outcome is stored. The block's end stops the process.

    If it fails, nothing is stored, and whoever needs the outcome meets the failure itself.
    """
    setup = cloudpickle.dumps((study, warehouse.path))
    with start_process(_simulate) as process:
        try:
            with suppress(OSError):
                if process.stdin:
                    process.stdin.write(setup)
                    process.stdin.flush()
            # It reads the output too, so that a plug-in that prints cannot fill the pipe and hang.
            yield lambda: process.returncode is None and process.communicate()
        finally:
            process.kill()


def _simulate() -> None:
    # Ctrl-C reaches every local process. Only the run should act on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    study, path = pickle.load(sys.stdin.buffer)
    simulate_without_batteries(study, Executor(Warehouse(path)))
