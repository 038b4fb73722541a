"""The command line's root, and the arguments that its commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

_FIRST = ["demo", "init", "read", "check", "run", "report", "sweep", "bids", "ui", "export", "sql"]


class _Commands(TyperGroup):
    """`--help` lists them as a new user needs them, and cuts no summary short."""

    def list_commands(self, ctx: Any) -> list[str]:
        for command in self.commands.values():
            command.short_help = (command.help or "").partition(". ")[0].rstrip(".") + "."
        return [*_FIRST, *sorted(self.commands.keys() - set(_FIRST))]


app = typer.Typer(
    cls=_Commands,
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
