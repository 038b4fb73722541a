"""The command line: every command's arguments, and the exit codes."""

import errno
import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from wattstack.core.errors import InputError, OperationError
from wattstack.pipelines.commands.arguments import COMMANDS, Output, StudyFile
from wattstack.pipelines.commands.imports import importing


class _Commands(TyperGroup):
    """`--help` lists them in this file's order, and cuts no summary short."""

    def list_commands(self, ctx: Any) -> list[str]:
        for command in self.commands.values():
            command.short_help = (command.help or "").partition(". ")[0].rstrip(".") + "."
        return list(self.commands)


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.callback()
def options(
    context: typer.Context,
    home: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="For results. Default: WATTSTACK_HOME or ./.wattstack."),
    ] = None,
) -> None:
    """What batteries, wind and solar earn on stacked power markets, without seeing the future."""
    context.obj = home


@app.command()
def demo(context: typer.Context) -> None:
    """Run the built-in study for a year, on made-up data."""
    with importing():
        from wattstack.pipelines.commands import examples

    examples.demo(context.obj)


@app.command()
def init(
    example: Annotated[str | None, typer.Argument(help="Leave it out to list them.")] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path(),
) -> None:
    """Write an example study that runs as it is."""
    with importing():
        from wattstack.pipelines.commands import examples

    examples.init(example, folder)


@app.command()
def read(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A download, or a glob in quotes.")],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The column of values, or its position. Several add up."),
    ] = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Keeps only these rows.")
    ] = None,
    cumulative: Annotated[
        bool, typer.Option("--cumulative", help="The values are a register's readings.")
    ] = False,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The zone of times without an offset.")
    ] = None,
    stamps: Annotated[
        str | None, typer.Option(metavar="start|end", help="Which end of an interval times mark.")
    ] = None,
    time_column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="The column of times, or each of a time's parts."),
    ] = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="day_first|month_first", help="For dates like 01/02/2024.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="For numbers like 1.234.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="A workbook's sheet, or a list in JSON.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a text file, such as cp1250.")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="OUT", help="Writes it as time,value; - to stdout."),
    ] = None,
) -> None:
    """Show how a data file is read, and write it as a tidy table."""
    from wattstack.pipelines.commands import read

    options = {
        "file": file,
        "column": column,
        "cumulative": cumulative,
        "timezone": timezone,
        "stamps": stamps,
        "time_column": time_column,
        "date_order": date_order,
        "decimal": decimal,
        "sheet": sheet,
        "encoding": encoding,
    }
    read.read(options, where or [], output)


@app.command()
def check(study: StudyFile) -> None:
    """Validate a study and its data. Solves and stores nothing."""
    with importing():
        from wattstack.pipelines.commands import check

    check.check(study)


@app.command()
def run(
    context: typer.Context,
    study: StudyFile,
    first: Annotated[
        str | None, typer.Option("--from", metavar="DAY", help="The first day.")
    ] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="DAY", help="The last day.")] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Set aside the days' recorded bids, and plan afresh.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Local processes. Default: one per core.")
    ] = None,
    every_kpi: Annotated[
        bool, typer.Option("--all", help="Print every KPI and caveat, as a pipe always gets.")
    ] = False,
) -> None:
    """Compute what is missing or stale, or a range of days again, and print the results."""
    with importing():
        from wattstack.pipelines.commands import run

    run.run(context.obj, study, first, last, force, workers, every_kpi=every_kpi)


@app.command()
def report(
    context: typer.Context,
    study: StudyFile,
    output: Annotated[
        str | None,
        typer.Option(
            "-o", "--output", metavar="OUT", help="An .html file or -. Default: NAME.html"
        ),
    ] = None,
) -> None:
    """Write the results as one HTML file that opens offline."""
    with importing():
        from wattstack.pipelines.commands import report

    report.report(context.obj, study, output)


@app.command()
def model(
    context: typer.Context,
    study: StudyFile,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="OUT", help="Default: NAME-model.xlsx"),
    ] = None,
) -> None:
    """Write the financial model as a workbook with live formulas."""
    from wattstack.pipelines.commands import model

    model.model(context.obj, study, output)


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
        typer.Option("--variants", metavar="FILE", help="A CSV or xlsx with one variant per row."),
    ] = None,
    best: Annotated[
        str | None,
        typer.Option(metavar="KPI", help="The KPI to rank by. Default: npv, or else income."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Local processes. Default: one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster to use instead.")
    ] = None,
    output: Output = "-",
) -> None:
    """Run the study and its variants, and name the best. Piped output is CSV."""
    from wattstack.pipelines.commands import sweep

    sweep.sweep(context.obj, study, sets or [], sheet, best, workers, scheduler, output)


