"""The `garrood` example on real data of 2025, for docs/validation.md.

    python benchmarks/garrood.py FOLDER

FOLDER holds the Dutch Parquet files that the `real_data` tests read. One process; prints CSV.
"""

import sys
from importlib.resources import files
from pathlib import Path

import wattstack

LOAD_PEAK_MW = 1.0
"""The thesis does not publish its load. This scales the national profile."""
FIGURES = [
    *((scope, "income") for scope in ("portfolio", "day_ahead", "imbalance", "fcr")),
    *(("portfolio", kpi) for kpi in ("cycles", "curtailed_mwh", "hours_at_limit", "overload_mwh")),
    ("portfolio", "best_day_share"),
]


def real_study(folder: Path) -> dict[str, object]:
    """The changes that put the example on real data. The load begins on 2 January."""

    def source(file: str, **settings: object) -> dict[str, object]:
        return {"file": str(folder / f"{file}.parquet"), **settings}

    return {
        "start": "2025-01-02",
        "series.spot": source("day_ahead"),
        "series.long": source("imbalance", column="long_eur_mwh"),
        "series.short": source("imbalance", column="short_eur_mwh"),
        "series.fcr_price": source("fcr"),
        "series.hertz": source("frequency_15min"),
        "series.sun": source("solar", column="actual_pu"),
        "series.meter": source("load_2025", unit="MW", scale=LOAD_PEAK_MW),
    }


def main() -> None:
    example = wattstack.load_study(str(files("wattstack.examples") / "garrood.yaml"))
    real = real_study(Path(sys.argv[1]).resolve())
    print("variant", *(f"{scope}.{kpi}" for scope, kpi in FIGURES), sep=",")
    for name, changes in {"consumer 1/2 fcr": {}, **example.variants}.items():
        kpis = wattstack.simulate(example.varied(real | changes)).kpis
        values = kpis.set_index(["scope", "kpi"])["value"]
        print(name, *(round(values.get(key, 0.0), 3) for key in FIGURES), sep=",", flush=True)


if __name__ == "__main__":
    main()
