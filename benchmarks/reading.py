"""Times the ingest of a year of quarter-hours, and of a year of one-second frequency.

Each case runs in a process of its own, so that the peak memory is its alone. Times are
processor times, which other work on the machine disturbs less.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

import wattstack
from wattstack.sources.ingest import ingest

ZONE = "Europe/Amsterdam"
CASES = {
    "a year of quarter-hours, CSV with local ranges": "prices.csv",
    "a month of seconds, CSV": "hertz-01.csv",
    "a year of seconds, monthly Parquet": "hertz-*.parquet",
    "a year of seconds, monthly CSV": "hertz-*.csv",
}


def write_files(folder: Path) -> None:
    rng = np.random.default_rng(0)
    edges = pd.date_range("2025-01-01", "2026-01-01", freq="15min", tz=ZONE)
    texts = edges.strftime("%d.%m.%Y %H:%M")
    prices = {"MTU": texts[:-1] + " - " + texts[1:], "Price": rng.normal(80, 40, len(texts) - 1)}
    pd.DataFrame(prices).round(2).to_csv(folder / "prices.csv", sep=";", decimal=",", index=False)
    for month in np.arange("2025-01", "2026-01", dtype="M8[M]"):
        seconds = np.arange(month, month + 1, dtype="M8[s]")
        table = pa.table({"time_utc": seconds, "hz": rng.normal(50, 0.02, len(seconds)).round(3)})
        pyarrow.csv.write_csv(table, folder / f"hertz-{str(month)[-2:]}.csv")
        pyarrow.parquet.write_table(table, folder / f"hertz-{str(month)[-2:]}.parquet")


def measure(file: str) -> None:
    market = {"day_ahead": {"price": "x"}}
    if "hertz" in file:
        market = {"fcr": {"price": 1, "frequency": "x"}}
    study = wattstack.Study(
        timezone=ZONE,
        start="2025-01-01",
        end="2025-12-31",
        series={"x": {"file": file}},
        assets={"bess": {"type": "battery", "power_mw": 1, "energy_mwh": 1}},
        markets={"day_ahead": {"price": 1}} | market,
    )
    started = time.process_time()
    read = ingest(study, "x")
    ingested = time.process_time()
    days = sum(1 for _ in read.fine_days(study.days))
    peak_kb = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    print(
        f"{ingested - started:.2f} s, {time.process_time() - ingested:.2f} s more for {days} days "
        f"of samples, peak {peak_kb * 1024 / 1e9:.2f} GB"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            write_files(Path(scratch))
            for name, pattern in CASES.items():
                print(f"{name}: ", end="", flush=True)
                subprocess.run([sys.executable, __file__, f"{scratch}/{pattern}"], check=True)
