"""Dagster's SQLite event log, made cheap enough for runs of thousands of partitions.

The stock class builds an engine and commits twice for every event, which costs far more than
solving the days. This one writes the same rows to the same files. It relies on private API, so
Dagster's version is capped, and a test compares the two.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import groupby
from typing import Any

from dagster import DagsterEventType, EventLogEntry
from sqlalchemy import Connection, Engine, NullPool, create_engine

from wattstack.assets.dagster_internals import (
    SQLITE_BUSY_TIMEOUT_SECONDS,
    SqlEventLogStorageTable,
    SqliteEventLogStorage,
)

_BATCHED = (DagsterEventType.ASSET_MATERIALIZATION, DagsterEventType.ASSET_MATERIALIZATION_PLANNED)


@lru_cache(maxsize=16)
def _engine(address: str) -> Engine:
    """An engine, cached for its compiled statements. It has no pool, so no file stays open."""
    # The event log's own lock keeps two threads from using a connection at once.
    options = {"timeout": SQLITE_BUSY_TIMEOUT_SECONDS, "check_same_thread": False}
    return create_engine(address, poolclass=NullPool, connect_args=options)


def _kind(event: EventLogEntry) -> tuple[str, bool]:
    return event.run_id, event.dagster_event_type in _BATCHED


class BatchedEventLog(SqliteEventLogStorage):
    _kept: dict[str, Connection] | None = None

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "BatchedEventLog":
        return cls(inst_data=inst_data, **config_value)

    @contextmanager
    def keeping_files_open(self) -> Iterator[None]:
        """For one run. SQLite otherwise merges its log into the file after every event."""
        kept = self._kept = {}
        try:
            yield
        finally:
            self._kept = None
            for connection in kept.values():
                connection.close()

    @contextmanager
    def _connect(self, shard: str) -> Iterator[Connection]:
        with self._db_lock:
            engine = _engine(self.conn_string_for_shard(shard))
            if shard not in self._initialized_dbs:
                self._initdb(engine)
                self._initialized_dbs.add(shard)
            if self._kept is None:
                with engine.begin() as connection:
                    yield connection
                return
            if shard not in self._kept:
                self._kept[shard] = engine.connect()
            with self._kept[shard].begin():
                yield self._kept[shard]

    def store_event_batch(self, events: Sequence[EventLogEntry]) -> None:
        for (run_id, batched), alike in groupby(events, _kind):
            if batched:
                self._store_together(run_id, list(alike))
            else:
                super().store_event_batch(list(alike))

    def _store_together(self, run_id: str, events: list[EventLogEntry]) -> None:
        table, rows = SqlEventLogStorageTable, [self._event_to_row(event) for event in events]
        with self.run_connection(run_id) as connection:
            connection.execute(table.insert(), rows)
        with self.index_connection() as connection:
            numbering = table.insert().returning(table.c.id, sort_by_parameter_order=True)
            numbers = connection.execute(numbering, rows).scalars().all()
        self.store_asset_event_tags(events, numbers)
        # An asset's record holds only its newest event of each type.
        newest = {
            (row["asset_key"], row["dagster_event_type"]): index for index, row in enumerate(rows)
        }
        for index in sorted(newest.values()):
            self.store_asset_event(events[index], numbers[index])