@app.command()
def bids(
    context: typer.Context,
    study: StudyFile,
    day: Annotated[
        str | None,
        typer.Option(
            "--day", metavar="DAY", help="The delivery day. Default: the next one bid for."
        ),
    ] = None,
    market: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this market's bids.")
    ] = None,
    output: Output = "-",
    auction_id: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Write a Nord Pool curve order for this auction, as JSON."),
    ] = None,
    portfolio: Annotated[
        str | None, typer.Option(metavar="NAME", help="The order's portfolio.")
    ] = None,
    area_code: Annotated[
        str | None, typer.Option(metavar="CODE", help="The order's area, such as NL.")
    ] = None,
    first_contract: Annotated[
        str | None, typer.Option(metavar="ID", help="The contract of the order's first product.")
    ] = None,
    min_price: Annotated[
        float | None, typer.Option(metavar="PRICE", help="The auction's lowest price per MWh.")
    ] = None,
    max_price: Annotated[
        float | None, typer.Option(metavar="PRICE", help="The auction's highest price per MWh.")
    ] = None,
) -> None:
    """Write a day's bids, in local time with offsets. Or write them as an order for Nord Pool."""
    from wattstack.pipelines.commands import bids
    from wattstack.pipelines.commands.nord_pool import NordPoolFlags

    flags = NordPoolFlags(auction_id, portfolio, area_code, first_contract, min_price, max_price)
    bids.bids(context.obj, study, day, market, output, flags)


@app.command()
def reconcile(
    context: typer.Context,
    study: StudyFile,
    invoice: Annotated[
        Path, typer.Argument(metavar="INVOICE", help="A CSV or xlsx with a row for each line.")
    ],
    month: Annotated[
        str | None,
        typer.Option(metavar="YYYY-MM", help="Default: the invoice's only month, or the study's."),
    ] = None,
    income_positive: Annotated[
        bool, typer.Option("--income-positive", help="The invoice writes costs as negative.")
    ] = False,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="For numbers like 1.234.")
    ] = None,
    output: Output = "-",
) -> None:
    """Set a month's invoice lines beside the ledger. Piped output is CSV."""
    from wattstack.pipelines.commands import reconcile

    reconcile.reconcile(context.obj, study, invoice, month, income_positive, decimal, output)


@app.command()
def ui(
    context: typer.Context,
    studies: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[STUDY or DIR]...", help="Default: those here, or else the demo."),
    ] = None,
    port: Annotated[
        int, typer.Option(min=1, max=65535, metavar="N", help="The port to listen on.")
    ] = 3000,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="The address to listen on. There is no login.")
    ] = "127.0.0.1",
) -> None:
    """Start Dagster's web interface and daemon."""
    from wattstack.pipelines.commands import ui

    ui.ui(context.obj, studies or [], port, host)


@app.command()
def export(
    context: typer.Context,
    study: StudyFile,
    table: Annotated[str, typer.Argument(help="Such as kpis, ledger, plans or deliveries.")],
    output: Output = "-",
) -> None:
    """Write one of a study's tables. The default is CSV on standard output."""
    with importing():
        from wattstack.pipelines.commands import query

    query.export(context.obj, study, table, output)


@app.command()
def sql(
    context: typer.Context,
    study: StudyFile,
    select: Annotated[str, typer.Argument(metavar="QUERY", help="A SELECT in DuckDB's SQL.")],
    output: Output = "-",
) -> None:
    """Query a study's tables, read-only. Piped output is CSV."""
    with importing():
        from wattstack.pipelines.commands import query

    query.sql(context.obj, study, select, output)


for _name in sorted(COMMANDS):
    app.command(_name)(COMMANDS[_name])


def main() -> None:
    """Exit 0: done. 2: the input is wrong. 1: anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A user's name may hold letters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="wattstack")
    except (InputError, OperationError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        if error.errno != errno.ENAMETOOLONG:
            raise
        print(f"{error.filename}: the name is too long for a file. Shorten it.", file=sys.stderr)
        sys.exit(2)
