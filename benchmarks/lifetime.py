"""The example `investment`: twenty years of three cases, on day-ahead and FCR.

    python benchmarks/lifetime.py [--exact]

Times `wattstack run` in a new home, and again after a change of tax and debt. With --exact it then
dispatches every year, and gives the error that interpolation had made.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil

from wattstack.examples.catalogue import write_example

PROGRAM = Path(sys.executable).with_name("wattstack")


def run(path: Path, title: str) -> None:
    """Print the time, and the processor time of the command itself and of each worker."""
    began, seconds = time.perf_counter(), {}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = psutil.Popen([PROGRAM, "run", path.name], cwd=path.parent, **quiet)
    while command.poll() is None:
        with suppress(psutil.Error):
            for process in (command, *command.children(recursive=True)):
                seconds[process.pid] = sum(process.cpu_times()[:2])
        time.sleep(0.5)
    if command.returncode:
        sys.exit(f"`wattstack run {path}` failed.")
    own, workers = seconds.pop(command.pid), [each for each in seconds.values() if each > 1]
    print(
        f"{title}: {time.perf_counter() - began:.0f} s. Processor time: {own:.0f} s in the command"
        + "".join(f", {each:.0f} s in a worker" for each in workers)
        + f". On idle cores that is at most {own + max(workers, default=0):.0f} s.",
        flush=True,
    )


def table(path: Path, name: str) -> pd.DataFrame:
    file = path.with_name(f"{name}.parquet")
    export = [PROGRAM, "export", path.name, name, "-o", file]
    subprocess.run(export, cwd=path.parent, check=True, capture_output=True)
    return pd.read_parquet(file)


def results(path: Path) -> tuple[pd.DataFrame, "pd.Series[float]"]:
    """Each year's income by case, and the measures."""
    kpis = table(path, "future_kpis").query("scope == 'portfolio' and kpi == 'income'")
    print(f"{kpis['dispatched'].sum()} of {len(kpis)} years are dispatched.")
    incomes = kpis.pivot(index="calendar_year", columns="case_name", values="value")
    return incomes, table(path, "valuation").set_index("kpi")["value"]


def edit(path: Path, old: str, new: str) -> None:
    if old not in (text := path.read_text(encoding="utf-8")):
        sys.exit(f"The example no longer has '{old}'.")
    path.write_text(text.replace(old, new), encoding="utf-8")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = write_example("investment", Path(folder))
        run(path, "A new home")
        edit(path, "rate: 0.258", "rate: 0.3")
        edit(path, "interest_rate: 0.06", "interest_rate: 0.05")
        run(path, "Other tax and debt")
        incomes, measures = results(path)
        if "--exact" not in sys.argv:
            return
        edit(path, "dispatch_every_years: 5", "dispatch_every_years: 1")
        run(path, "Every year")
        exact_incomes, exact_measures = results(path)
    errors = {
        "worst year, %": 100 * (incomes / exact_incomes - 1).abs().max(),
        "whole life, %": 100 * (incomes.sum() / exact_incomes.sum() - 1),
    }
    print(f"\nThe error in income\n{pd.DataFrame(errors).round(3)}\n")
    print(pd.DataFrame({"interpolated": measures, "exact": exact_measures}).round(4).to_string())


if __name__ == "__main__":
    main()
