"""The command line's root, and the arguments that its commands share."""

from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study's YAML file.")]
Output = Annotated[
    str,
    typer.Option("-o", "--output", metavar="OUT", help="A .csv, .parquet or .xlsx file, or -."),
]


@app.callback()
def options(
    context: typer.Context,
    home: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Holds results. Else WATTSTACK_HOME, else ./.wattstack."),
    ] = None,
) -> None:
    """What batteries, wind and solar earn on stacked power markets, without seeing the future."""
    context.obj = home
