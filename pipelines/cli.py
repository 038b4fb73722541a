"""The command line: its arguments, and its exit codes."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from wattstack.pipelines.commands import (  # noqa: F401  (they register)
    community_options,
    data_options,
    decision_options,
    network_options,
    service_options,
)
from wattstack.pipelines.commands.app import Output, StudyFile, app
from wattstack.study.errors import InputError, OperationError


@app.command()
def demo(context: typer.Context) -> None:
    """Run the built-in study for a year, on made-up data."""
    from wattstack.pipelines.commands import examples

    examples.demo(context.obj)


@app.command()
def init(
    example: Annotated[str | None, typer.Argument(help="Leave it out to list them.")] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(),
) -> None:
    """Write an example study that runs as it is."""
    from wattstack.pipelines.commands import examples

    examples.init(example, folder)


@app.command()
def check(study: StudyFile) -> None:
    """Validate a study and its data. Solves and stores nothing."""
    from wattstack.pipelines.commands import check

    check.check(study)


@app.command()
def run(
    context: typer.Context,
    study: StudyFile,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DAY", help="The first day.")
    ] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DAY", help="The last day.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Set aside the days' recorded bids, and plan afresh.")
    ] = False,
) -> None:
    """Compute what is missing or stale, or a range of days again, and print the KPIs."""
    from wattstack.pipelines.commands import run

    run.run(context.obj, study, first, last, force)


@app.command()
def bids(
    context: typer.Context,
    study: StudyFile,
    day: Annotated[
        str | None, typer.Option("--day", metavar="DAY", help="The delivery day. Else tomorrow.")
    ] = None,
    market: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one's.")] = None,
    output: Output = "-",
) -> None:
    """Write a day's bids, in local time with offsets."""
    from wattstack.pipelines.commands import bids

    bids.bids(context.obj, study, day, market, output)


@app.command()
def ui(
    context: typer.Context,
    studies: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[STUDY or DIR]...", help="Else this folder's, else the demo."),
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 3000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address to listen on. There is no login.")
    ] = "127.0.0.1",
) -> None:
    """Start Dagster's web interface and daemon."""
    from wattstack.pipelines.commands import ui

    ui.ui(context.obj, studies or [], port, host)


@app.command()
def export(
    context: typer.Context,
    study: StudyFile,
    table: Annotated[str, typer.Argument(help="Such as kpis, ledger, plans or deliveries.")],
    output: Output = "-",
) -> None:
    """Write one of a study's tables. The default is CSV on standard output."""
    from wattstack.pipelines.commands import query

    query.export(context.obj, study, table, output)


@app.command()
def sql(
    context: typer.Context,
    study: StudyFile,
    select: Annotated[str, typer.Argument(metavar="QUERY", help="A SELECT in DuckDB's SQL.")],
    output: Output = "-",
) -> None:
    """Query a study's tables, read-only. Piped output is CSV."""
    from wattstack.pipelines.commands import query

    query.sql(context.obj, study, select, output)


def main() -> None:
    """Exit 0: done. 2: the input is wrong. 1: anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A user's name may hold letters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="wattstack")
    except (InputError, OperationError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
