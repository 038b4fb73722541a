"""Recomputes the physics and the money from the stored rows."""

import re
from dataclasses import dataclass
from functools import cache

import pandas as pd

from wattstack.warehouse.database import Warehouse, sql_file
from wattstack.warehouse.tables import read_frame

_PRELUDE = """
WITH current AS (
    SELECT day, start_state, end_state FROM _stages
    WHERE stage = $stage AND fingerprint = $fingerprint
),
carried AS (
    SELECT day, name AS asset, facts, least(fact(facts, 'ceiling_mwh'), coalesce(
        (start_state::JSON::MAP(VARCHAR, JSON))[name || '.soc_mwh']::DOUBLE,
        fact(facts, 'start_mwh')
    )) AS carried_mwh
    FROM current, _parts WHERE fact(facts, 'energy_mwh') > 0 AND $step_hours > 0
),
batteries AS (
    SELECT day, asset, facts, if(shift_mwh IS NULL, carried_mwh, least(fact(facts, 'ceiling_mwh'),
        greatest(fact(facts, 'floor_mwh'), carried_mwh + shift_mwh))) AS start_mwh
    FROM carried LEFT JOIN (
        SELECT DISTINCT day, scope AS asset, value AS shift_mwh
        FROM _setpoints WHERE name = 'shift_mwh'
    ) USING (day, asset)
)"""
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
            f"{_PRELUDE} SELECT day, scope, max(excess) AS excess FROM ({self.query}) "
            "GROUP BY ALL ORDER BY ALL",
            {"stage": stage, "fingerprint": fingerprint, "step_hours": step_hours},
        )


@cache
def all_checks() -> list[Check]:
    pattern = r"^-- check (\w+) (\w+): ([^\n]+)\n(.+?);$"
    return [Check(*found) for found in re.findall(pattern, sql_file("checks.sql"), re.M | re.S)]
