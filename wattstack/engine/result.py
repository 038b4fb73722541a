"""What `simulate` returns: the tables, and what a notebook shows of them."""

from datetime import date, timedelta
from typing import TYPE_CHECKING

import pandas as pd

from wattstack.core.errors import InputError
from wattstack.engine.experiments.comparisons import simulate_without_batteries
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.overview import stored_overview
from wattstack.report.summary import Summary, side_by_side, summary_of
from wattstack.report.summary_text import summary_html, summary_text
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import PUBLIC_TABLES, read_frame, table_query

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MORE = "See also `.kpis`, `.caveats`, `.ledger`, `.plot()` and `.compare(other)`."
_NOT_YET = "It is computed when the result is printed."
_NOT_BEFORE_PICKLING = "It is computed only if the result is printed before it is pickled."
_ONLY_TABLES = "A result that was pickled has no study any more. Simulate the study again."


class Result:
    """The results of `simulate`. Each table is an attribute that holds a pandas DataFrame.

    For example, `result.kpis` has the figures by year, `result.ledger` every payment, and
    `result.caveats` what qualifies them. `dir(result)` lists all tables.

    Printed, or shown in a notebook, it is the summary that `wattstack run` prints. For that, the
    study is simulated once more without its batteries, the first time that it is needed.

    Times are in UTC and mark the start of a step. Power is in MW and positive towards the grid.
    Energy is in MWh. Money is in the study's currency, and income is positive.
    """

    def __init__(self, warehouse: Warehouse, study: Study | None = None) -> None:
        self._warehouse, self._study = warehouse, study
        self._kept_summary: Summary | None = None

    def plot(self, day: date | str | None = None) -> "Figure":
        """Draw a week's prices, power, stored energy, trades and reserves, as a Plotly figure.

        day: any day of that week, such as "2025-06-18". By default, the middle of the period.
        """
        # Plotly takes a while to import, and few results are drawn.
        from wattstack.engine.report import year_lines
        from wattstack.report.week_figure import week_figure

        if self._study is None:
            raise InputError(_ONLY_TABLES)
        settled = self.days["day"][self.days["status"] == "settled"].dt.date.tolist()
        week = _week_of(day, settled)
        years = sorted({each.year for each in week})
        lines = [year_lines(self._study, self._warehouse, year) for year in years]
        return week_figure(self._study, lines, week)

    def compare(self, other: "Result") -> pd.DataFrame:
        """The main figures of both results, and `other` less this one as `difference`."""
        if not isinstance(other, Result):
            raise TypeError("compare takes what `simulate` returns: try compare(simulate(study)).")
        return side_by_side(self._summary(), other._summary())

    def _summary(self, *, may_simulate: bool = True, why_absent: str = _NOT_YET) -> Summary:
        if self._kept_summary:
            return self._kept_summary
        if self._study is None:
            raise InputError(_ONLY_TABLES)
        executor = Executor(self._warehouse)
        if may_simulate:
            simulate_without_batteries(self._study, executor)
            why_absent = "The study without them could not be simulated on the same data."
        summary = summary_of(stored_overview(self._study, executor, why_absent))
        self._kept_summary = summary if may_simulate else None
        return summary

    def __str__(self) -> str:
        return summary_text(self._summary(), _MORE) if self._has_summary() else repr(self)

    def __repr__(self) -> str:
        # Debuggers and tracebacks call this, so it starts no simulation.
        if not self._has_summary():
            return f"Result({', '.join(PUBLIC_TABLES)})"
        return summary_text(self._summary(may_simulate=False), _MORE)

    def _repr_html_(self) -> str | None:
        return summary_html(self._summary(), _MORE) if self._has_summary() else None

    def _has_summary(self) -> bool:
        return bool(self._study or self._kept_summary)

    def __getattr__(self, table: str) -> pd.DataFrame:
        if table not in PUBLIC_TABLES:
            raise AttributeError(f"No table '{table}'. There are: {', '.join(PUBLIC_TABLES)}.")
        frame = vars(self)[table] = read_frame(self._warehouse, table_query(table))
        return frame

    def __dir__(self) -> list[str]:
        return list(PUBLIC_TABLES)

    def __reduce__(self) -> tuple[object, ...]:
        # A database connection cannot be pickled, so every table is read first.
        tables = {table: getattr(self, table) for table in PUBLIC_TABLES}
        summary = None
        if self._has_summary():
            summary = self._summary(may_simulate=False, why_absent=_NOT_BEFORE_PICKLING)
        return Result, (None,), tables | {"_kept_summary": summary}


def _week_of(day: date | str | None, settled: list[date]) -> list[date]:
    """The settled days from the Monday to the Sunday around `day`."""
    if not settled:
        raise InputError("No day is settled, so there is nothing to draw. See `.caveats`.")
    try:
        chosen = date.fromisoformat(str(day or settled[len(settled) // 2])[:10])
    except ValueError:
        raise InputError(f"plot: '{day}' is not a day. Write it as {settled[0]}.") from None
    monday = chosen - timedelta(chosen.weekday())
    if not (week := [each for each in settled if 0 <= (each - monday).days < 7]):
        raise InputError(f"plot: choose a day from {settled[0]} to {settled[-1]}, not {chosen}.")
    return week
