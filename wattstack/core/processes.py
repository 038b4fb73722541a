"""Starts plain Python processes.

A pool of `multiprocessing` or Dask would import the user's main script again in each.
"""

import os
import subprocess
import sys
from collections.abc import Callable

_PIPE_BYTES = 2**20
"""Room for whole days, so that a process need not wait while the one that started it is busy."""


def start_process(main: Callable[[], None]) -> "subprocess.Popen[bytes]":
    """A process that calls this function of ours, with pipes for its input and output."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {main.__module__} import {main.__name__} as m; m()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        pipesize=_PIPE_BYTES,
    )
