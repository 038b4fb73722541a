"""Lists the examples, and writes one out with its data."""

import re
from collections.abc import Callable, Mapping
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pyarrow as pa

from wattstack.core.errors import InputError, suggest
from wattstack.core.registry import Registry, extension_packages
from wattstack.examples import (
    made_up,
    made_up_britain,
    made_up_germany,
    made_up_response,
    made_up_trading,
)
from wattstack.report.files import write_table, write_whole

Tables = Callable[[], Mapping[str, pd.DataFrame | str]]
"""Generates made-up data, by file name: a table, or the text of a file that is none."""


class Example(NamedTuple):
    """An extension's example. Its study is NAME.yaml in the extension's folder."""

    extension: str
    tables: Tables = dict
    """The data that only it needs."""
    needs: tuple[str, ...] = ()
    """Further extensions. Without them it is not listed."""


EXAMPLES: Registry[Example] = Registry("example")

_BY_JOB = {
    "Look around": ("demo",),
    "Value a grid battery": ("germany", "netherlands", "gb-battery", "redispatch", "price-maker"),
    "Size a depot's battery": ("depot",),
    "Add a battery to solar or wind": ("solar-sde",),
    "Make the case for a loan": ("investment",),
}
_HOURLY = "hourly_"
"""Before a file's name, it asks for the means of that file's hours."""
_PAPERS = "The papers' studies"


def example_files() -> dict[str, Traversable]:
    """By name, the study of every example that can run."""
    found = [file for file in files("wattstack.examples").iterdir() if file.name.endswith(".yaml")]
    packages = {package.rpartition(".")[2]: package for package in extension_packages()}
    found += [
        files(packages[example.extension]) / f"{name}.yaml"
        for name, example in EXAMPLES.items()
        if packages.keys() >= set(example.needs)
    ]
    return {f.name.removesuffix(".yaml"): f for f in sorted(found, key=lambda file: file.name)}


def _texts() -> dict[str, str]:
    return {name: file.read_text(encoding="utf-8") for name, file in example_files().items()}


def summaries() -> dict[str, str]:
    """Each example's first line."""
    return {name: text.partition("\n")[0].lstrip("# ") for name, text in _texts().items()}


def summaries_by_job() -> dict[str, dict[str, str]]:
    """The examples for a user's jobs, and then all others, which are the papers'."""
    left = summaries()
    jobs = {job: {name: left.pop(name) for name in names} for job, names in _BY_JOB.items()}
    return jobs | {_PAPERS: left}


def write_example(name: str, folder: Path) -> Path:
    """Write the study and its data. No file of the user's is overwritten."""
    if name not in (texts := _texts()):
        raise InputError(f"There is no example '{name}'. {suggest(name, texts)}")
    if (folder / f"{name}.yaml").exists():
        raise InputError(f"{folder / name}.yaml already exists. Remove it, or name another folder.")
    return _write(name, texts[name], folder)


def write_demo(folder: Path) -> Path:
    """The built-in study, in a folder of our own."""
    path, text = folder / "demo.yaml", _texts()["demo"]
    if not path.exists() or path.read_text(encoding="utf-8") != text:
        _write("demo", text, folder)
    return path


def _write(name: str, text: str, folder: Path) -> Path:
    data = folder / "made-up"
    try:
        data.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{data} cannot be made: {error.strerror}. Name another folder.") from None
    for file in sorted(set(re.findall(r"made-up/([\w.-]+\w)", text))):
        if not (data / file).exists():
            _write_data(_table(name, file), data / file)
    # The study comes last: once it is there, so is its data.
    write_whole(folder / f"{name}.yaml", lambda file: file.write(text.encode()))
    return folder / f"{name}.yaml"


def _write_data(content: pd.DataFrame | str, path: Path) -> None:
    if isinstance(content, str):
        write_whole(path, lambda file: file.write(content.encode()))
    else:
        write_table(pa.Table.from_pandas(content, preserve_index=False), path)


def _table(example: str, file: str) -> pd.DataFrame | str:
    if file.startswith(_HOURLY):
        return _hourly_means(pd.DataFrame(_table(example, file.removeprefix(_HOURLY))))
    # The quickest to generate come first.
    generators: list[Tables] = [
        made_up_response.tables,
        made_up_britain.tables,
        made_up.tables,
        made_up_trading.tables,
        made_up_germany.tables,
    ]
    if example in EXAMPLES:
        generators.insert(0, EXAMPLES[example].tables)
    return next(tables[file] for generate in generators if file in (tables := generate()))


def _hourly_means(table: pd.DataFrame) -> pd.DataFrame:
    return table.resample("h", on="time").mean().round(4).reset_index()
