"""What `wattstack run` prints: one screen for a person, or every KPI."""

import shutil

from wattstack.core.caveat_merging import merged_messages
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.overview import stored_overview
from wattstack.pipelines.commands import screen
from wattstack.report.figures import figure, kpis_by_year
from wattstack.report.sections.lenders.section import case_table
from wattstack.report.summary import summary_of
from wattstack.report.summary_text import summary_text
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.kpis import stored_caveats
from wattstack.warehouse.tables import read_frame, table_query

_MORE = "`--all` prints every KPI and caveat, and `wattstack report` draws them."
_MOST_LINES = 45


def show_summary(study: Study, warehouse: Warehouse) -> None:
    width, height = shutil.get_terminal_size()
    summary = summary_of(stored_overview(study, Executor(warehouse)))
    # One line is left for the prompt.
    print(summary_text(summary, _MORE, width, min(height - 1, _MOST_LINES)))


def show_every_kpi(study: Study, warehouse: Warehouse) -> None:
    with warehouse.transaction():
        kpis, caveats = read_frame(warehouse, table_query("kpis")), stored_caveats(warehouse)
    if kpis.empty:
        print(f"{study.name}: no day is settled yet.")
    else:
        years = [str(year) for year in kpis["year"].unique()]
        title = f"{study.name}: {study.start} to {study.last_day}"
        screen.show_table(kpis_by_year(kpis), right=years, title=title)
    _show_financing(study, warehouse)
    screen.show_caveats(merged_messages(caveats))


def _show_financing(study: Study, warehouse: Warehouse) -> None:
    with warehouse.transaction():
        measures = read_frame(warehouse, table_query("valuation"))
        cases = read_frame(warehouse, table_query("case_valuation"))
    if cases.empty:
        return
    values = list(map(figure, measures["value"], measures["unit"]))
    shown = measures.assign(value=values, unit=measures["unit"].replace("share", ""))
    screen.show_table(shown, right=["value"], title="\nValuation")
    if len(cases) > 1:
        print()
        table = case_table(cases, study.currency)
        screen.show_table(table, right=table.columns[1:])
