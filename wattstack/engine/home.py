"""The folder that holds warehouses, bids and Dagster's own state."""

import errno
import hashlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from filelock import BaseFileLock, FileLock

from wattstack.core.errors import InputError, Problem
from wattstack.core.files.paths import user_path
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse

_WRONG_PATH = (errno.EEXIST, errno.ENOTDIR, errno.EACCES, errno.EPERM, errno.ENAMETOOLONG)
SERVED_FOLDERS = ("reports", "bids")
"""The home's folders that `wattstack ui` serves, under /wattstack/."""


def slug(name: str) -> str:
    """Make a name safe for files and for Dagster. Different names stay different."""
    plain = re.sub(r"[^A-Za-z0-9_]+", "_", name)
    if plain == name:
        return name
    return f"{plain.strip('_')}_{hashlib.sha256(name.encode()).hexdigest()[:6]}"


@dataclass(frozen=True)
class Home:
    path: Path

    @classmethod
    def at(cls, path: str | os.PathLike[str] | None = None) -> "Home":
        """The given folder, else WATTSTACK_HOME, else ./.wattstack."""
        chosen = path or os.environ.get("WATTSTACK_HOME") or ".wattstack"
        home = user_path(chosen).resolve()
        # DuckDB and Dagster's SQLite read paths as URLs.
        if found := re.search(r"\?|%[0-9A-Fa-f]{2}", str(home)):
            raise InputError(
                f"{home} cannot be the home: its path has '{found[0]}' in it. "
                "Choose another folder with `--home`."
            )
        return cls(home)

    def folder(self, *names: str) -> Path:
        """A folder within the home, made if need be."""
        folder = self.path.joinpath(*names)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            if error.errno not in _WRONG_PATH:
                raise
            raise InputError(
                f"{self.path} cannot be the home: {error.strerror}. Choose a folder with `--home`."
            ) from None
        return folder

    def bid_folder(self, study: Study) -> Path:
        return self.folder("bids", slug(study.name))

    def report_file(self, study: Study) -> Path:
        """Where every run leaves the report."""
        return self.folder("reports") / f"{slug(study.name)}.html"

    def run_lock(self, study: Study) -> BaseFileLock:
        """The lock that makes a second `wattstack run` wait for the first and reuse its work."""
        self.folder("warehouse")
        return FileLock(self.warehouse_file(study).with_suffix(".run.lock"))

    def warehouse(self, study: Study) -> Warehouse:
        """The study's warehouse, to run it in. It is made if need be."""
        self.folder("warehouse")
        warehouse = Warehouse(self.warehouse_file(study))
        if self._checked_owner(study, warehouse) != self._study_file(study):
            with warehouse.transaction(write=True):
                self._checked_owner(study, warehouse)
                warehouse.set_note("study_file", self._study_file(study))
        return warehouse

    def has_warehouse(self, study: Study) -> bool:
        return self.warehouse_file(study).exists()

    def results(self, study: Study) -> Warehouse:
        """The study's warehouse, to read from."""
        if self.has_warehouse(study):
            warehouse = Warehouse(self.warehouse_file(study))
            self._checked_owner(study, warehouse)
            if warehouse.note("fingerprint"):
                return warehouse
        raise InputError(
            f"'{study.name}' has no results in {self.path}. Run `wattstack run "
            f"{study.origin.shown}` first, or name its home with `--home`."
        )

    def warehouse_file(self, study: Study) -> Path:
        return self.path / "warehouse" / f"{slug(study.name)}.duckdb"

    def _study_file(self, study: Study) -> str:
        # Relative, so that a project can be moved or copied together with its home.
        return os.path.relpath(study.origin.path, self.path) if study.origin.path else ""

    def _checked_owner(self, study: Study, warehouse: Warehouse) -> str | None:
        """The study file that made these results. Raises if that is another file that exists."""
        owner = warehouse.note("study_file")
        other = (self.path / (owner or "")).resolve()
        if other.is_file() and other != study.origin.path:
            message = (
                f"'{study.name}' already names the results of {other} in {self.path}. "
                "Give this study another `name`, or use another `--home`."
            )
            raise study.origin.error([Problem(("name",), message)])
        return owner
