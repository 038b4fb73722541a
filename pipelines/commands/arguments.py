"""What the commands' signatures share, and the registry of further commands."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from wattstack.core.registry import Registry

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study's YAML file.")]
Output = Annotated[
    str,
    typer.Option("-o", "--output", metavar="OUT", help="A .csv, .parquet or .xlsx file, or -."),
]

COMMANDS: Registry[Callable[..., None]] = Registry("command")
"""Functions with typer's signatures. Each imports its work inside, so that `--help` is quick."""
