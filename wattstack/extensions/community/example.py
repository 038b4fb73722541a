"""The example: a thousand made-up homes, and a year of their load and sun. None was measured."""

from functools import cache

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.examples.catalogue import EXAMPLES, Example
from wattstack.examples.made_up import drift

_HOMES, _LOADS = 1000, 8
_ROOFS = {"east": 10.5, "south": 12.0, "west": 13.5}
"""Each roof's direction, with the hour in UTC at which its output peaks."""
_LATITUDE = np.radians(51.5)


@cache
def tables() -> dict[str, pd.DataFrame]:
    """By file name."""
    rng = np.random.default_rng(1000)
    time = pd.date_range("2025-01-01", "2026-01-02", freq="30min", tz="Europe/London")
    summer = -np.cos(2 * np.pi * (time.day_of_year.to_numpy() + 10) / 365.25)
    loads = {f"load_{k + 1}_kw": _load_kw(rng, time, summer).round(3) for k in range(_LOADS)}
    clear = 0.15 + 0.85 / (1 + np.exp(-0.4 * summer - 1.3 * drift(rng, len(time), 48)))
    roofs = {f"{k}_pu": (clear * _sun_pu(time, summer, h)).round(4) for k, h in _ROOFS.items()}
    return {
        "home_profiles.parquet": pd.DataFrame({"time": time, **loads, **roofs}),
        "homes.csv": _homes(rng),
    }


def _load_kw(rng: np.random.Generator, time: pd.DatetimeIndex, summer: Floats) -> Floats:
    hour = (time.hour + time.minute / 60).to_numpy()
    # By each peak's hour, width and height: morning, midday and evening.
    peaks = (
        (rng.uniform(6.5, 8.5), 1.2, rng.uniform(0.2, 0.5)),
        (13, 3.5, rng.uniform(0, 0.35)),
        (rng.uniform(17.5, 20), 2.4, rng.uniform(0.45, 0.8)),
    )
    usual_kw = 0.17 + sum(kw * np.exp(-(((hour - at) / wide) ** 2)) for at, wide, kw in peaks)
    return np.asarray(usual_kw * (1 - 0.2 * summer) * np.exp(0.4 * drift(rng, len(time), 2)))


def _sun_pu(time: pd.DatetimeIndex, summer: Floats, best_hour: float) -> Floats:
    utc, tilt = time.tz_convert("UTC"), np.radians(23.4) * summer
    hour = (utc.hour + utc.minute / 60).to_numpy() + 0.25
    turn = np.cos(np.radians(15 * (hour - 12)))
    height = np.sin(_LATITUDE) * np.sin(tilt) + np.cos(_LATITUDE) * np.cos(tilt) * turn
    facing = np.maximum(np.cos(np.radians(12 * (hour - best_hour))), 0)
    return np.asarray(np.maximum(height, 0) * (0.3 + 0.7 * facing))


def _homes(rng: np.random.Generator) -> pd.DataFrame:
    large = rng.random(_HOMES) < 0.3
    columns = {
        "home": [f"home_{k + 1:04}" for k in range(_HOMES)],
        "load": [f"load_{k + 1}" for k in rng.integers(_LOADS, size=_HOMES)],
        "load_scale": (rng.lognormal(0, 0.25, _HOMES) * (1 + 0.4 * large)).round(2),
        "solar": rng.choice(list(_ROOFS), _HOMES, p=[0.25, 0.5, 0.25]),
        "solar_kw": (rng.uniform(1, 3, _HOMES) + 1.5 * large).round(1),
        "battery": np.where(large, "two_hour", "four_hour"),
        "battery_kwh": np.where(large, rng.choice([7, 10], _HOMES), rng.choice([4, 5], _HOMES)),
        "made_up": "yes",
    }
    return pd.DataFrame(columns)


def register() -> None:
    EXAMPLES.add("community", Example("community", tables))
