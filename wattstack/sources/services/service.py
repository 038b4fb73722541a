"""Describes a public service: its datasets, and how to request them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from wattstack.core.arrays import Bools
from wattstack.core.calendar import SECOND_US
from wattstack.sources.series.samples import Samples
from wattstack.sources.services.client import Client

WEATHER_FORECAST_DUE_AT = "18:00"
"""For wind and solar, by Article 14(2)(d) of Regulation (EU) 543/2013. Load is due before noon."""

Columns = Mapping[str, Samples | None]
"""A column that the service has no data for is None, or left out."""


@dataclass(frozen=True)
class PartlyProvisional(Samples):
    """Samples of which some stand in for final values that are not published yet."""

    provisional: Bools


@dataclass(frozen=True)
class Request:
    """Whole local days of one area."""

    client: Client
    area: str
    """The area, in the service's own spelling."""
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
    """The unit to assume until an answer names one."""
    fetch: Callable[[Request], Columns]
    chunk_days: int
    days_ahead: int = 0
    """How far beyond today there can be data."""
    revised_days: int = 7
    """For how long after a day its final values may change."""
    other_units: Mapping[str, str] = field(default_factory=dict)
    """The columns that are not in `unit`."""
    sparse: tuple[str, ...] = ()
    """The columns in which a row without a value is no gap, such as the price of a call."""
    pause_seconds: float | None = None
    quota: str | None = None
    """These two replace the service's, if this kind of request has limits of its own."""


@dataclass(frozen=True)
class Dataset:
    feeds: tuple[Feed, ...]
    areas: Mapping[str, str]
    """The service's own spelling of each area."""
    other_areas: str | None = None
    """A pattern for codes that are passed on as they are."""
    warnings: Mapping[str, str] = field(default_factory=dict)
    """What is known to be wrong with an area's data, by the service's spelling of the area."""
    forecast_due_at: str | None = None
    """When its forecast must be out on the day before, Brussels time, if that is after noon."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The feeds' column for each that a study may name. By default all, under their own names."""
    default_column: str | None = None


@dataclass(frozen=True)
class Service:
    title: str
    url: str
    zone: str
    datasets: Mapping[str, Dataset]
    pause_seconds: float
    """The pause between requests that keeps within the service's published limits."""
    poll: timedelta = timedelta(minutes=10)
    """How soon data that has not arrived is asked for again."""
    key_help: str | None = None
    """Where to get a key, if it needs one."""
    quota: str | None = None
    """Its published limit on requests, in words."""
    token_url: str | None = None
    """Where it gives OAuth2 tokens, if it takes a client's id and secret instead of a key."""


def partial_fleet(dataset: str, dutch_area: str) -> dict[str, str]:
    """The warning for Dutch production, as ENTSO-E publishes it and others pass it on."""
    if dataset not in ("solar", "wind_onshore"):
        return {}
    return {
        dutch_area: "ENTSO-E's Dutch solar and onshore wind are reported to cover only part of the "
        "fleet. Scaled by the installed MW, they understate a plant's output. Scale this series "
        "to the plant's known annual yield instead, or use another source."
    }


def with_forecast(
    name: str, fetch: Callable[[str, Request], Columns], chunk_days: int
) -> tuple[Feed, Feed]:
    """A power in MW and its forecast of the day before. `fetch` takes the column's name first."""
    return (
        Feed(name, ("actual",), "MW", partial(fetch, "actual"), chunk_days, 0, 14),
        Feed(f"{name}_forecast", ("forecast",), "MW", partial(fetch, "forecast"), chunk_days, 1, 2),
    )


def midnight(day: date, zone: str) -> datetime:
    return datetime.combine(day, time(), ZoneInfo(zone)).astimezone(UTC)


def midnight_us(day: date, zone: str) -> int:
    return int(midnight(day, zone).timestamp()) * SECOND_US
