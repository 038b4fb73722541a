"""Tells whether a run would only repeat the last one.

A run that leaves a backtest complete, with every check passed, writes down one digest of all that
it read and wrote. While that digest holds, another run would change nothing.
"""

from importlib.resources import files
from pathlib import Path

from wattstack.core.errors import InputError
from wattstack.core.files.paths import user_path
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.experiments.sweep import stored_sweep
from wattstack.engine.freshness.digests import digest
from wattstack.engine.home import Home, slug
from wattstack.engine.standing import standing
from wattstack.pipelines.instance_files import shown_state
from wattstack.report.files import write_whole
from wattstack.study.model import Study
from wattstack.valuation.value import references
from wattstack.valuation.years import can_be_valued
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.kpis import counted_days
from wattstack.warehouse.tables import read_frame, table_query

# In a checkout, the four top folders lie beside the package.
_PACKAGES = ("", ".assets", ".optimizers", ".pipelines", ".warehouse")


class LastRun:
    """Make it once the inputs are loaded, and before anything is computed from them."""

    def __init__(self, study: Study, home: Home, warehouse: Warehouse) -> None:
        self._study, self._home, self._warehouse = study, home, warehouse
        self._path = home.warehouse_file(study).with_suffix(".last_run")
        # What a live study must do depends on the clock.
        self._inputs = _inputs_digest(study, warehouse) if study.end else None

    def still_holds(self) -> bool:
        found = self._digest() if self._path.exists() else None
        return found is not None and found.encode() == self._path.read_bytes()

    def record(self) -> None:
        """Call it after a run over all days that were out of date, in which no check failed."""
        with self._warehouse.exclusive_work():
            if (found := self._digest()) and self._is_complete():
                write_whole(self._path, lambda file: file.write(found.encode()))

    def _is_complete(self) -> bool:
        study, warehouse = self._study, self._warehouse
        has_all_days = standing(study, warehouse).current["ledger"] == set(study.days)
        return has_all_days and not _lacks_valuation(study, warehouse)

    def _digest(self) -> str | None:
        study, home = self._study, self._home
        if not self._inputs or not (shown := shown_state(home.path / "dagster", slug(study.name))):
            return None
        stored = home.warehouse_file(study)
        written = [stored, Path(f"{stored}.wal"), home.report_file(study)]
        written += sorted(home.bid_folder(study).iterdir())
        return digest(self._inputs, shown, [_stamp(path) for path in [*written, *_program()]])


def _lacks_valuation(study: Study, warehouse: Warehouse) -> bool:
    """Whether the days allow a valuation, but it or one of its side simulations is missing.

    The reason may pass, so the next run tries again.
    """
    if not can_be_valued(study, counted_days(warehouse)):
        return False
    if read_frame(warehouse, table_query("valuation")).empty:
        return True
    try:
        return not all(map(Executor(warehouse).stored, references(study)))
    except InputError:
        return True


def _inputs_digest(study: Study, warehouse: Warehouse) -> str | None:
    executor = Executor(warehouse)
    try:
        # The studies that it is compared with may read files of their own.
        others = [executor.packer.digest(other) for other in references(study)]
    except InputError:
        return None
    # Caveats and the report depend on whether a setting was given or left at its default.
    given = study.model_dump(exclude_unset=True)
    sweep = stored_sweep(study, executor)
    return digest(warehouse.note("fingerprint"), given, others, sweep, _map_stamps(study))


def _map_stamps(study: Study) -> list[str]:
    """The map's files change no result, but they do change the report."""
    layers = (study.map.regions, study.map.points) if study.map else ()
    return [_stamp(study.origin.folder / user_path(layer.file)) for layer in layers if layer]


def _program() -> list[Path]:
    """wattstack's own files: an upgrade may change the KPIs, the checks or the report."""
    folders = (Path(str(files(f"wattstack{package}"))) for package in _PACKAGES)
    found = {path for folder in folders for path in folder.rglob("*.*")}
    return sorted(path for path in found if "__pycache__" not in path.parts)


def _stamp(path: Path) -> str:
    """Text that changes whenever the file is written, replaced or removed."""
    try:
        found = path.stat()
    except OSError:
        return ""
    return f"{path} {found.st_size} {found.st_mtime_ns} {found.st_ctime_ns}"
