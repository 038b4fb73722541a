"""Lists the examples, and writes one out with its data."""

import re
from importlib.resources import files
from pathlib import Path

import pandas as pd
import pyarrow as pa

from wattstack.core.errors import InputError, suggest
from wattstack.examples import (
    made_up,
    made_up_britain,
    made_up_homes,
    made_up_response,
    made_up_solar,
)
from wattstack.report.files import write_table, write_whole


def _texts() -> dict[str, str]:
    entries = sorted(files("wattstack.examples").iterdir(), key=lambda entry: entry.name)
    return {
        entry.name.removesuffix(".yaml"): entry.read_text(encoding="utf-8")
        for entry in entries
        if entry.name.endswith(".yaml")
    }


def summaries() -> dict[str, str]:
    """Each example's first line."""
    return {name: text.partition("\n")[0].lstrip("# ") for name, text in _texts().items()}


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
            write_table(pa.Table.from_pandas(_table(file), preserve_index=False), data / file)
    # The study comes last: once it is there, so is its data.
    write_whole(folder / f"{name}.yaml", lambda file: file.write(text.encode()))
    return folder / f"{name}.yaml"


def _table(file: str) -> pd.DataFrame:
    # The quickest to generate come first.
    generators = (
        made_up_solar.tables,
        made_up_response.tables,
        made_up_britain.tables,
        made_up_homes.tables,
        made_up.tables,
    )
    return next(tables[file] for generate in generators if file in (tables := generate()))
