"""The examples, and a made-up year of sun at two British latitudes. None of it was measured."""

from functools import cache

import numpy as np
import pandas as pd

from wattstack.examples.catalogue import EXAMPLES, Example
from wattstack.examples.made_up import drift
from wattstack.extensions.hydrogen.made_up_map import map_files

_SITES = {"south": (50.4, 0.3), "north": (55.8, -0.2)}
"""Each with its latitude, and how clear its sky tends to be."""


@cache
def tables() -> dict[str, pd.DataFrame]:
    """By file name."""
    rng = np.random.default_rng(2016)
    time = pd.date_range("2024-11-01", "2026-01-02", freq="h", tz="UTC", inclusive="left")
    tilt = np.radians(-23.4) * np.cos(2 * np.pi * (time.day_of_year.to_numpy() + 10) / 365.25)
    from_noon = np.radians(15 * (time.hour.to_numpy() + 0.5 - 12))
    shared, columns = drift(rng, len(time), 24), {}
    for site, (degrees, clearness) in _SITES.items():
        latitude = np.radians(degrees)
        height = np.sin(latitude) * np.sin(tilt)
        height += np.cos(latitude) * np.cos(tilt) * np.cos(from_noon)
        sky = clearness + shared + 0.8 * drift(rng, len(time), 12)
        through_clouds = 0.12 + 0.88 / (1 + np.exp(-sky))
        columns[f"{site}_pu"] = (0.95 * np.maximum(height, 0) ** 1.1 * through_clouds).round(4)
    return {"regional_sun.csv": pd.DataFrame({"time": time, **columns})}


def register() -> None:
    EXAMPLES.add("hydrogen", Example("hydrogen", needs=("ordered_curtailment",)))
    EXAMPLES.add("solar-regions", Example("hydrogen", lambda: {**tables(), **map_files()}))
