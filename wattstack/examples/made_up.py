"""A made-up year of a market like the Dutch one. None of it was measured.

Weather drives the prices, so that sunny and windy middays turn negative. The system's imbalance
drives both the frequency and the two imbalance prices.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats

ZONE = "Europe/Amsterdam"
_LATITUDE = np.radians(52.1)
_STEPS_PER_DAY = 96


def drift(rng: np.random.Generator, count: int, memory: float) -> Floats:
    """Standard normal noise that remembers about so many of its past values."""
    kernel = np.exp(-np.arange(int(6 * memory)) / memory)
    white = rng.standard_normal(count + len(kernel) - 1)
    return np.asarray(np.convolve(white, kernel / np.linalg.norm(kernel), "valid"))


def _logistic(x: Floats) -> Floats:
    return np.asarray(1 / (1 + np.exp(-x)))


def bump(hour: Floats, centre: float, width: float) -> Floats:
    return np.exp(-(((hour - centre) / width) ** 2))


def season_and_hour(time: pd.DatetimeIndex) -> tuple[Floats, Floats]:
    """The season, from −1 in midwinter to 1 in midsummer, and the hour on the clock."""
    summer = -np.cos(2 * np.pi * (time.day_of_year.to_numpy() + 10) / 365.25)
    return summer, (time.hour + time.minute / 60).to_numpy()


class Year(NamedTuple):
    """The tables by file name, and by quarter-hour what further markets are made from."""

    tables: dict[str, pd.DataFrame]
    time: pd.DatetimeIndex
    spot: Floats
    shortage: Floats
    """The system's imbalance, in about standard deviations."""


def tables() -> dict[str, pd.DataFrame]:
    """By file name."""
    return made_up_year().tables


@cache
def made_up_year(seed: int = 2025) -> Year:
    rng = np.random.default_rng(seed)
    # Two months of history come before the year.
    time = pd.date_range("2024-11-01", "2026-01-01", freq="15min", tz=ZONE, inclusive="left")
    summer, hour = season_and_hour(time)
    workday = np.asarray(time.day_of_week < 5, dtype=float)

    weather = _weather(rng, time, summer)
    spot = _day_ahead(rng, time, weather, hour, workday, summer)
    forecast_error = weather["wind_pu"] - weather["wind_forecast_pu"]
    shortage = drift(rng, len(time), 3) - 2 * forecast_error.to_numpy()
    prices = pd.DataFrame({"time": time, "price_eur_mwh": spot.round(2)})
    office = _logistic(2 * (hour - 7.5)) * _logistic(1.5 * (18 - hour)) * (0.1 + 0.9 * workday)
    load_kw = (230 + 520 * office) * (1 - 0.12 * summer) * (1 + 0.06 * drift(rng, len(time), 12))
    files = {
        "day_ahead.csv": prices[(time.minute == 0) | _quarter_hourly(time)],
        "imbalance.csv": _imbalance(rng, time, spot, shortage),
        "fcr.csv": _fcr(rng, time, hour, summer),
        "frequency.parquet": _frequency(rng, time, shortage),
        "weather.csv": weather.round(4).assign(time=time)[["time", *weather.columns]],
        "load.csv": pd.DataFrame({"time": time, "load_kw": load_kw.round(1)}),
    }
    return Year(files, time, spot, shortage)


def _quarter_hourly(time: pd.DatetimeIndex) -> "np.typing.NDArray[np.bool_]":
    """As in the real auction, products shorten in October 2025."""
    return np.asarray(time >= pd.Timestamp("2025-10-01", tz=ZONE))


