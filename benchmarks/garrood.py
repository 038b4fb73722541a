"""The `garrood` example on real data of 2025, for docs/reference/validation.md.

    python benchmarks/garrood.py FOLDER

FOLDER holds the Dutch Parquet files that the `real_data` tests read. One process; prints CSV.

The thesis's profiles are not published, so this uses Belgian solar and the Dutch national load,
scaled to a peak of 1 MW. Scenarios are `noise`, which reads the future as the thesis does. Unlike
the thesis, we allow no bid above a battery's rating, and charge for calls that are not delivered.
"""

from importlib.resources import files
from pathlib import Path

from harness import data_folder, kpis_of

import wattstack

LOAD_PEAK_MW = 1.0
"""The thesis does not publish its load. This scales the national profile."""
FIGURES = [
    *((scope, "income") for scope in ("portfolio", "day_ahead", "imbalance", "fcr")),
    *(("portfolio", kpi) for kpi in ("cycles", "curtailed_mwh", "hours_at_limit", "overload_mwh")),
    ("portfolio", "best_day_share"),
]
THESIS_YEAR = {
    "start": "2020-01-01",
    "end": "2020-12-31",
    "markets.imbalance": None,
    **{f"series.{name}": None for name in ("long", "short", "hertz", "meter")},
}
"""2020 has no imbalance prices, frequency or load, which leaves the producer without FCR."""
IN_THESIS_YEAR = ("producer 1/1", "cycles 1", "cycles unlimited", "export x2")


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
    real = real_study(data_folder(__doc__))
    runs = {name: real | own for name, own in {"consumer 1/2 fcr": {}, **example.variants}.items()}
    runs |= {f"2020 {name}": runs[name] | THESIS_YEAR for name in IN_THESIS_YEAR}
    print("variant", *(f"{scope}.{kpi}" for scope, kpi in FIGURES), "fcr.penalties", sep=",")
    for name, changes in runs.items():
        result = wattstack.simulate(example.varied(changes))
        values = kpis_of(result)
        penalties = result.ledger["amount"][result.ledger["item"] == "penalty"].sum()
        row = [*(values.get(key, 0.0) for key in FIGURES), penalties]
        print(name, *(round(value, 3) for value in row), sep=",", flush=True)


if __name__ == "__main__":
    main()
