"""What there is to know about a public service, and what its datasets have in common."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from wattstack.core.calendar import SECOND_US
from wattstack.core.errors import InputError
from wattstack.core.units import parse_unit
from wattstack.sources.layouts.formats import tables
from wattstack.sources.layouts.table import NoRows, Table
from wattstack.sources.reading import read_tables
from wattstack.sources.samples import Samples
from wattstack.sources.services.client import Client
from wattstack.study.blocks.series import SeriesSettings

Columns = dict[str, Samples]
"""A column that the service has no data for is left out."""


@dataclass(frozen=True)
class Request:
    """Whole local days of one area."""

    client: Client
    area: str
    """In the service's own spelling."""
    first: date
    stop: date
    zone: str

    @property
    def start_utc(self) -> datetime:
        return midnight(self.first, self.zone)

    @property
    def stop_utc(self) -> datetime:
        return midnight(self.stop, self.zone)


@dataclass(frozen=True)
class Feed:
    """Columns that one kind of request brings."""

    name: str
    columns: tuple[str, ...]
    unit: str
    """Until an answer names its own."""
    fetch: Callable[[Request], Columns]
    chunk_days: int
    days_ahead: int = 0
    """How far beyond today there can be data."""
    revised_days: int = 7
    """For how long after a day its values may change."""


@dataclass(frozen=True)
class Dataset:
    feeds: tuple[Feed, ...]
    areas: Mapping[str, str]
    """The service's spelling of each."""
    other_areas: str | None = None
    """A pattern for codes that are passed on as they are."""


@dataclass(frozen=True)
class Service:
    title: str
    url: str
    zone: str
    datasets: Mapping[str, Dataset]
    pause_seconds: float
    """Between requests, to stay within its published limits."""
    poll: timedelta = timedelta(minutes=10)
    """How soon data that has not arrived is asked for again."""
    key_help: str | None = None
    """Where to get a key, if it needs one."""


def midnight(day: date, zone: str) -> datetime:
    return datetime.combine(day, time(), ZoneInfo(zone)).astimezone(UTC)


def midnight_us(day: date, zone: str) -> int:
    return int(midnight(day, zone).timestamp()) * SECOND_US


def tables_in(content: bytes) -> list[Table]:
    try:
        return list(tables(content, "the answer"))
    except NoRows:
        return []


def column_of(found: Iterable[Table], unit: str, **settings: object) -> Samples | None:
    """Read an answer as a download would be, and insist on the documented unit.

    In it, `{currency}` stands for the one that the answer names.
    """
    stated = SeriesSettings.model_validate({"file": "the answer", **settings})
    try:
        reading = read_tables([lambda: iter(found)], stated, "UTC", "the answer")
    except NoRows:
        return None
    samples = reading.samples
    expected = parse_unit(unit.format(currency=reading.currency or "EUR"))
    if samples.unit and expected and not samples.unit.same_as(expected):
        raise InputError(f"it is in {samples.unit.text}, where {expected.text} is documented")
    return Samples(samples.start_us, samples.end_us, samples.value, expected)


def present(**columns: Samples | None) -> Columns:
    return {name: samples for name, samples in columns.items() if samples is not None}
