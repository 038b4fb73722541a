"""Each home's bill, for the command and for the report. Positive is a cost."""

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats
from wattstack.extensions.community.settings import Community


def _booked(name: str, community: Community, ledger: pd.DataFrame, *items: str) -> Floats:
    amounts = ledger[ledger["item"].isin(items)].groupby("scope")["amount"].sum()
    return amounts.reindex(community.scopes(name), fill_value=0.0).to_numpy(dtype=np.float64)


def booked_bills(name: str, community: Community, ledger: pd.DataFrame) -> Floats:
    """What each home paid for its imports, less what it got for its exports."""
    return 0 - _booked(name, community, ledger, "import", "export")


def home_bills(
    name: str, community: Community, ledger: pd.DataFrame, bare_bills: Floats
) -> pd.DataFrame:
    """A row per home, from the ledger and each home's bill without a battery."""
    bill = booked_bills(name, community, ledger)
    payback = _booked(name, community, ledger, "payback")
    columns = {
        "home": [home.name for home in community.homes.rows],
        "bill_without_battery": bare_bills,
        "bill": bill,
        "payback": payback,
        "net_bill": bill - payback,
        "saving": bare_bills - bill + payback,
    }
    return pd.DataFrame(columns)
