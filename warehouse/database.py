"""One study's DuckDB file, attached only for the length of a transaction, under a file lock."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import duckdb
from filelock import FileLock

from wattstack.core.errors import InputError, OperationError
from wattstack.core.sql import quoted
from wattstack.warehouse import migrations

LOCK_WAIT_SECONDS = 20.0

Connection = duckdb.DuckDBPyConnection


@cache
def sql_file(name: str) -> str:
    return files("wattstack.warehouse").joinpath(name).read_text(encoding="utf-8")


def new_connection() -> Connection:
    """A connection with one thread. Our queries are small, and each thread has its own buffers."""
    connection = duckdb.connect(config={"autoinstall_known_extensions": False, "threads": 1})
    connection.execute("SET TimeZone = 'UTC'")
    # In a notebook without ipywidgets the bar is off already, and DuckDB refuses to set it.
    if connection.execute("SELECT current_setting('enable_progress_bar')").fetchone() == (True,):
        connection.execute("SET enable_progress_bar = false")
    connection.execute(sql_file("macros.sql"))
    return connection


def use_all_cores(connection: Connection) -> None:
    """For a user's own queries, which may be of any size."""
    connection.execute("RESET threads")


class Warehouse:
    """A study's tables: in a file, or without a path in memory."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self._connection = new_connection()
        self._in_transaction = False
        if path is None:
            _create_tables(self._connection)
        else:
            self._file_lock = FileLock(path.with_suffix(".lock"))
            self._work_lock = FileLock(path.with_suffix(".work.lock"))

    def exclusive_work(self) -> AbstractContextManager[object]:
        """Keeps other runs of the study out while a stage reads, computes and writes.

        Readers are not held up: the file itself is free between transactions.
        """
        return nullcontext() if self.path is None else self._work_lock

    @contextmanager
    def transaction(self, *, write: bool = False) -> Iterator[Connection]:
        """Commit all of the block's changes or none. A nested transaction joins the outer one."""
        # Nothing else can change tables in memory, so reading them needs no transaction.
        if self._in_transaction or (self.path is None and not write):
            yield self._connection
            return
        with self._attached(write):
            try:
                self._connection.begin()
                self._in_transaction = True
                yield self._connection
                self._connection.commit()
            except BaseException:
                # A failed commit has already rolled back.
                with suppress(duckdb.Error):
                    self._connection.rollback()
                raise
            finally:
                self._in_transaction = False

    @contextmanager
    def _attached(self, write: bool) -> Iterator[None]:
        if self.path is None:
            yield
            return
        with self._file_lock, self._disk_errors():
            if not self.path.exists():
                self._create(self.path)
            with self._in_use(self.path, write):
                if (found := self._format()) == migrations.newest_format():
                    yield
                    return
            self._migrate(self.path, found)
            with self._in_use(self.path, write):
                yield

    @contextmanager
    def _disk_errors(self) -> Iterator[None]:
        try:
            yield
        except (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException) as error:
            # After a failed write DuckDB may refuse all further work on the connection.
            with suppress(duckdb.Error):
                self._connection.close()
            self._connection = new_connection()
            raise OperationError(
                f"{self.path} could not be read or written. If the disk is full, make room and "
                f"run again: every stored day is whole. {error}"
            ) from None

    @contextmanager
    def _in_use(self, path: Path, write: bool) -> Iterator[None]:
        try:
            self._attach(path, write)
            self._connection.execute("USE study")
            yield
        finally:
            self._connection.execute("USE memory; DETACH DATABASE IF EXISTS study")

    def _migrate(self, path: Path, found: int) -> None:
        """Bring the file to the newest format in one transaction, and keep a backup beside it."""
        with self._in_use(path, write=True):
            self._connection.execute("CHECKPOINT study")
        shutil.copyfile(path, path.with_suffix(f".format{found}.backup"))
        with self._in_use(path, write=True):
            self._connection.begin()
            try:
                for step in migrations.STEPS[found - 1 :]:
                    self._connection.execute(step)
                newest = str(migrations.newest_format())
                self._connection.execute(
                    "UPDATE _meta SET value = ? WHERE key = 'format'", [newest]
                )
                self._connection.commit()
            except duckdb.Error as error:
                raise OperationError(
                    f"{path} could not be brought from format {found} to the newest, and is "
                    f"unchanged. {error}"
                ) from None
            finally:
                with suppress(duckdb.Error):
                    self._connection.rollback()

    def _create(self, path: Path) -> None:
        # Made under another name, so that a crash cannot leave half a file behind.
        draft = path.with_suffix(".new")
        for leftover in (draft, Path(f"{draft}.wal"), Path(f"{path}.wal")):
            leftover.unlink(missing_ok=True)
        self._connection.execute(f"ATTACH {quoted(draft)} AS study (TYPE duckdb); USE study")
        try:
            _create_tables(self._connection)
        finally:
            self._connection.execute("USE memory; DETACH study")
        os.replace(draft, path)  # noqa: PTH105

    def _attach(self, path: Path, write: bool) -> None:
        deadline = time.monotonic() + LOCK_WAIT_SECONDS
        options = "TYPE duckdb" if write else "TYPE duckdb, READ_ONLY"
        while True:
            try:
                self._connection.execute(f"ATTACH {quoted(path)} AS study ({options})")
            except duckdb.IOException as error:
                if "lock" not in str(error).lower().replace(str(path).lower(), ""):
                    raise OperationError(f"{path} cannot be opened: {error}") from None
                if time.monotonic() > deadline:
                    raise OperationError(
                        f"Another program holds {path}. Close it, and try again. {error}"
                    ) from None
                time.sleep(0.1)
            else:
                return

    def _format(self) -> int:
        found = self._connection.execute("SELECT value FROM _meta WHERE key = 'format'").fetchall()
        if (version := int(found[0][0])) > migrations.newest_format():
            raise InputError(
                f"{self.path} has format {version}, and this wattstack knows up to "
                f"{migrations.newest_format()}. Upgrade wattstack, or use another `--home`."
            )
        return version

    def note(self, key: str) -> str | None:
        """Read a value from the warehouse's key-value table `_meta`, or None if it is not set."""
        with self.transaction() as connection:
            found = connection.execute("SELECT value FROM _meta WHERE key = ?", [key]).fetchall()
        return str(found[0][0]) if found else None

    def set_note(self, key: str, value: str) -> None:
        with self.transaction(write=True) as connection:
            connection.execute("DELETE FROM _meta WHERE key = ?", [key])
            connection.execute("INSERT INTO _meta VALUES (?, ?)", [key, value])


def _create_tables(connection: Connection) -> None:
    connection.execute(f"BEGIN; {sql_file('schema.sql')}")
    newest = migrations.newest_format()
    connection.execute(f"INSERT INTO _meta VALUES ('format', '{newest}'); COMMIT")
