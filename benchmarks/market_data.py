"""The speed benchmark's data: a folder with `nl` and `de`, real or made up in the same layout."""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from wattstack.examples import made_up, made_up_germany


def real_folder() -> Path | None:
    """The folder that the `real_data` tests read, if one is named."""
    if not (named := os.environ.get("WATTSTACK_TEST_DATA")):
        return None
    for folder in (Path(named) / "data", Path(named)):
        if (folder / "nl").is_dir() and (folder / "de").is_dir():
            return folder.resolve()
    sys.exit(f"WATTSTACK_TEST_DATA is {named}, which holds no data/nl and data/de.")


def write_made_up(folder: Path) -> Path:
    """The examples' data, from November 2024 to the end of 2025."""
    dutch, german = (
        {Path(name).stem: rows.set_index("time") for name, rows in module.tables().items()}
        for module in (made_up, made_up_germany)
    )
    weather, afrr = dutch["weather"], german["de_afrr_capacity"]
    afrr_prices = {f"{way}_average_eur_mw_h": afrr[f"{way}_eur_mw_h"] for way in ("up", "down")}
    files = {
        "nl/day_ahead": dutch["day_ahead"],
        "nl/imbalance": dutch["imbalance"],
        "nl/fcr": _by_hour(dutch["fcr"]),
        "nl/frequency_15min": dutch["frequency"].resample("15min").mean(),
        "nl/solar": _plant(weather, "solar"),
        "nl/wind": _plant(weather, "wind"),
        "de/day_ahead": german["de_day_ahead"],
        "de/fcr": _by_hour(german["de_fcr"]),
        "de/afrr_capacity": _by_hour(pd.DataFrame(afrr_prices)),
        "de/intraday_auction": german["de_intraday"].filter(like="ida"),
        "de/intraday_id_aep": german["de_intraday"].filter(like="id1"),
    }
    for name, rows in files.items():
        _write(rows, folder / f"{name}.parquet")
    return folder


def _plant(weather: pd.DataFrame, kind: str) -> pd.DataFrame:
    columns = {"actual_pu": f"{kind}_pu", "forecast_pu": f"{kind}_forecast_pu"}
    return pd.DataFrame({name: weather[source] for name, source in columns.items()})


def _by_hour(blocks: pd.DataFrame) -> pd.DataFrame:
    hours = pd.date_range(blocks.index[0], blocks.index[-1] + pd.Timedelta(hours=3), freq="h")
    return blocks.reindex(hours.rename("time"), method="ffill")


def _write(rows: pd.DataFrame, file: Path) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    rows.tz_convert("UTC").reset_index().to_parquet(file, index=False)


def write_repeated(source: Path, folder: Path, years: int) -> Path:
    """The Dutch data of 2025, repeated back over so many years, and one more as their history."""
    for name in ("day_ahead", "imbalance", "fcr", "frequency_15min", "solar"):
        rows = pd.read_parquet(source / "nl" / f"{name}.parquet").set_index("time")
        rows = rows[rows.index.tz_convert(made_up.ZONE).year == 2025]
        copies = [rows.shift(-365 * back, freq="24h") for back in range(years, -1, -1)]
        _write(pd.concat(copies), folder / "nl" / f"{name}.parquet")
    return folder


def write_one_second_frequency(folder: Path) -> str:
    """A made-up 2025 in monthly files. Returns the pattern of their names."""
    random = np.random.default_rng(0)
    edges = pd.date_range("2025-01-01", "2026-01-01", freq="MS", tz=made_up.ZONE)
    for month in range(12):
        seconds = pd.date_range(edges[month], edges[month + 1], freq="s", inclusive="left")
        minutes = random.normal(50, 0.02, len(seconds) // 60)
        hertz = np.repeat(minutes, 60) + random.normal(0, 0.004, len(seconds))
        rows = pd.DataFrame({"frequency_hz": hertz.round(3)}, seconds.rename("time"))
        _write(rows, folder / f"hertz_{month:02}.parquet")
    return str(folder / "hertz_*.parquet")


def write_load(folder: Path) -> str:
    """The examples' made-up load. Returns its file."""
    _write(made_up.tables()["load.csv"].set_index("time"), folder / "load.parquet")
    return str(folder / "load.parquet")
