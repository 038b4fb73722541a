"""Hands out a search's table: to a file or a pipe as data, and to a reader as text."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import pandas as pd
import pyarrow as pa

from wattstack.pipelines.commands.results import write
from wattstack.report.files import require_folder, table_writer


def require_writable(output: str) -> None:
    """Before the search, so that its work is not lost to a typing mistake."""
    if output != "-":
        table_writer(Path(output))
        require_folder(Path(output))


@contextmanager
def beside(table: pd.DataFrame, output: str) -> Iterator[None]:
    """Write the table. What is printed within goes to standard error if that would spoil it."""
    piped = output == "-" and not sys.stdout.isatty()
    if piped or output != "-":
        write(pa.Table.from_pandas(table, preserve_index=False), output)
    with redirect_stdout(sys.stderr if piped else sys.stdout):
        yield
