"""Made-up intraday and aFRR markets around a given day-ahead price. None of it was measured.

Each later market knows more of the system's imbalance, which also drives the calls on aFRR.
"""

from functools import cache

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.examples.made_up import bump, drift, made_up_year, season_and_hour

_CANCELLED_SHARE = 1 / 25


@cache
def tables() -> dict[str, pd.DataFrame]:
    """By file name, those that go with the Dutch-like year."""
    year = made_up_year()
    # A stream of their own, so that the year's other series keep their values.
    rng = np.random.default_rng(2026)
    return {
        "intraday.csv": intraday(rng, year.time, year.spot, year.shortage),
        "afrr_capacity.csv": afrr_capacity(
            rng, year.time, year.spot, usual_price=5.5, procured_mw=400
        ),
        "afrr_energy.csv": afrr_energy(rng, year.time, year.spot, year.shortage),
    }


def intraday(
    rng: np.random.Generator, time: pd.DatetimeIndex, spot: Floats, shortage: Floats
) -> pd.DataFrame:
    """Three auctions and an index of continuous trading, by quarter-hour."""
    count, day = len(time), pd.factorize(time.normalize())[0]
    # Quarter-hours follow the ramps that an hourly day-ahead price hides.
    ramps = np.convolve(np.pad(spot, 2, "edge"), [1 / 8, 1 / 4, 1 / 4, 1 / 4, 1 / 8], "valid")
    price = spot + 1.5 * (ramps - spot)
    columns = {}
    for name, news in (("ida1", 6), ("ida2", 5), ("ida3", 8)):
        price = price + news * drift(rng, count, 16)
        held = (rng.random(day[-1] + 1) > _CANCELLED_SHARE)[day]
        if name == "ida3":
            held &= time.hour >= 12
        columns[f"{name}_eur_mwh"] = np.where(held, price + rng.normal(0, 4, count), np.nan)
    columns["id1_eur_mwh"] = price + 8 * drift(rng, count, 8) + 9 * shortage
    return pd.DataFrame({"time": time, **{name: v.round(2) for name, v in columns.items()}})


def afrr_capacity(
    rng: np.random.Generator,
    time: pd.DatetimeIndex,
    spot: Floats,
    usual_price: float,
    procured_mw: float,
) -> pd.DataFrame:
    """By four-hour block, the mean accepted price and the procured volume of each direction.

    Holding power back is dear when energy is, and so is keeping a plant running when it is cheap.
    """
    summer, hour = season_and_hour(time)
    starts = hour % 4 == 0
    block_spot = pd.Series(spot).groupby(starts.cumsum()).mean().to_numpy()
    dear, count = np.clip((block_spot - spot.mean()) / spot.std(), -2, 2), int(starts.sum())
    levels = {
        "up": 0.1 + 0.35 * dear + 0.3 * bump(hour[starts], 17, 4) + 0.2 * summer[starts],
        "down": -0.45 * dear + 0.3 * bump(hour[starts], 11, 4) + 0.2 * summer[starts],
    }
    columns = {}
    for way, level in levels.items():
        price = usual_price * np.exp(
            level + 0.3 * drift(rng, count, 18) + rng.normal(0, 0.15, count)
        )
        columns[f"{way}_eur_mw_h"] = price.round(2)
        columns[f"{way}_mw"] = (procured_mw * (1 + 0.04 * drift(rng, count, 6))).round()
    return pd.DataFrame({"time": time[starts], **columns})


def afrr_energy(
    rng: np.random.Generator, time: pd.DatetimeIndex, spot: Floats, shortage: Floats
) -> pd.DataFrame:
    """By quarter-hour, the share of the procured volume that is called, and its price."""
    columns = {}
    for way, sign in (("up", 1), ("down", -1)):
        need = np.maximum(sign * shortage + 0.25, 0)
        share = np.minimum(0.07 * need**1.5 * rng.lognormal(0, 0.3, len(time)), 1).round(4)
        price = spot + sign * (15 + 450 * share * rng.lognormal(0, 0.5, len(time)))
        columns[f"{way}_pu"] = share
        columns[f"{way}_eur_mwh"] = np.where(share > 0, price.round(2), np.nan)
    return pd.DataFrame({"time": time, **columns})
