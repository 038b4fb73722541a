"""The time and memory that a whole command takes, with all its child processes."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

SAMPLE_SECONDS = 0.1


class Usage(NamedTuple):
    seconds: float
    processor_seconds: float
    peak_mb: float
    """The most resident memory of all its processes together."""
    largest_mb: float
    """The most resident memory of any one of them."""


def available_cores() -> list[int]:
    """Empty where a process cannot be kept to some cores, as on macOS."""
    own = psutil.Process()
    return own.cpu_affinity() if hasattr(own, "cpu_affinity") else []


@contextmanager
def _kept_to(cores: list[int] | None) -> Iterator[None]:
    """A process that starts within this inherits the cores."""
    before = available_cores()
    if cores:
        psutil.Process().cpu_affinity(cores)
    try:
        yield
    finally:
        if cores:
            psutil.Process().cpu_affinity(before)


class _Sampler(threading.Thread):
    """Watches a process and its children. The system reports no peak for their sum."""

    def __init__(self, pid: int) -> None:
        super().__init__(daemon=True)
        self.process, self.ended = psutil.Process(pid), threading.Event()
        self.peak_bytes = self.largest_bytes = 0
        self.seconds_by_pid: dict[int, float] = {}

    def run(self) -> None:
        while not self.ended.wait(SAMPLE_SECONDS):
            with suppress(psutil.NoSuchProcess):
                family = [self.process, *self.process.children(recursive=True)]
                sizes = [each.memory_info().rss for each in family]
                self.peak_bytes = max(self.peak_bytes, sum(sizes))
                self.largest_bytes = max(self.largest_bytes, *sizes)
                self.seconds_by_pid |= {each.pid: sum(each.cpu_times()[:2]) for each in family}


def measure(
    command: Sequence[str | Path],
    folder: Path,
    environment: dict[str, str] | None = None,
    cores: list[int] | None = None,
) -> Usage:
    with tempfile.TemporaryFile("w+") as log:
        with _kept_to(cores):
            began = time.perf_counter()
            process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        (sampler := _Sampler(process.pid)).start()
        _, process.returncode, used = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        sampler.ended.set()
        sampler.join()
        if process.returncode:
            log.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read()}")
    # The system's count leaves out any child that was not waited for.
    processor_seconds = max(used.ru_utime + used.ru_stime, sum(sampler.seconds_by_pid.values()))
    return Usage(seconds, processor_seconds, sampler.peak_bytes / 1e6, sampler.largest_bytes / 1e6)
