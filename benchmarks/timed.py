"""Times one job by one tool, as a process of its own.

It reads a request as JSON from standard input, and prints the answer as its last line. The
request lists the modules that the job will load, so that even a late import is not timed.
"""

import importlib
import json
import os
import sys
import time
from contextlib import suppress

import psutil


def processor_seconds() -> float:
    """Of this process and its children, whether they have ended or not."""
    seconds = time.process_time() + os.times().children_user + os.times().children_system
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            seconds += sum(child.cpu_times()[:4])
    return seconds


def main() -> None:
    request = json.load(sys.stdin)
    tool = importlib.import_module(f"tools.{request['tool']}")
    for name in request["modules"]:
        # Some modules are made by other code, and cannot be imported by name.
        with suppress(ImportError):
            importlib.import_module(name)
    used, began = processor_seconds(), time.perf_counter()
    incomes = tool.run(**request["arguments"])
    answer = {
        "seconds": time.perf_counter() - began,
        "processor_seconds": processor_seconds() - used,
        "incomes": incomes,
        "modules": list(sys.modules),
        "wattstack_file": getattr(sys.modules.get("wattstack"), "__file__", None),
    }
    print(f"\n{json.dumps(answer)}")


if __name__ == "__main__":
    main()
