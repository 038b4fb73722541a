"""What each policy makes of a battery behind a congested substation, over a real year.

    python benchmarks/substation.py FOLDER [CASE ...]

FOLDER holds `gb`. The load of Stentaway's substation peaked at 5.67 MW in 2019.
"""

import sys
import time
from pathlib import Path
from typing import Any

from harness import data_folder, kpis_of

import wattstack

CASES: dict[str, dict[str, Any]] = {
    "no-battery": {"assets.bess": None},
    **{
        policy: {"delivery.policy": policy}
        for policy in ("follow_plan", "balance", "redispatch", "replan")
    },
    "perfect": {"scenarios.method": "perfect"},
}


def study_of(folder: Path) -> wattstack.Study:
    return wattstack.Study(
        timezone="Europe/London",
        currency="GBP",
        start="2019-01-01",
        end="2019-12-31",
        step_minutes=30,
        series={
            "spot": {"file": folder / "gb" / "day_ahead.parquet"},
            "cash_out": {"file": folder / "gb" / "imbalance.parquet", "column": "long_gbp_mwh"},
            "demand": {"file": folder / "gb" / "substation.parquet"},
        },
        connections={"grid": {"import_mw": 4.5}},
        assets={
            "town": {"type": "load", "profile": "demand"},
            "bess": {"type": "battery", "power_mw": 1.5, "energy_mwh": 4},
        },
        markets={"day_ahead": {"price": "spot"}, "imbalance": {"price": "cash_out"}},
    )


if __name__ == "__main__":
    study = study_of(data_folder(__doc__))
    for case in sys.argv[2:] or CASES:
        began = time.process_time()
        kpis = kpis_of(wattstack.simulate(study.varied(CASES[case])))["portfolio"]
        print(
            f"{case:12} income {kpis['income']:12,.0f}  overload {kpis['overload_mwh']:8.3f} MWh  "
            f"{time.process_time() - began:4.0f} s",
            flush=True,
        )
