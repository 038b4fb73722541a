"""A made-up year of markets like the German ones. None of it was measured."""

from functools import cache

import numpy as np
import pandas as pd

from wattstack.examples.made_up import made_up_year
from wattstack.examples.made_up_trading import afrr_capacity, afrr_energy, intraday


@cache
def tables() -> dict[str, pd.DataFrame]:
    """By file name. Germany's clock is the Dutch one."""
    year, rng = made_up_year(seed=1990), np.random.default_rng(1991)
    energy = afrr_energy(rng, year.time, year.spot, year.shortage)
    # One price for both sides, as the reBAP is: that of the energy that was called.
    rebap = energy["up_eur_mwh"].where(year.shortage > 0, energy["down_eur_mwh"])
    return {
        "de_day_ahead.csv": year.tables["day_ahead.csv"],
        "de_intraday.csv": intraday(rng, year.time, year.spot, year.shortage),
        "de_rebap.csv": pd.DataFrame({"time": year.time, "price_eur_mwh": rebap}),
        "de_fcr.csv": year.tables["fcr.csv"],
        "de_frequency.parquet": year.tables["frequency.parquet"],
        "de_afrr_capacity.csv": afrr_capacity(
            rng, year.time, year.spot, usual_price=10, procured_mw=2000
        ),
        "de_afrr_energy.csv": energy,
    }
