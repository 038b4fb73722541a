"""Community storage: its speed, and the comparison in docs/reference/validation.md.

    python benchmarks/community.py           times a month of the example's 1,000 homes
    python benchmarks/community.py FOLDER    repeats Biggins §6.3.3, and prints CSV

FOLDER holds the British Parquet files that the `real_data` tests read.

The thesis's solar data is private. Our loads are one London home, moved by whole weeks to make ten,
and our solar is one farm in Devon. The thesis's text mentions charging only from solar, so homes
are run both with and without grid charging. The second way was added after the first had failed to
repeat the thesis.
"""

import resource
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from harness import BRITAIN, data_folder, read_data

import wattstack

MONTHS = {
    "January": ("2019-01-01", "2019-01-31"),
    "June": ("2019-06-01", "2019-06-30"),
    "September": ("2019-09-01", "2019-09-30"),
}
PAYBACK_SHARES = (0.2, 0.4, 0.6, 0.8)
WEEKS_MOVED = range(-4, 6)
"""There is one measured home. Moved by so many weeks, it stands for ten."""
TIDE = [
    {"from": "00:00", "to": "07:00", "value": 90},
    {"days": "weekdays", "from": "16:00", "to": "20:00", "value": 320},
    {"value": 160},
]
BATTERY = {
    "type": "home_battery",
    "duration_hours": 4,
    "charge_efficiency": 0.9,
    "discharge_efficiency": 0.9,
    "soc_min": 0.2,
    "soc_start": 0.2,
}


def biggins_study(folder: Path, month: str, homes: int = 1000) -> wattstack.Study:
    """§6.2.4–6.2.5, on public series in place of the thesis's own."""
    load_kw = read_data(folder, "household")["load_kw"]
    # From 2013 to the same weekdays of 2019.
    times = load_kw.index + pd.Timedelta(weeks=313)
    loads = {
        f"load{weeks:+}": {"data": pd.Series(np.roll(load_kw, weeks * 336), times), "unit": "kW"}
        for weeks in WEEKS_MOVED
    }
    sun = read_data(folder, "solar_devon")["actual_pu"]
    table = {
        "home": range(homes),
        "load": np.resize(list(loads), homes),
        "solar": "sun",
        "solar_kw": np.linspace(0.68, 0.94, homes),
        "battery_kwh": 4,
    }
    community = {"home_share": 1, "payback_share": 0, "buy_price": TIDE, "sell_price": 50}
    return wattstack.Study(
        **BRITAIN,
        start=MONTHS[month][0],
        end=MONTHS[month][1],
        series={"spot": {"file": folder / "day_ahead.parquet"}, "sun": sun / sun.max(), **loads},
        assets={"batteries": BATTERY},
        markets={
            "community": {"homes": pd.DataFrame(table), **community},
            "day_ahead": {"price": "spot"},
        },
        scenarios={"forecaster": "rolling_mean", "window_days": 14},
        plan={"method": "deterministic"},
    )


def mean_savings(study: wattstack.Study, shares: list[float]) -> pd.DataFrame:
    """Per home, by home share and payback share. A home share of 0 gives the bare bill."""
    incomes = {}
    for share in shares:
        kpis = wattstack.simulate(study.varied({"markets.community.home_share": share})).kpis
        incomes[share] = kpis[kpis["kpi"] == "income"].set_index("scope")["value"]
    income, homes = pd.DataFrame(incomes).T, len(study.markets["community"].homes.rows)
    # With nothing paid back, the aggregator keeps its whole profit. No plan depends on the payback.
    saved, profit = income["community"] - income["community"][0], -income["aggregator"]
    return pd.DataFrame({paid: (saved + paid * profit) / homes for paid in PAYBACK_SHARES})


def compare(folder: Path) -> None:
    print("month,grid_charging,payback_share,best_home_share,saving,unshared,gain,all_shared")
    for month, from_grid in product(MONTHS, (True, False)):
        changes = {"markets.community.home_grid_charging": from_grid}
        study = biggins_study(folder, month).varied(changes)
        savings = mean_savings(study, [k / 10 for k in range(11)])
        for paid, saving in savings.items():
            figures = (saving.max(), saving[1], saving.max() / saving[1] - 1, saving[0])
            row = (month, from_grid, paid, saving.idxmax(), *np.round(figures, 4))
            print(*row, sep=",", flush=True)


def time_example() -> None:
    program = Path(sys.executable).with_name("wattstack")
    with tempfile.TemporaryDirectory() as folder:
        for arguments in ("init community", "run community.yaml", "community community.yaml"):
            wall, cpu = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            command = [program, "--home", "home", *arguments.split()]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            used = resource.getrusage(resource.RUSAGE_CHILDREN)
            print(
                f"{arguments}: {time.perf_counter() - wall:.1f} s, {sum(used[:2]) - cpu:.1f} s of "
                f"CPU, {used.ru_maxrss / 1024:.0f} MB at most so far"
            )


if __name__ == "__main__":
    compare(data_folder(__doc__)) if sys.argv[1:] else time_example()
