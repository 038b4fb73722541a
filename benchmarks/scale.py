"""Times whole processes, and reads their peak memory. Give job names to run only those."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cases
import numpy as np
import pandas as pd

RUN = [sys.executable, "-c", "from wattstack.pipelines.cli import main; main()"]
# The same stages on arrays alone: what is left without Dagster and DuckDB.
BARE = """
import sys, wattstack
from wattstack.core.part_records import State
from wattstack.delivery.deliver import deliver
from wattstack.delivery.policies.follow_plan import FollowPlan
from wattstack.optimizers.planner import Planner
from wattstack.scenarios.maker import ScenarioMaker
from wattstack.scenarios.outlook import outlook
from wattstack.settlement.settle import SettlementInputs, settle
from wattstack.sources.ingest import ingest
from wattstack.study.data import Data
from wattstack.study.publication import information_of
study = wattstack.load_study(sys.argv[1])
data = Data({name: ingest(study, name).series for name in study.series})
known = information_of(study, data)
maker, planner, planned, actual = ScenarioMaker(study, known), Planner(study), State(), State()
for day in study.days:
    time_us = study.timetable.before_the_day(day)[0].time_us
    plan = planner.plan(outlook(study, known, maker.scenarios(day), time_us), planned)
    values = data.actuals(study.inputs, plan.steps)
    delivery = deliver(FollowPlan(study), plan, values, actual)
    settle(SettlementInputs(study, plan, delivery, values))
    planned, actual = plan.end_state, delivery.end_state
"""


def measure(title: str, folder: Path, settings: cases.Settings, *, bare: bool = False) -> None:
    with tempfile.TemporaryDirectory(dir=folder) as home:
        study = Path(home) / "study.yaml"
        study.write_text(json.dumps(settings))
        command = [sys.executable, "-c", BARE] if bare else [*RUN, "--home", home, "run"]
        began, log = time.perf_counter(), Path(home) / "log"
        with log.open("wb") as output:
            process = subprocess.Popen([*command, study], stdout=output, stderr=output)
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(log.read_text())
    seconds, cpu_seconds = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    print(
        f"{title:46} {seconds:6.1f} s, CPU {cpu_seconds:6.1f} s, {usage.ru_maxrss / 1024:5.0f} MB",
        flush=True,
    )


def year(folder: Path) -> None:
    measure("case A, a year", folder, cases.case_a(folder))
    measure("the same without Dagster and DuckDB", folder, cases.case_a(folder), bare=True)


def fleet(folder: Path) -> None:
    measure(
        "10 like batteries, 9 renewables, 3 clusters", folder, cases.clusters(folder, alike=True)
    )
    measure("the same, every battery different", folder, cases.clusters(folder, alike=False))


def frequency(folder: Path) -> None:
    """Compare with `year`."""
    random = np.random.default_rng(0)
    edges = pd.date_range("2025-01-01", "2026-01-01", freq="MS", tz="Europe/Amsterdam")
    for month in range(12):
        seconds = pd.date_range(edges[month], edges[month + 1], freq="s", inclusive="left")
        minutes = random.normal(50, 0.02, len(seconds) // 60)
        hertz = np.repeat(minutes, 60) + random.normal(0, 0.004, len(seconds))
        rows = pd.DataFrame({"time": seconds, "frequency_hz": hertz.round(3)})
        rows.to_parquet(folder / f"hertz_{month:02}.parquet", index=False)
    settings = cases.case_a(folder)
    settings["series"]["hertz"] = {"file": str(folder / "hertz_*.parquet")}
    settings["markets"]["fcr"]["frequency"] = "hertz"
    measure("case A with one-second frequency", folder, settings)


def decade(folder: Path) -> None:
    """Compare with `year`. The made-up year repeats."""
    (years := folder / "decade").mkdir()
    for path in (
        folder / f"{name}.parquet" for name in ("day_ahead", "imbalance", "fcr", "weather")
    ):
        rows = pd.read_parquet(path)
        rows = rows[rows["time"].dt.year == 2025]
        # Reserve blocks follow the clock, and all else elapsed time.
        times = rows["time"].dt.tz_localize(None) if path.stem == "fcr" else rows["time"]
        copies = [rows.assign(time=times - pd.Timedelta(days=365 * back)) for back in range(11)]
        pd.concat(copies[::-1]).to_parquet(years / path.name, index=False)
    measure("case A, ten years", folder, cases.case_a(years) | {"start": "2016-01-01"})


def street(folder: Path) -> None:
    for homes in (10, 100):
        measure(f"{homes} loads and roofs, a year", folder, cases.street(folder, homes))


JOBS: list[Callable[[Path], None]] = [year, frequency, street, decade, fleet]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        cases.write_data(Path(name))
        for job in JOBS:
            if job.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                job(Path(name))
