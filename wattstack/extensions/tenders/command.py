"""The arguments of `wattstack tender`."""

from pathlib import Path
from typing import Annotated

import typer

from wattstack.pipelines.commands.arguments import COMMANDS, Output, StudyFile


def tender(
    study: StudyFile,
    past: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of past tenders to learn from.")
    ] = None,
    chances: Annotated[
        list[str] | None,
        typer.Option("--chance", metavar="LOT=SHARE", help="Instead of --past: one for each lot."),
    ] = None,
    output: Output = "-",
) -> None:
    """Weigh every outcome of a tender, and find the best prices to ask. Piped output is CSV."""
    from wattstack.extensions.tenders import console

    console.tender(study, past, chances or [], output)


def register() -> None:
    COMMANDS.add("tender", tender)
