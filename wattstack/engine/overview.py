"""Reads a study's results as a whole, for the summary and the report."""

from wattstack.engine.experiments.comparisons import stored_comparison
from wattstack.engine.experiments.executor import Executor
from wattstack.report.overview import Overview
from wattstack.study.model import Study
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.warehouse.kpis import stored_caveats
from wattstack.warehouse.tables import read_frame, table_query

_NOT_YET = "It is not computed yet: `wattstack report` adds it."


def stored_overview(study: Study, executor: Executor, why_absent: str = _NOT_YET) -> Overview:
    """It has the comparisons that the executor's warehouse holds. Nothing is simulated here."""
    warehouse = executor.warehouse
    with warehouse.transaction():
        kpis, valuation, cases = (
            read_frame(warehouse, table_query(name))
            for name in ("kpis", "valuation", "case_valuation")
        )
        outcome = Outcome(
            [Kpi(*row) for row in kpis.itertuples(index=False)],
            stored_caveats(warehouse),
            cycles={},
        )
        comparison = stored_comparison(study, outcome, executor, why_absent)
        return Overview(study, outcome, comparison, valuation, cases)
