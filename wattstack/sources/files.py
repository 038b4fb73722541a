"""Finds a series' files, and reads each as a table of cells."""

import csv
import glob
import io
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError

from wattstack.study.errors import InputError, suggest


@dataclass(frozen=True)
class Table:
    """Cells under a header. The index holds each row's number in its file."""

    shown: str
    cells: pd.DataFrame

    def place(self, row: int) -> str:
        return f"{self.shown}:{self.cells.index[row]}"


def find_files(pattern: str, folder: Path) -> list[Path]:
    path = folder / Path(pattern).expanduser()
    if path.is_file():
        return [path]
    matches = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    if found := sorted(folder / name for name in matches if (folder / name).is_file()):
        return found
    if path.is_dir():
        raise InputError(f"'{pattern}' is a folder. Name its files, like {pattern}/*.csv.")
    beside = sorted(p.name for p in path.parent.iterdir()) if path.parent.is_dir() else []
    hint = suggest(path.name, beside) if beside else "Paths start at the study file's folder."
    raise InputError(f"no file matches '{pattern}' in {folder}. {hint}")


def read_table(path: Path, shown: str) -> Table:
    try:
        with path.open("rb") as file:
            magic = file.read(4)
        if magic == b"PAR1":
            return Table(shown, from_pandas(pq.read_table(path).to_pandas()))
        if magic.startswith(b"PK"):
            cells = pd.read_excel(path, engine="calamine", header=None, dtype=object)
        else:
            cells = _text_cells(path.read_bytes().decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{shown}: cannot be read: {error.strerror or error}.") from None
    except (ValueError, csv.Error, pa.ArrowException, CalamineError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{shown}: not a readable table ({str(error).strip()}). Save it as CSV in UTF-8, "
            "Parquet or xlsx, with one header row."
        ) from None
    cells.index += 1
    cells = cells.dropna(how="all")
    if len(cells) < 2:
        raise InputError(f"{shown}: holds no data. It needs a header, and a row for each time.")
    cells.columns = pd.Index([str(name).strip() for name in cells.iloc[0].fillna("")])
    return Table(shown, cells.iloc[1:])


def from_pandas(data: "pd.DataFrame | pd.Series[float]") -> pd.DataFrame:
    """Cells from a frame whose index may hold the times."""
    frame = data.to_frame(data.name or "value") if isinstance(data, pd.Series) else data
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.reset_index(names="time", allow_duplicates=True)
    return frame.rename(columns=str).set_axis(pd.RangeIndex(1, len(frame) + 1))


def _text_cells(text: str) -> pd.DataFrame:
    header = text.lstrip().partition("\n")[0]
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=header.count))
    cells = pd.DataFrame([[cell.strip() or None for cell in row] for row in rows], dtype=object)
    return cells.dropna(how="all", axis="columns")
