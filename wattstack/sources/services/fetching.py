"""Brings the cache up to date for a series, and reads the series from it."""

import hashlib
import logging
import time
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import groupby
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from filelock import FileLock

from wattstack.core.calendar import ONE_DAY, SECOND_US, days_between, describe_days
from wattstack.core.errors import OperationError
from wattstack.core.units import parse_unit
from wattstack.sources.reading import Reading
from wattstack.sources.series.samples import Samples
from wattstack.sources.services.cache import DayCache, cache_folder
from wattstack.sources.services.catalogue import Query, query_of
from wattstack.sources.services.client import Client, KeyRefused
from wattstack.sources.services.credentials import client_for
from wattstack.sources.services.service import Columns, Feed, Request
from wattstack.study.blocks.series import SeriesSettings

_LOG = logging.getLogger("wattstack")
_LONG_SECONDS = 20
_UNFINISHED = "unfinished"
_failures: dict[str, Exception] = {}
"""Failures met by `fetched_digest`. `read_fetched` raises them instead of trying again."""


def now_seconds() -> float:
    return time.time()


def fetched_digest(settings: SeriesSettings, span_us: tuple[int, int]) -> str:
    """Fetch the days that are due, and digest the cache. `read_fetched` raises any failure."""
    _failures.pop(key := repr((settings, span_us)), None)
    try:
        _update(query_of(settings), span_us)
    except OperationError as error:
        _failures[key] = error
        return _UNFINISHED
    return cached_digest(settings, span_us)


def cached_digest(settings: SeriesSettings, span_us: tuple[int, int]) -> str:
    """Digest what has been fetched so far. The service is not asked."""
    query, digest = query_of(settings), hashlib.sha256()
    for feed, column in query.wanted:
        cache = _cache(query, feed)
        for day in _days(query, feed, span_us):
            if (entry := cache.entry(day, column)) is None:
                return _UNFINISHED
            if entry.digest:
                digest.update(f"{entry.digest} {entry.unit}{'?' * entry.provisional}".encode())
        digest.update(b"|" + bytes(bool(_unrefreshed(query, feed, column, span_us))))
    return digest.hexdigest()


