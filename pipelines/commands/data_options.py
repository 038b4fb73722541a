"""The arguments of `wattstack read`."""

from typing import Annotated

import typer

from wattstack.pipelines.commands.app import app


@app.command()
def read(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A download, or a glob in quotes.")],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="Holds the values.")] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Keeps only these rows.")
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Of times that carry no offset.")
    ] = None,
    stamps: Annotated[
        str | None, typer.Option(metavar="start|end", help="What a time marks of its interval.")
    ] = None,
    time_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Holds the times.")
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="day_first|month_first", help="For dates like 01/02/2024.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="For numbers like 1.234.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Or a JSON list.")] = None,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="OUT", help="Writes it as time,value; - to stdout."),
    ] = None,
) -> None:
    """Say how a data file is understood, and write it tidy."""
    from wattstack.pipelines.commands import read

    options = {
        "file": file,
        "column": column,
        "timezone": timezone,
        "stamps": stamps,
        "time_column": time_column,
        "date_order": date_order,
        "decimal": decimal,
        "sheet": sheet,
    }
    read.read(options, where or [], output)
