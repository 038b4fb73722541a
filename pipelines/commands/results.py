"""Writes a command's table to a file or a pipe as data, or to a terminal as text."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import pandas as pd
import pyarrow as pa

from wattstack.core.wording import counted
from wattstack.pipelines.commands import screen
from wattstack.report.files import require_folder, table_writer, write_csv, write_table


def require_writable(output: str) -> None:
    """Check the output path before long work, so that a typing mistake does not waste it."""
    if output != "-":
        table_writer(Path(output))
        require_folder(Path(output))


def is_piped(output: str) -> bool:
    return output == "-" and not sys.stdout.isatty()


def write(table: pa.Table | pd.DataFrame, output: str) -> None:
    if isinstance(table, pd.DataFrame):
        table = pa.Table.from_pandas(table, preserve_index=False)
    if output == "-":
        write_csv(table, sys.stdout.buffer)
    else:
        write_table(table, Path(output))
        screen.say(f"Wrote {counted(table.num_rows, 'row')} to {output}.")


@contextmanager
def writing(table: pa.Table | pd.DataFrame, output: str) -> Iterator[None]:
    """Write the table. If it goes to a pipe, the block's prints go to standard error."""
    if is_piped(output) or output != "-":
        write(table, output)
    with redirect_stdout(sys.stderr if is_piped(output) else sys.stdout):
        yield
