"""The arguments of `wattstack network`."""

from typing import Annotated

import typer

from wattstack.pipelines.commands.arguments import COMMANDS, Output, StudyFile


def network(
    context: typer.Context,
    study: StudyFile,
    at: Annotated[
        str | None, typer.Option(metavar="CONNECTION", help="Which one, where several are rated.")
    ] = None,
    output: Output = "-",
) -> None:
    """Price holding a connection's rating in MVA, as the income forgone. Piped output is CSV."""
    from wattstack.extensions.network import console

    console.network(context.obj, study, at, output)


def register() -> None:
    COMMANDS.add("network", network)
