"""The speed benchmark's studies. Each takes a folder of `market_data`."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import german_stack

Settings = dict[str, Any]

GAP = 0.001
"""The default of `plan.optimality_gap`, which the peers get too."""
BATTERY = {"type": "battery", "soc_min": 0.1, "soc_max": 0.9, "round_trip_efficiency": 0.95}
FORESIGHT = {"scenarios": {"method": "perfect"}, "plan": {"look_ahead_hours": 0}}


class Bench(NamedTuple):
    """What every job of one run is given."""

    data: Path
    is_real: bool
    scratch: Path
    most_days: int | None
    """Shortens every job, to try the benchmark out."""


def days_of(settings: Settings) -> int:
    return (date.fromisoformat(settings["end"]) - date.fromisoformat(settings["start"])).days + 1


def first_days(settings: Settings, days: int | None) -> Settings:
    if days is None or days >= days_of(settings):
        return settings
    return settings | {"end": str(date.fromisoformat(settings["start"]) + timedelta(days - 1))}


def _file(folder: Path, name: str, **settings: str) -> dict[str, str]:
    return {"file": str(folder / f"{name}.parquet"), **settings}


def producer(folder: Path) -> Settings:
    """Garrood's producer with perfect foresight, on quarter-hour products alone."""
    return {
        "timezone": "Europe/Amsterdam",
        "start": "2025-10-01",
        "end": "2025-12-31",
        "series": {
            "spot": _file(folder, "nl/day_ahead"),
            "sun": _file(folder, "nl/solar", column="actual_pu"),
        },
        "connections": {"grid": {"import_mw": 1.35, "export_mw": 0.692}},
        "assets": {
            "bess": {**BATTERY, "power_mw": 1, "energy_mwh": 2},
            "roof": {"type": "solar", "capacity_mw": 1.924, "profile": "sun"},
        },
        "markets": {"day_ahead": {"price": "spot"}},
        **FORESIGHT,
    }


def hybrid(folder: Path) -> Settings:
    """A battery and solar on day-ahead, imbalance and FCR, with default forecasts."""
    return {
        "timezone": "Europe/Amsterdam",
        "start": "2025-01-01",
        "end": "2025-12-31",
        "series": {
            "spot": _file(folder, "nl/day_ahead"),
            "sun": _file(folder, "nl/solar", column="actual_pu"),
            "long": _file(folder, "nl/imbalance", column="long_eur_mwh"),
            "short": _file(folder, "nl/imbalance", column="short_eur_mwh"),
            "fee": _file(folder, "nl/fcr"),
            "hertz": _file(folder, "nl/frequency_15min"),
        },
        "connections": {"grid": {"import_mw": 6, "export_mw": 7}},
        "assets": {
            "bess": {"type": "battery", "power_mw": 5, "energy_mwh": 10},
            "roof": {"type": "solar", "capacity_mw": 8, "profile": "sun"},
        },
        "markets": {
            "day_ahead": {"price": "spot"},
            "imbalance": {"long_price": "long", "short_price": "short"},
            "fcr": {"price": "fee", "frequency": "hertz"},
        },
    }


def reserves(folder: Path, *, is_real: bool) -> Settings:
    """A battery on day-ahead, FCR and two one-way reserves, with perfect foresight."""
    ways = ("up", "down")
    one_way = {"energy_reserve_hours": 1, "block_hours": 4, "increment_mw": 1, "min_mw": 1}
    # The made-up data begins only in November.
    start, end = ("2024-10-15", "2024-11-15") if is_real else ("2024-11-15", "2024-12-16")
    return {
        "timezone": "Europe/Berlin",
        "start": start,
        "end": end,
        "series": {
            "spot": _file(folder, "de/day_ahead"),
            "fee": _file(folder, "de/fcr"),
            **{w: _file(folder, "de/afrr_capacity", column=f"{w}_average_eur_mw_h") for w in ways},
        },
        "assets": {"bess": {"type": "battery", "power_mw": 7, "energy_mwh": 21}},
        "markets": {
            "day_ahead": {"price": "spot"},
            "fcr": {"price": "fee"},
            **{w: {"type": "reserve", "price": w, "direction": w, **one_way} for w in ways},
        },
        **FORESIGHT,
    }


def stack(folder: Path) -> Settings:
    """A month of the German stack, with a decision at every gate and every quarter-hour."""
    settings = german_stack.settings_of(folder, "2025-stack-history")
    return settings | {"start": "2025-09-01", "end": "2025-09-30"}


def clusters(folder: Path, *, alike: bool) -> Settings:
    """Ten batteries and nine renewables behind three limits, on day-ahead, imbalance and FCR."""
    assets: Settings = {}
    for k in range(10):
        assets[f"bess{k}"] = {**BATTERY, "at": f"cluster{k % 3}", "power_mw": 1, "energy_mwh": 2}
        if not alike:
            sizes = {"power_mw": 1 + 0.25 * (k % 4), "energy_mwh": 2 + 0.5 * (k % 5)}
            assets[f"bess{k}"] |= {**sizes, "round_trip_efficiency": 0.86 + 0.01 * k}
    for k in range(9):
        kind, profile = ("wind", "wind") if k % 4 == 3 else ("solar", "sun")
        plant = {"type": kind, "capacity_mw": 1.924, "profile": profile}
        assets[f"plant{k}"] = {**plant, "at": f"cluster{k % 3}"}
    limits = {f"cluster{k}": {"import_mw": 4, "export_mw": 4.5} for k in range(3)}
    # The real wind ends in April 2025.
    period = {"start": "2025-03-01", "end": "2025-04-30"}
    settings = hybrid(folder) | period | {"assets": assets, "connections": limits}
    weather = {"column": "actual_pu", "forecast_column": "forecast_pu", "gaps": "previous_week"}
    settings["series"]["sun"] = _file(folder, "nl/solar", **weather)
    settings["series"]["wind"] = _file(folder, "nl/wind", **weather)
    return settings


def street(folder: Path, load_file: str, homes: int) -> Settings:
    """The hybrid's battery with so many loads and roofs, each with a series of its own."""
    settings = hybrid(folder)
    series, sun = settings["series"], settings["series"].pop("sun")
    del settings["assets"]["roof"], settings["markets"]["fcr"], series["fee"], series["hertz"]
    for k in range(homes // 2):
        meter = {"file": load_file, "scale": (5 + k / homes) / homes}
        series |= {f"meter{k}": meter, f"sun{k}": sun}
        settings["assets"] |= {
            f"home{k}": {"type": "load", "profile": f"meter{k}"},
            f"roof{k}": {"type": "solar", "capacity_mw": 16 / homes, "profile": f"sun{k}"},
        }
    return settings
