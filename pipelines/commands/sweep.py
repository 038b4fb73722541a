"""`wattstack sweep`."""

from pathlib import Path

from wattstack.core.errors import InputError, OperationError
from wattstack.engine.experiments import sweep as engine
from wattstack.engine.experiments.sweep_variants import gather
from wattstack.engine.home import Home
from wattstack.pipelines.commands import results, screen
from wattstack.study.loader import load_study


def sweep(
    home: Path | None,
    path: Path,
    sets: list[str],
    sheet: Path | None,
    best: str | None,
    workers: int | None,
    scheduler: str | None,
    output: str,
) -> None:
    study = load_study(path)
    variants = gather(study, sheet, sets)
    if workers and scheduler:
        raise InputError("--workers starts local processes, and --scheduler uses none. Give one.")
    results.require_writable(output)
    warehouse = Home.at(home).warehouse(study)
    with screen.simulation_bar() as progress:
        done = engine.sweep(
            study,
            warehouse,
            variants,
            best=best,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            future_progress=screen.counting("future years"),
        )
    show_rows = not results.is_piped(output)
    with results.writing(done.table, output):
        if show_rows:
            screen.show_table(done.summary, right=done.summary.columns[1:-1])
            if not (markets := done.by_market).empty:
                title = f"Income by market ({study.currency})"
                screen.show_table(markets, right=markets.columns[1:], title=title)
        print("", *done.remarks, sep="\n")
        screen.show_caveats(done.caveats)
    if len(done.errors) == len(variants):
        raise OperationError("\n".join(done.errors))
    for error in done.errors:
        screen.warn(error)
