"""The commands that the core registers. An extension with a command has a file like this one."""

from typing import Annotated

import typer

from wattstack.pipelines.commands.arguments import COMMANDS, Output, StudyFile


def size(
    study: StudyFile,
    battery: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which one, where there are several.")
    ] = None,
    step_mwh: Annotated[
        float | None,
        typer.Option(
            metavar="MWH", help="Energies are multiples of it. For limits, the data sets a default."
        ),
    ] = None,
    step_mw: Annotated[
        float | None, typer.Option(metavar="MW", help="For limits: powers are multiples of it.")
    ] = None,
    hours: Annotated[
        float | None,
        typer.Option(metavar="H", help="For limits: the power is the energy over these hours."),
    ] = None,
    requirement: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Such as limits. Default: a contract, if there is one."),
    ] = None,
    output: Output = "-",
) -> None:
    """Find the smallest battery that keeps the limits, or meets a contract. Piped output is CSV."""
    from wattstack.engine.sizing.requirement import Request
    from wattstack.pipelines.commands import size

    size.size(study, requirement, Request(battery, step_mwh, step_mw, hours), output)


def register() -> None:
    COMMANDS.add("size", size)
