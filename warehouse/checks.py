"""Recomputes the physics and the money from the stored rows."""

import re
from dataclasses import dataclass
from functools import cache

import pandas as pd

from wattstack.warehouse.database import Warehouse, sql_file
from wattstack.warehouse.tables import read_frame

_STAGE_OF = {"bids": "plans", "kpis": "ledger"}


@dataclass(frozen=True)
class Check:
    asset: str
    name: str
    description: str
    query: str

    def breaches(self, warehouse: Warehouse, fingerprint: str, step_hours: float) -> pd.DataFrame:
        """The worst breach of each day and scope. Empty if the check holds."""
        stage = _STAGE_OF.get(self.asset, self.asset)
        return read_frame(
            warehouse,
            f"{sql_file('check_inputs.sql')} SELECT day, scope, max(excess) AS excess "
            f"FROM ({self.query}) GROUP BY ALL ORDER BY ALL",
            {"stage": stage, "fingerprint": fingerprint, "step_hours": step_hours},
        )


@cache
def all_checks() -> list[Check]:
    pattern = r"^-- check (\w+) (\w+): ([^\n]+)\n(.+?);$"
    return [Check(*found) for found in re.findall(pattern, sql_file("checks.sql"), re.M | re.S)]
