"""Two workers against one, on 16 study-years of a battery on made-up day-ahead prices.

    python benchmarks/sweep.py

Times the whole command, each in a new home. It needs two idle cores.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from wattstack.examples.catalogue import write_example

STUDY = """
timezone: Europe/Amsterdam
start: 2025-01-01
end: 2025-12-31
series: {spot: {file: made-up/day_ahead.csv, made_up: true}}
assets: {bess: {type: battery, power_mw: 1, energy_mwh: 1, cycles_per_week: 7}}
markets: {day_ahead: {price: spot}}
"""
SIZES_MWH = [1 + step / 4 for step in range(1, 16)]
"""With the study itself, sixteen."""


def timed(folder: Path, workers: int) -> tuple[float, str]:
    grid = f"assets.bess.energy_mwh={','.join(map(str, SIZES_MWH))}"
    program = Path(sys.executable).with_name("wattstack")
    command = [program, "--home", f"home{workers}", "sweep", "battery.yaml", "--set", grid]
    began = time.perf_counter()
    done = subprocess.run(
        [*command, "--workers", str(workers)],
        cwd=folder,
        check=True,
        capture_output=True,
        text=True,
    )
    return time.perf_counter() - began, done.stdout


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = write_example("consumer", Path(name)).parent
        (folder / "battery.yaml").write_text(STUDY, encoding="utf-8")
        (one_seconds, one), (two_seconds, two) = timed(folder, 1), timed(folder, 2)
    if one != two:
        sys.exit("The two sweeps gave different rows.")
    print(f"one worker: {one_seconds:.1f} s; two: {two_seconds:.1f} s")
    print(f"{one_seconds / two_seconds:.2f} times as fast")


if __name__ == "__main__":
    main()
