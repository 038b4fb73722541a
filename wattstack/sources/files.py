"""Finds a series' files."""

import glob
from pathlib import Path

from wattstack.core.errors import InputError, suggest


def find_files(pattern: str, folder: Path) -> list[Path]:
    path = folder / Path(pattern).expanduser()
    if path.is_file():
        return [path]
    matches = glob.glob(str(Path(pattern).expanduser()), root_dir=folder, recursive=True)  # noqa: PTH207
    # Excel keeps a lock file beside a workbook that is open.
    matches = [name for name in matches if not Path(name).name.startswith("~$")]
    if found := sorted(folder / name for name in matches if (folder / name).is_file()):
        return found
    if path.is_dir():
        raise InputError(f"'{pattern}' is a folder. Name its files, like {pattern}/*.csv.")
    beside = sorted(p.name for p in path.parent.iterdir()) if path.parent.is_dir() else []
    beside = [name for name in beside if name[0] != "." and not name.endswith((".yaml", ".yml"))]
    hint = suggest(path.name, beside) if beside else "Paths start at the study file's folder."
    raise InputError(f"no file matches '{pattern}' in {folder}. {hint}")
