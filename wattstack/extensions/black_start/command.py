"""The arguments of `wattstack size`."""

from typing import Annotated

import typer

from wattstack.pipelines.commands.arguments import COMMANDS, Output, StudyFile


def size(
    study: StudyFile,
    battery: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which one, where there are several.")
    ] = None,
    step_mwh: Annotated[float, typer.Option(metavar="MWH", help="Sizes are multiples of it.")] = 1,
    output: Output = "-",
) -> None:
    """Find the smallest battery that meets the Black Start contract. Piped output is CSV."""
    from wattstack.extensions.black_start import console

    console.size(study, battery, step_mwh, output)


def register() -> None:
    COMMANDS.add("size", size)
