"""The arguments of `wattstack network`."""

from typing import Annotated

import typer

from wattstack.pipelines.commands.app import Output, StudyFile, app


@app.command()
def network(
    context: typer.Context,
    study: StudyFile,
    at: Annotated[
        str | None, typer.Option(metavar="CONNECTION", help="Needed where several are rated.")
    ] = None,
    output: Output = "-",
) -> None:
    """Price holding a connection's rating in MVA, as the income forgone. Piped output is CSV."""
    from wattstack.pipelines.commands import network

    network.network(context.obj, study, at, output)
