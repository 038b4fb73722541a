"""Forecasts with issue times, as a vendor would send them."""

import numpy as np
import pandas as pd
from studies import ZONE


def issue(at, values):
    """The rows of one issue, from a series or a frame that is indexed by time."""
    frame = values.to_frame("value") if isinstance(values, pd.Series) else values
    return frame.assign(issued=pd.Timestamp(at, tz=ZONE)).rename_axis("time")


def issued(*issues, **settings):
    """A series' `forecast`."""
    return {"data": pd.concat(issues), "issue_column": "issued", **settings}


def rolling(truth, error, since, every="3h", seed=0):
    """The truth plus a normal error, for the next two days, issued again and again."""
    random, issues = np.random.default_rng(seed), []
    for at in pd.date_range(since, truth.index[-1].tz_localize(None), freq=every):
        ahead = truth[at.tz_localize(ZONE) :][:48]
        issues.append(issue(at, ahead + random.normal(0, error, len(ahead))))
    return pd.concat(issues)