def due_poll(settings: SeriesSettings, span_us: tuple[int, int]) -> int | None:
    """The number of the service's current polling interval, or None if no day is due."""
    query = query_of(settings)
    due = any(_due(query, _cache(query, feed), column, span_us) for feed, column in query.wanted)
    return int(now_seconds() // query.service.poll.total_seconds()) if due else None


def read_fetched(settings: SeriesSettings, span_us: tuple[int, int]) -> Reading:
    query = query_of(settings)
    if failure := _failures.pop(repr((settings, span_us)), None):
        raise failure
    _update(query, span_us)
    found, warnings = [], [query.warning] if query.warning else []
    for feed, column in query.wanted:
        samples = _cache(query, feed).read(_days(query, feed, span_us), column)
        if samples is None:
            samples = Samples.nothing(
                span_us[0], parse_unit(feed.other_units.get(column, feed.unit))
            )
            warnings.append(f"{query.service.title} has no '{column}' for any of the study's days.")
        warnings += _warnings(query, feed, column, span_us)
        found.append(samples)
    currency = found[0].unit.currency if found[0].unit else None
    return Reading(found[0], found[1] if len(found) > 1 else None, currency, tuple(warnings))


def _warnings(query: Query, feed: Feed, column: str, span_us: tuple[int, int]) -> Iterator[str]:
    title, cache, wanted = query.service.title, _cache(query, feed), _days(query, feed, span_us)
    if days := _unrefreshed(query, feed, column, span_us):
        yield (
            f"{title} could not be asked again for {describe_days(days)}, so "
            "later or revised values may be missing."
        )
    if days := cache.provisional_days(wanted, column):
        yield (
            f"{title} has provisional values for {describe_days(days)}. A later run replaces "
            "them, once the quality-assured ones are published."
        )
    if column in feed.sparse and (days := cache.overdue_days(wanted, column)):
        yield (
            f"{title} has not published all of {describe_days(days)}. What is missing cannot be "
            "told from a time without a call."
        )


def _folder(query: Query) -> Path:
    """The cache folder. It depends on the URL, so answers from different servers never mix."""
    address = hashlib.sha256(query.base_url.encode()).hexdigest()[:8]
    return cache_folder() / f"{query.source}-{address}"


def _cache(query: Query, feed: Feed) -> DayCache:
    return DayCache(_folder(query) / query.area / feed.name, feed, query.service.zone)


def _days(query: Query, feed: Feed, span_us: tuple[int, int]) -> list[date]:
    def day_of(seconds: float) -> date:
        return datetime.fromtimestamp(seconds, ZoneInfo(query.service.zone)).date()

    latest = day_of(now_seconds()) + timedelta(days=feed.days_ahead)
    first, last = day_of(span_us[0] // SECOND_US), day_of((span_us[1] - 1) // SECOND_US)
    return days_between(first, min(last, latest))


def _unrefreshed(query: Query, feed: Feed, column: str, span_us: tuple[int, int]) -> list[date]:
    cache = _cache(query, feed)
    days = _days(query, feed, span_us)
    return [day for day in days if (entry := cache.entry(day, column)) and entry.failed_seconds]


def _due(query: Query, cache: DayCache, column: str, span_us: tuple[int, int]) -> list[date]:
    days, now = _days(query, cache.feed, span_us), now_seconds()
    return [day for day in days if cache.is_due(day, column, now, query.service.poll)]


def _chunks(days: list[date], most: int) -> Iterator[list[date]]:
    """Runs of consecutive days, none longer than `most`, from the newest back.

    The study's own days so come before its history.
    """
    for _, numbered in groupby(enumerate(days[::-1]), lambda item: item[1].toordinal() + item[0]):
        run = [day for _, day in numbered]
        yield from (run[first : first + most][::-1] for first in range(0, len(run), most))


def _update(query: Query, span_us: tuple[int, int]) -> None:
    for feed, column in query.wanted:
        if not _due(query, _cache(query, feed), column, span_us):
            continue
        try:
            _folder(query).mkdir(parents=True, exist_ok=True)
            with FileLock(_folder(query) / "lock"):
                # Another process may have fetched it meanwhile.
                cache = _cache(query, feed)
                _fetch(query, cache, column, _due(query, cache, column, span_us))
        except OSError as error:
            raise OperationError(
                f"Downloads cannot be kept in {cache_folder()}: {error.strerror}. "
                "Set WATTSTACK_CACHE to another folder."
            ) from None


def _fetch(query: Query, cache: DayCache, column: str, due: list[date]) -> None:
    """Each chunk is stored as it arrives, so that an interrupted download resumes."""
    chunks = list(_chunks(due, cache.feed.chunk_days))
    # What was never fetched goes first, should the service's allowance run out.
    chunks.sort(key=lambda days: all(cache.entry(day, column) for day in days))
    client = client_for(query, cache.feed, _folder(query) / "next_request")
    if (seconds := (len(chunks) - 1) * client.pause_seconds) > _LONG_SECONDS:
        _LOG.warning(
            "Fetching %d days of %s from %s. Its limits make that take %.0f min or more; "
            "an interrupted download resumes.",
            *(len(due), cache.feed.name, client.title, np.ceil(seconds / 60)),
        )
    for done, days in enumerate(chunks):
        try:
            cache.store(days, _answer(query, client, cache.feed, days), now_seconds())
        except OperationError as error:
            left = sorted(day for chunk in chunks[done:] for day in chunk)
            if missing := [day for day in left if cache.entry(day, column) is None]:
                raise OperationError(
                    f"{error}\nIts {cache.feed.name} is missing for {describe_days(missing)}. "
                    "What has arrived is kept: run again to resume."
                ) from None
            cache.note_failure(left, column, now_seconds())
            return


def _answer(query: Query, client: Client, feed: Feed, days: list[date]) -> Columns:
    request = Request(client, query.area, days[0], days[-1] + ONE_DAY, query.service.zone)
    try:
        return feed.fetch(request)
    except KeyRefused:
        raise
    except (ValueError, TypeError) as error:
        reason = client.scrubbed(str(error))[:400]
    # Raised outside `except`, so that no chained error shows the answer or a key within it.
    raise OperationError(f"{client.title} sent an answer that cannot be used: {reason}")
