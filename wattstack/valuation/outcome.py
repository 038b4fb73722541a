"""What is kept of a simulation: enough to value it, and to compare it with another."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import pandas as pd

from wattstack.core.caveat_merging import merged_messages
from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.valuation.batteries.ageing import Cycles

_COUNTS = ("days", "weeks", "steps", "blocks", "cycles", "spells")
_ADDITIVE_UNITS = ("MWh", "MVAh", "MVArh", "kg", "hours", *_COUNTS)


class Kpi(NamedTuple):
    year: int
    scope: str
    kpi: str
    value: float
    unit: str


@dataclass(frozen=True)
class Outcome:
    """A simulation's KPIs, caveats and cycles. They do not depend on costs or on `finance`."""

    kpis: list[Kpi]
    caveats: list[Caveat]
    cycles: dict[str, dict[int, Cycles]]
    """The rainflow cycles, by battery and year."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The public tables that were asked for, by name. They are not stored."""
    spreads: dict[int, list[float]] = field(default_factory=dict)
    """The day-ahead price's `yearly_spreads`."""

    def by_year(self, kpi: str, scope: str = PORTFOLIO) -> dict[int, float]:
        return {row.year: row.value for row in self.kpis if (row.scope, row.kpi) == (scope, kpi)}

    def total(
        self, kpi: str, years: tuple[int, ...] | None = None, scope: str = PORTFOLIO
    ) -> float:
        """The sum of an additive KPI over the given years, or else over all years."""
        values = self.by_year(kpi, scope)
        return sum(values.get(year, 0.0) for year in years or values)

    def mean(self, kpi: str, years: Sequence[tuple[int, ...]], scope: str = PORTFOLIO) -> float:
        return sum(self.total(kpi, year, scope) for year in years) / len(years)

    def spreads_in(self, year: tuple[int, ...]) -> dict[int, float]:
        """By N, the sum of each day's N dearest less its N cheapest day-ahead hours."""
        parts = zip(*(self.spreads[part] for part in year if part in self.spreads), strict=True)
        return {hours: sum(each) for hours, each in enumerate(parts, 1)}

    def as_simulated(self) -> "Outcome":
        """With the income that it has without meter readings, as every variant of it has."""
        simulated = {row[:2]: row.value for row in self.kpis if row.kpi == "simulated_income"}
        kpis = [
            row._replace(value=simulated.get(row[:2], row.value)) if row.kpi == "income" else row
            for row in self.kpis
        ]
        return replace(self, kpis=kpis)

    def caveat_messages(self) -> list[str]:
        return merged_messages(sorted(self.caveats))

    def over_period(self, currency: str) -> dict[tuple[str, str], float]:
        """Every KPI over all years, by scope and name: a sum, a peak, or a mean over the days."""
        grouped: dict[tuple[str, str], list[Kpi]] = defaultdict(list)
        for row in self.kpis:
            grouped[row.scope, row.kpi].append(row)
        days, incomes = self.by_year("days"), self.by_year("income")

        def combined(rows: list[Kpi]) -> float:
            if rows[0].kpi.startswith(("peak_", "longest_")):
                return max(row.value for row in rows)
            additive = rows[0].unit in (currency, *_ADDITIVE_UNITS)
            if len(rows) == 1 or additive or rows[0].kpi == "capacity_loss_share":
                return sum(row.value for row in rows)
            if rows[0].kpi == "best_day_share":
                best = [row.value * incomes[row.year] for row in rows]
                return math.nan if math.isnan(sum(best)) else max(best) / sum(incomes.values())
            return sum(r.value * days[r.year] for r in rows) / sum(days[r.year] for r in rows)

        return {key: combined(rows) for key, rows in grouped.items()}

    def to_json(self) -> str:
        return json.dumps({name: kept for name, kept in vars(self).items() if name != "tables"})

    @classmethod
    def from_json(cls, text: str) -> "Outcome":
        stored = json.loads(text)
        cycles = {
            name: {int(year): [(depth, n) for depth, n in own] for year, own in years.items()}
            for name, years in stored["cycles"].items()
        }
        kpis = [Kpi(*row) for row in stored["kpis"]]
        spreads = {int(year): own for year, own in stored.get("spreads", {}).items()}
        return cls(kpis, [Caveat(*row) for row in stored["caveats"]], cycles, spreads=spreads)
