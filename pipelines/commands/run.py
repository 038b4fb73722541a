"""`wattstack run`."""

from datetime import date
from pathlib import Path

from wattstack.engine.freshness import review
from wattstack.engine.home import Home
from wattstack.engine.inputs import load_inputs
from wattstack.engine.stages import STAGES
from wattstack.pipelines.commands import screen
from wattstack.report.figures import kpis_by_year
from wattstack.study.base import parse_day
from wattstack.study.errors import InputError, OperationError
from wattstack.study.loader import load_study
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame, table_query


def run(home_path: Path | None, path: Path, first_text: str | None, last_text: str | None) -> None:
    study, home = load_study(path), Home.at(home_path)
    first, last = _range(study, first_text, last_text)
    warehouse = home.warehouse(study)
    load_inputs(study, warehouse)
    to_do = review(study, warehouse).to_do
    keep_fresh = first_text is None and last_text is None
    if keep_fresh:
        # To the end: a day that is computed again may hand the next one another state.
        first = to_do[0] if to_do else last
    if keep_fresh and not to_do:
        screen.say("Every day is up to date.")
    # Dagster takes over a second to import, which a mistake in the study should not wait for.
    from wattstack.assets.binding import Binding
    from wattstack.pipelines.launch import materialise

    with screen.progress_bars(STAGES, (last - first).days + 1) as progress:
        failed = materialise(Binding(study, home, progress), first, last, keep_fresh=keep_fresh)
    if failed:
        raise OperationError("\n".join([*failed, "Do not rely on these results."]))
    _show_results(study, warehouse)


def _range(study: Study, first_text: str | None, last_text: str | None) -> tuple[date, date]:
    if study.last_day < study.start:
        raise InputError(f"{study.origin.shown}: it starts on {study.start}, after tomorrow.")
    days = []
    for flag, text, default in (
        ("--from", first_text, study.start),
        ("--to", last_text, study.last_day),
    ):
        try:
            days.append(default if text is None else parse_day(text))
        except ValueError as error:
            raise InputError(f"{flag}: {error}") from None
        if not study.start <= days[-1] <= study.last_day:
            raise InputError(
                f"{flag}: {days[-1]} is outside the study. Choose a day from {study.start} to "
                f"{study.last_day}, or move its `start` or `end`."
            )
    if days[1] < days[0]:
        raise InputError(f"--to: {days[1]} is before --from, {days[0]}. Swap them.")
    return days[0], days[1]


def _show_results(study: Study, warehouse: Warehouse) -> None:
    with warehouse.transaction():
        kpis, caveats = (read_frame(warehouse, table_query(name)) for name in ("kpis", "caveats"))
    if kpis.empty:
        print(f"{study.name}: no day is settled yet.")
    else:
        years = [str(year) for year in kpis["year"].unique()]
        title = f"{study.name}: {study.start} to {study.last_day}"
        screen.show_table(kpis_by_year(kpis), right=years, title=title)
    screen.show_caveats(caveats["message"])
