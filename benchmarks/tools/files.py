"""Reads the market data for the peers' scripts."""

import pandas as pd


def read(file: str, column: str, zone: str, start: str, end: str) -> "pd.Series[float]":
    """One column on those local days, by local time."""
    values = pd.read_parquet(file, columns=["time", column]).set_index("time")[column]
    return values.tz_convert(zone).loc[start:end]
