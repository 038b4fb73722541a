"""The arguments of `wattstack report` and `wattstack sweep`."""

from pathlib import Path
from typing import Annotated

import typer

from wattstack.pipelines.commands.app import Output, StudyFile, app


@app.command()
def report(
    context: typer.Context,
    study: StudyFile,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="OUT", help="An .html file, or -. Else NAME.html."),
    ] = None,
) -> None:
    """Write the results as one HTML file that opens offline."""
    from wattstack.pipelines.commands import report

    report.report(context.obj, study, output)


@app.command()
def sweep(
    context: typer.Context,
    study: StudyFile,
    sets: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="PATH=V1,V2", help="Values to try. Several make a grid."),
    ] = None,
    sheet: Annotated[
        Path | None,
        typer.Option("--variants", metavar="FILE", help="A CSV or xlsx with a variant a row."),
    ] = None,
    best: Annotated[
        str | None,
        typer.Option(metavar="KPI", help="Names the best by it. Else npv, else income."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Local processes. Else one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster to use instead.")
    ] = None,
    output: Output = "-",
) -> None:
    """Run the study and its variants, and name the best. Piped output is CSV."""
    from wattstack.pipelines.commands import sweep

    sweep.sweep(context.obj, study, sets or [], sheet, best, workers, scheduler, output)
