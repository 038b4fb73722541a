"""The arguments of `wattstack size` and `wattstack tender`."""

from pathlib import Path
from typing import Annotated

import typer

from wattstack.pipelines.commands.app import Output, StudyFile, app


@app.command()
def size(
    study: StudyFile,
    battery: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed where there are several.")
    ] = None,
    step_mwh: Annotated[float, typer.Option(metavar="MWH", help="Sizes are multiples of it.")] = 1,
    output: Output = "-",
) -> None:
    """Find the smallest battery that meets the Black Start contract. Piped output is CSV."""
    from wattstack.pipelines.commands import size

    size.size(study, battery, step_mwh, output)


@app.command()
def tender(
    study: StudyFile,
    past: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV of past tenders to learn from.")
    ] = None,
    chances: Annotated[
        list[str] | None,
        typer.Option("--chance", metavar="LOT=SHARE", help="Instead, one for each lot."),
    ] = None,
    output: Output = "-",
) -> None:
    """Weigh every outcome of a tender, and find the best prices to ask. Piped output is CSV."""
    from wattstack.pipelines.commands import tender

    tender.tender(study, past, chances or [], output)
