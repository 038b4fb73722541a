"""The example, and its made-up past tenders. No real buyer judged them."""

import numpy as np
import pandas as pd

from wattstack.examples.catalogue import EXAMPLES, Example

_WINDOWS = (("23:00", "07:00", 6.0), ("07:00", "15:00", 7.0), ("15:00", "23:00", 18.0))
"""Each window's start and end, and the price at which half of its tenders are accepted."""
_STEEPNESS = 4.0


def tables() -> dict[str, pd.DataFrame]:
    """By file name."""
    # Further along the stream that made the British prices, so that the two share no draws.
    rng = np.random.Generator(np.random.PCG64(2019).advance(52_981))
    return {"tenders.csv": past_tenders(rng, per_round=20)}


def past_tenders(rng: np.random.Generator, per_round: int) -> pd.DataFrame:
    """Twelve monthly rounds. A tender's chance is 1 / (1 + (price / the window's own)^4)."""
    rows = []
    for month in range(1, 13):
        for first, stop, even_price in _WINDOWS:
            prices = (even_price * rng.lognormal(0, 0.4, per_round)).round(2)
            won = rng.random(per_round) < 1 / (1 + (prices / even_price) ** _STEEPNESS)
            rows += [
                (f"2024-{month:02}-15", first, stop, price, "yes" if accepted else "no", "yes")
                for price, accepted in zip(prices, won, strict=True)
            ]
    columns = ["date", "from", "to", "price_per_mw_h", "accepted", "made_up"]
    return pd.DataFrame(rows, columns=columns)


def register() -> None:
    EXAMPLES.add("tender", Example("tenders", tables))
