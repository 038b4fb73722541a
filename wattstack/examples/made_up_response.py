"""A made-up year of auctions for response services like the British ones. None was measured."""

import numpy as np
import pandas as pd

from wattstack.examples.made_up import drift

# By product: the usual price, its spread, and the usual size of the market in MW.
_PRODUCTS = {
    "dcl": (4.0, 2.0, 1100),
    "dch": (2.5, 1.2, 1200),
    "dml": (5.0, 2.0, 250),
    "dmh": (0.5, 2.0, 280),
    "drl": (12.0, 4.0, 330),
    "drh": (-6.0, 4.0, 350),
}


def tables() -> dict[str, pd.DataFrame]:
    """By file name."""
    rng = np.random.default_rng(2023)
    wall = pd.date_range("2024-10-31 23:00", "2026-01-02", freq="4h")
    columns = {}
    for name, (usual, spread, size_mw) in _PRODUCTS.items():
        by_block = np.resize(rng.normal(0, 0.5, 6), len(wall))
        columns[f"{name}_gbp_mw_h"] = (
            usual + spread * (by_block + drift(rng, len(wall), 10))
        ).round(2)
        columns[f"{name}_mw"] = (size_mw * np.exp(0.2 * drift(rng, len(wall), 30))).round()
    return {"response.csv": pd.DataFrame({"time": wall.tz_localize("Europe/London"), **columns})}
