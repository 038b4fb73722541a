"""`wattstack sweep`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from rich import progress
from rich.console import Console

from wattstack.engine import sweep as engine
from wattstack.engine.home import Home
from wattstack.engine.sweep_variants import gather
from wattstack.pipelines.commands import screen
from wattstack.pipelines.commands.query import write
from wattstack.report.files import require_folder, table_writer
from wattstack.study.errors import InputError, OperationError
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
    if output != "-":
        table_writer(Path(output))
        require_folder(Path(output))
    warehouse = Home.at(home).warehouse(study)
    with _progress() as tell:
        done = engine.sweep(
            study,
            warehouse,
            variants,
            best=best,
            workers=workers,
            scheduler=scheduler,
            progress=tell,
        )
    piped = output == "-" and not sys.stdout.isatty()
    if piped or output != "-":
        write(done.table, output)
    with redirect_stdout(sys.stderr if piped else sys.stdout):
        if not piped:
            screen.show_table(done.summary, right=done.summary.columns[1:-1])
        print("", *done.remarks, sep="\n")
        screen.show_caveats(done.caveats)
    if len(done.errors) == len(variants):
        raise OperationError("\n".join(done.errors))
    for error in done.errors:
        screen.say(f"Warning: {error}")


@contextmanager
def _progress() -> Iterator[engine.Progress]:
    console = Console(stderr=True)
    columns = ("simulations", progress.BarColumn(), progress.MofNCompleteColumn())
    bar = progress.Progress(
        *columns, progress.TimeElapsedColumn(), console=console, disable=not console.is_terminal
    )
    task = bar.add_task("", total=None)

    def tell(done: int, total: int) -> None:
        if done and bar.tasks[task].total is None:
            screen.say(f"{done} of {total} simulations are already stored.")
        elif bar.disable:
            screen.say(f"simulations: {done}/{total}")
        bar.update(task, completed=done, total=total)

    with bar:
        yield tell