def _weather(rng: np.random.Generator, time: pd.DatetimeIndex, summer: Floats) -> pd.DataFrame:
    utc, count = time.tz_convert("UTC"), len(time)
    from_noon = np.radians(15 * ((utc.hour + utc.minute / 60).to_numpy() + 0.125 - 11.67))
    tilt = np.radians(23.4) * summer
    height = np.sin(_LATITUDE) * np.sin(tilt) + np.cos(_LATITUDE) * np.cos(tilt) * np.cos(from_noon)
    clear_pu = 0.9 * np.maximum(height, 0) ** 1.15
    sky = 0.4 * summer + 1.3 * drift(rng, count, _STEPS_PER_DAY)
    speed_m_s = 7 - summer + 2.8 * drift(rng, count, 1.5 * _STEPS_PER_DAY)
    gusts_m_s = 0.6 * drift(rng, count, 10)
    return pd.DataFrame(
        {
            "solar_pu": clear_pu * (0.12 + 0.88 * _logistic(sky + 0.5 * drift(rng, count, 8))),
            "solar_forecast_pu": clear_pu * (0.12 + 0.88 * _logistic(sky)),
            "wind_pu": 0.95 * _logistic((speed_m_s + gusts_m_s - 9) / 1.5),
            "wind_forecast_pu": 0.95 * _logistic((speed_m_s - 9) / 1.5),
        }
    )


def _day_ahead(
    rng: np.random.Generator,
    time: pd.DatetimeIndex,
    weather: pd.DataFrame,
    hour: Floats,
    workday: Floats,
    summer: Floats,
) -> Floats:
    peaks = 0.16 * bump(hour, 8, 1.8) + 0.26 * bump(hour, 19.3, 2.2) + 0.1 * bump(hour, 13, 5)
    demand = 0.62 - 0.05 * summer + peaks * (0.55 + 0.45 * workday) + 0.05 * workday
    supply = 0.95 * weather["solar_forecast_pu"] + 0.42 * weather["wind_forecast_pu"]
    residual = demand - supply.to_numpy()
    gas = 1 + 0.12 * drift(rng, len(time), 10 * _STEPS_PER_DAY)
    curve = np.interp(
        residual, [-0.4, 0.05, 0.17, 0.4, 0.7, 0.9, 1.1], [-120, -12, 0, 68, 98, 150, 330]
    )
    price = gas * curve + 5 * drift(rng, len(time), 5)
    return np.where(_quarter_hourly(time), price, price.reshape(-1, 4).mean(axis=1).repeat(4))


def _imbalance(
    rng: np.random.Generator, time: pd.DatetimeIndex, spot: Floats, shortage: Floats
) -> pd.DataFrame:
    scarcity = rng.lognormal(0, 0.7, len(time))
    up = spot + 8 + 45 * np.maximum(shortage, 0) ** 1.5 * scarcity
    down = spot - 8 - 45 * np.maximum(-shortage, 0) ** 1.5 * scarcity
    # Near balance the operator regulates both ways, and the two prices part.
    long, short = np.where(shortage > 0.25, up, down), np.where(shortage > -0.25, up, down)
    return pd.DataFrame(
        {"time": time, "long_eur_mwh": long.round(2), "short_eur_mwh": short.round(2)}
    )


def _fcr(
    rng: np.random.Generator, time: pd.DatetimeIndex, hour: Floats, summer: Floats
) -> pd.DataFrame:
    starts = hour % 4 == 0
    level = 2.5 + 0.25 * summer[starts] + 0.35 * bump(hour[starts], 12, 4) * (1 + summer[starts])
    price = np.exp(level + 0.35 * drift(rng, starts.sum(), 12) + rng.normal(0, 0.2, starts.sum()))
    return pd.DataFrame({"time": time[starts], "price_eur_mw_h": price.round(2)})


def _frequency(rng: np.random.Generator, time: pd.DatetimeIndex, shortage: Floats) -> pd.DataFrame:
    minutes = pd.date_range(time[0], periods=15 * len(time), freq="min")
    hertz = 50 - 0.009 * shortage.repeat(15) + 0.016 * drift(rng, len(minutes), 4)
    return pd.DataFrame({"time": minutes, "frequency_hz": hertz.round(3)})
