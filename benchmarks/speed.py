"""Times complete jobs beside plain PuLP, PyPSA and an earlier release. `make bench` runs this.

It uses the real data that WATTSTACK_TEST_DATA points to, and otherwise the examples' made-up data.
It fails if incomes or tables that should agree do not.
docs/reference/performance.md describes the jobs.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import comparisons
import market_data
import psutil
import release
import whole_commands
from cases import Bench
from usage import available_cores

USUAL_JOBS = (
    comparisons.producer,
    comparisons.hybrid,
    comparisons.reserves,
    comparisons.stack,
    comparisons.clusters,
    whole_commands.backfill,
    whole_commands.memory,
    whole_commands.commands,
)
JOBS_ON_REQUEST = (comparisons.optimum, whole_commands.frequency, whole_commands.street)
JOBS = {job.__name__: job for job in USUAL_JOBS + JOBS_ON_REQUEST}
PACKAGES = ("highspy", "PuLP", "PyPSA", "linopy", "numpy", "pandas", "duckdb", "dagster")


def describe_machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = re.findall(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())[0]
    return (
        f"{processor}, {len(available_cores()) or os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB, {platform.system()}, "
        f"load average {psutil.getloadavg()[0]:.1f}"
    )


def describe_versions() -> str:
    ours = version("wattstack")
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "describe", "--always", "--dirty"]
        done = subprocess.run(command, cwd=release.ROOT, check=True, capture_output=True, text=True)
        ours = done.stdout.strip()
    found = [f"wattstack {ours}", f"Python {platform.python_version()}"]
    for name in PACKAGES:
        with suppress(PackageNotFoundError):
            found.append(f"{name} {version(name)}")
    return ", ".join(found)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    on_request = ", ".join(job.__name__ for job in JOBS_ON_REQUEST)
    parser.add_argument(
        "jobs",
        nargs="*",
        default=[job.__name__ for job in USUAL_JOBS],
        help=f"any of {', '.join(JOBS)}. The default is all but {on_request}",
    )
    parser.add_argument("--days", type=int, help="try the jobs out: once each, on so many days")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.jobs if name not in JOBS]:
        parser.error(f"there is no job '{unknown[0]}'. The jobs are {', '.join(JOBS)}.")
    if arguments.days is not None and arguments.days < 1:
        parser.error("--days must be at least 1.")
    return arguments


def main() -> None:
    arguments, began, real = parse_arguments(), time.perf_counter(), market_data.real_folder()
    # Otherwise a checkout would be compiled at each start, and an installed package would not.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    print(f"Machine: {describe_machine()}\nVersions: {describe_versions()}")
    print(
        f"Data: real, from {real}" if real else "Data: made up, as WATTSTACK_TEST_DATA is not set"
    )
    print("Times leave out imports for every tool, except those of whole `wattstack` commands.")
    print("A ratio is a time over wattstack's. Processor time includes child processes.")
    if arguments.days:
        print(f"Every job is cut to {arguments.days} days, so the figures mean little.")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        data = real or market_data.write_made_up(scratch / "data")
        bench = Bench(data, real is not None, scratch, arguments.days)
        faults = [fault for job in arguments.jobs for fault in JOBS[job](bench) or ()]
    print(f"\nThe benchmark took {(time.perf_counter() - began) / 60:.1f} minutes.", flush=True)
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
