"""A made-up island in the Atlantic, at Britain's latitudes, and its demand for hydrogen."""

import json

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats

_WEST_COAST = [(-23.6, 49.6), (-22.4, 50.7), (-23.0, 52.0), (-22.0, 53.0), (-22.6, 54.3)]
_NORTH_COAST = [(-22.6, 54.3), (-23.9, 55.6), (-22.6, 57.1), (-19.6, 57.3), (-18.6, 54.6)]
_EAST_COAST = [(-18.6, 54.6), (-17.0, 53.3), (-17.3, 51.7), (-16.2, 50.6), (-19.6, 49.7)]
_INDUSTRY = [
    ("Made-up refinery", 53.5, -18.3, 40_000),
    ("Made-up ammonia plant", 53.0, -19.0, 24_000),
    ("Made-up steelworks", 51.1, -22.0, 15_000),
    ("Made-up glassworks", 53.4, -21.4, 5_000),
    ("Made-up cement works", 50.6, -17.4, 3_000),
    ("Made-up distillery", 56.6, -20.2, 1_000),
]


def _ragged(rng: np.random.Generator, corners: list[tuple[float, float]]) -> Floats:
    """A line through the corners, with the middle of each stretch pushed aside, five times over."""
    line = np.array(corners)
    for _ in range(5):
        stretches = np.diff(line, axis=0)
        aside = stretches[:, ::-1] * [1, -1] * rng.uniform(-0.17, 0.17, (len(stretches), 1))
        line = np.insert(line, range(1, len(line)), line[:-1] + stretches / 2 + aside, axis=0)
    return line.round(3)


def map_files() -> dict[str, pd.DataFrame | str]:
    """By file name."""
    rng = np.random.default_rng(9)
    west, east = _WEST_COAST, _EAST_COAST
    upper, lower = _ragged(rng, [west[4], east[0]]), _ragged(rng, [west[2], east[2]])
    outlines = {
        "North": [_ragged(rng, _NORTH_COAST), upper[::-1]],
        "Midlands": [_ragged(rng, west[2:]), upper, _ragged(rng, east[:3]), lower[::-1]],
        "South": [lower, _ragged(rng, [*east[2:], *west[:3]])],
    }
    features = [
        {
            "type": "Feature",
            "properties": {"name": f"Made-up {name}"},
            "geometry": {"type": "Polygon", "coordinates": [np.vstack(lines)[::-1].tolist()]},
        }
        for name, lines in outlines.items()
    ]
    columns = ["name", "latitude", "longitude", "tonnes_per_year"]
    return {
        "island_regions.geojson": json.dumps({"type": "FeatureCollection", "features": features}),
        "hydrogen_demand.csv": pd.DataFrame(_INDUSTRY, columns=columns),
    }
