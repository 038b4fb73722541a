"""Keeps what was fetched, a file per local day, and knows which days to ask for again."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import platformdirs
import pyarrow as pa
import pyarrow.parquet as pq

from wattstack.core.calendar import ONE_DAY
from wattstack.core.errors import OperationError
from wattstack.core.files.paths import user_path
from wattstack.core.units import parse_unit
from wattstack.sources.series.samples import Samples
from wattstack.sources.services.service import (
    Columns,
    Feed,
    PartlyProvisional,
    midnight,
    midnight_us,
)

_REVISIONS_EVERY = timedelta(hours=12)
_OVERDUE = timedelta(days=3)
_WHOLE = 0.999


def cache_folder() -> Path:
    stated = os.environ.get("WATTSTACK_CACHE")
    return user_path(stated) if stated else platformdirs.user_cache_path("wattstack")


@dataclass(frozen=True)
class Entry:
    """One column of one day."""

    fetched_seconds: float
    digest: str = ""
    """A digest of the day's data. Empty if the service had none."""
    whole: bool = False
    unit: str = ""
    failed_seconds: float = 0
    """The Unix time at which the last refresh failed, or 0."""
    provisional: bool = False
    """Some of its values stand in for final ones, so the day is asked for until those come."""


class DayCache:
    """The cached days of one feed and area. A writer must hold the service's lock."""

    def __init__(self, folder: Path, feed: Feed, zone: str) -> None:
        self.folder, self.feed, self.zone = folder, feed, zone
        try:
            stored = json.loads((folder / "index.json").read_text())
            self.entries = {key: Entry(**entry) for key, entry in stored.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            self.entries = {}

    def entry(self, day: date, column: str) -> Entry | None:
        entry = self.entries.get(f"{day}.{column}")
        lost = entry and entry.digest and not self._path(day, column).exists()
        return None if lost else entry

    def is_due(self, day: date, column: str, now_seconds: float, poll: timedelta) -> bool:
        if (entry := self.entry(day, column)) is None:
            return True
        age_seconds = entry.fetched_seconds - midnight(day + ONE_DAY, self.zone).timestamp()
        if entry.whole and not entry.provisional and age_seconds > self.feed.revised_days * 86_400:
            return False
        # The longer a hole has stayed, the less often it is asked about.
        pause = _REVISIONS_EVERY if entry.whole else poll
        pause_seconds = max(pause.total_seconds(), age_seconds / 10)
        return (
            now_seconds >= entry.fetched_seconds + pause_seconds
            and now_seconds >= entry.failed_seconds + poll.total_seconds()
        )

    def provisional_days(self, days: list[date], column: str) -> list[date]:
        return [day for day in days if (entry := self.entry(day, column)) and entry.provisional]

    def overdue_days(self, days: list[date], column: str) -> list[date]:
        """The days that were still incomplete when they should long have been published."""
        return [
            day
            for day in days
            if (entry := self.entry(day, column))
            and not entry.whole
            and entry.fetched_seconds > midnight(day + _OVERDUE, self.zone).timestamp()
        ]

    def store(self, days: list[date], columns: Columns, now_seconds: float) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        for day in days:
            for column in self.feed.columns:
                old = self.entry(day, column)
                new = self._written(day, column, columns.get(column), old, now_seconds)
                self.entries[f"{day}.{column}"] = new
        self._save()

    def note_failure(self, days: list[date], column: str, now_seconds: float) -> None:
        for day in days:
            if entry := self.entry(day, column):
                self.entries[f"{day}.{column}"] = replace(entry, failed_seconds=now_seconds)
        self._save()

    def read(self, days: list[date], column: str) -> Samples | None:
        held = {day: entry for day in days if (entry := self.entry(day, column)) and entry.digest}
        if not held:
            return None
        if len(units := {entry.unit for entry in held.values()}) > 1:
            raise OperationError(f"The data changes its unit: {', '.join(sorted(units))}.")
        try:
            count = sum(pq.read_metadata(self._path(day, column)).num_rows for day in held)
            start_us, end_us = np.empty(count, np.int64), np.empty(count, np.int64)
            value, at = np.empty(count), 0
            for day in held:
                with pq.ParquetFile(self._path(day, column)) as file:
                    part = file.read(use_threads=False)
                rows = slice(at, at := at + len(part))
                start_us[rows], end_us[rows], value[rows] = (c.to_numpy() for c in part.columns)
        except (OSError, pa.ArrowException):
            raise OperationError(
                f"The downloads in {self.folder} are damaged. Remove it."
            ) from None
        return Samples(start_us, end_us, value, parse_unit(units.pop()))

    def _path(self, day: date, column: str) -> Path:
        return self.folder / f"{day}.{column}.parquet"

    def _written(
        self, day: date, column: str, samples: Samples | None, old: Entry | None, now_seconds: float
    ) -> Entry:
        """Write a day's data and return its entry. An empty answer keeps the cached data."""
        unchanged = replace(old or Entry(0), fetched_seconds=now_seconds, failed_seconds=0)
        if samples is None:
            return unchanged
        first_us, stop_us = midnight_us(day, self.zone), midnight_us(day + ONE_DAY, self.zone)
        # Only prices per hour cross midnight, and those may be cut there.
        rows = slice(
            samples.end_us.searchsorted(first_us, "right"), samples.start_us.searchsorted(stop_us)
        )
        start_us = samples.start_us[rows].clip(min=first_us)
        end_us = samples.end_us[rows].clip(max=stop_us)
        value = samples.value[rows]
        if not (known := np.isfinite(value) | (column in self.feed.sparse)).any():
            return unchanged
        whole = bool((end_us - start_us)[known].sum() >= _WHOLE * (stop_us - first_us))
        provisional = isinstance(samples, PartlyProvisional) and any(samples.provisional[rows])
        if old and old.whole and (not whole or (provisional and not old.provisional)):
            return unchanged
        draft = self.folder / "draft"
        table = pa.table({"start_us": start_us, "end_us": end_us, "value": value})
        packed = dict.fromkeys(("start_us", "end_us"), "DELTA_BINARY_PACKED")
        pq.write_table(table, draft, use_dictionary=["value"], column_encoding=packed)
        draft.replace(self._path(day, column))
        digest = hashlib.sha256(start_us.tobytes() + end_us.tobytes() + value.tobytes()).hexdigest()
        unit = samples.unit.text if samples.unit else ""
        return Entry(now_seconds, digest[:24], whole, unit, provisional=provisional)

    def _save(self) -> None:
        draft = self.folder / "draft"
        draft.write_text(json.dumps({key: asdict(entry) for key, entry in self.entries.items()}))
        draft.replace(self.folder / "index.json")
