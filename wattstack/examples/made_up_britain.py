"""A made-up year of a market like the British one. None of it was measured."""

from functools import cache

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.examples.made_up import drift


@cache
def tables() -> dict[str, pd.DataFrame]:
    """By file name."""
    rng = np.random.default_rng(2019)
    time = pd.date_range("2024-11-01", "2026-01-02", freq="h", tz="Europe/London", inclusive="left")
    count, hour = len(time), time.hour.to_numpy()
    winter = np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 15) / 365.25)
    # Two normal components make a Rayleigh speed, here with a mean near 9 m/s.
    forecast_m_s = (7.2 + 1.3 * winter) * np.hypot(drift(rng, count, 40), drift(rng, count, 40))
    speed_m_s = np.abs(forecast_m_s + 1.1 * drift(rng, count, 5))
    peaks = 18 * np.exp(-(((hour - 8) / 2) ** 2)) + 42 * np.exp(-(((hour - 18) / 2) ** 2))
    spot = 78 + 8 * winter + peaks - 2.2 * forecast_m_s + 7 * drift(rng, count, 6)
    imbalance = spot - 7 * (speed_m_s - forecast_m_s) + 18 * drift(rng, count, 2)
    prices = {"day_ahead_gbp_mwh": spot.round(2), "imbalance_gbp_mwh": imbalance.round(2)}
    speeds = {"speed_m_s": speed_m_s.round(2), "forecast_m_s": forecast_m_s.round(2)}
    return {
        "offshore_prices.csv": pd.DataFrame({"time": time, **prices}),
        "offshore_speed.csv": pd.DataFrame({"time": time, **speeds}),
        "offshore_output.csv": _output(time, speed_m_s, forecast_m_s),
    }


def _output(time: pd.DatetimeIndex, speed_m_s: Floats, forecast_m_s: Floats) -> pd.DataFrame:
    """The operator orders a part of it curtailed in spells, when it is windy."""
    # Further along the stream that made the prices, so that the two share no draws.
    rng = np.random.Generator(np.random.PCG64(2019).advance(54_430))
    wind_pu, forecast_pu = (np.clip((m_s - 3) / 9, 0, 1) ** 2 for m_s in (speed_m_s, forecast_m_s))
    ordered_pu = np.clip(0.5 * wind_pu + 0.25 * drift(rng, len(time), 8) - 0.5, 0, 1)
    columns = {"wind_pu": wind_pu, "forecast_pu": forecast_pu, "ordered_pu": ordered_pu}
    return pd.DataFrame({"time": time, **{name: pu.round(4) for name, pu in columns.items()}})
