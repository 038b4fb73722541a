"""Recomputes the physics and the money from the stored rows."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

import pandas as pd

from wattstack.warehouse.database import Warehouse, sql_file
from wattstack.warehouse.tables import read_frame

_STAGE_OF = {"bids": "plans", "kpis": "ledger"}
_YEARS = "SELECT year(day) FROM _stages UNION SELECT year FROM kpis"
_DAILY = "_stages _setpoints scenarios plans bids orders deliveries flows meters ledger trades"
_SPANNED = {
    **dict.fromkeys(_DAILY.split(), "day BETWEEN $first AND $last"),
    "series": "time BETWEEN ($first - 2)::TIMESTAMPTZ AND ($last + 3)::TIMESTAMPTZ",
}
"""The large tables, and the rows of them that a check sees at a time."""


@dataclass(frozen=True)
class Check:
    asset: str
    name: str
    description: str
    query: str

    def breaches(self, warehouse: Warehouse, fingerprint: str, step_hours: float) -> pd.DataFrame:
        """The worst breach of each day and scope. Empty if the check holds."""
        query = _with_inputs(
            f"SELECT day, scope, max(excess) AS excess FROM ({self.query}) "
            "GROUP BY ALL HAVING year(day) = $year ORDER BY ALL"
        )
        stage = _STAGE_OF.get(self.asset, self.asset)
        known = {"stage": stage, "fingerprint": fingerprint, "step_hours": step_hours}
        with warehouse.transaction() as connection:
            # Without a stored day, any year gives the empty table.
            years = sorted(year for (year,) in connection.execute(_YEARS).fetchall()) or [2000]
        found = []
        for year in years:
            used = {k: value for k, value in (known | _span(year)).items() if f"${k}" in query}
            if len(rows := read_frame(warehouse, query, used)):
                found.append(rows)
        return pd.concat(found, ignore_index=True) if found else rows


@cache
def _with_inputs(query: str) -> str:
    """The query after those definitions that it needs. Parsing them all would double its time."""
    inputs = re.sub(r"--.*", "", sql_file("check_inputs.sql"))
    definitions = [
        *(f"{t} AS NOT MATERIALIZED (FROM main.{t} WHERE {rows})" for t, rows in _SPANNED.items()),
        *(text.strip(",\n") for text in re.split(r"\n(?=\w+ AS \()", inputs)[1:]),
    ]
    needed: list[str] = []
    for definition in reversed(definitions):
        if definition.split()[0] in re.findall(r"\w+", " ".join([*needed, query])):
            needed.insert(0, definition)
    return f"WITH {', '.join(needed)} {query}"


def _span(year: int) -> dict[str, object]:
    """A year, with the rest of its first and last week.

    Checks take a year at a time, so that memory does not grow with the period. A breach belongs
    to the first day of its period, so one of a week is found whole, and in one year alone.
    """
    rest = timedelta(days=6)
    return {"year": year, "first": date(year, 1, 1) - rest, "last": date(year, 12, 31) + rest}


@cache
def all_checks() -> list[Check]:
    pattern = r"^-- check (\w+) (\w+): ([^\n]+)\n(.+?);$"
    return [Check(*found) for found in re.findall(pattern, sql_file("checks.sql"), re.M | re.S)]
