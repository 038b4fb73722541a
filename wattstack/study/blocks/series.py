"""Where a series comes from, and how to read it."""

import re
from datetime import date
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    InstanceOf,
    PlainSerializer,
    model_validator,
)
from pydantic.json_schema import SkipJsonSchema

from wattstack.core import units
from wattstack.core.public_holidays import known_region
from wattstack.core.repricing import Repricing
from wattstack.study.base import Clock, Settings, Text, Zone, as_text, listed, parse_day


def _gaps(value: Any) -> Any:
    if value is None or value == "previous_week":
        return value
    if not isinstance(value, int | float) or value != value or abs(value) == float("inf"):
        raise ValueError(f"{value!r} is no way to fill gaps. Give `previous_week` or a number.")
    return value


def _one_or_more(value: Any) -> Any:
    texts = [as_text(each) for each in listed(value)]
    if not texts or not all(isinstance(text, str) for text in texts):
        shown = "an empty value" if value is None else repr(value)[:60]
        raise ValueError(f"{shown} does not fit. Give one name or value, or a list of them.")
    return tuple(texts) if isinstance(value, list | tuple) else texts[0]


def _codec(name: str) -> str:
    try:
        "text".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f"'{name}' is not an encoding. Give one like utf-8 or cp1250.") from None
    return name


def _first_day(value: Any) -> Any:
    """A year stands for its 1 January."""
    if re.fullmatch(r"\d{4}", str(value)):
        value = f"{value}-01-01"
    try:
        return parse_day(value)
    except ValueError:
        raise ValueError(
            f"{value!r} does not fit. Give a year such as 2023, or the first day of twelve months "
            "such as 2023-07-01."
        ) from None


_Year = Annotated[date, BeforeValidator(_first_day, json_schema_input_type=int | date)]
Gaps = Annotated[Literal["previous_week"] | float | None, BeforeValidator(_gaps)]
_Repriced = Annotated[InstanceOf[Repricing], PlainSerializer(lambda change: change.digest)]
OneOrMore = Annotated[
    str | tuple[str, ...],
    BeforeValidator(_one_or_more, json_schema_input_type=str | int | list[str | int]),
]
_FOR_FILES = (
    "cumulative",
    "where",
    "timezone",
    "stamps",
    "time_column",
    "date_order",
    "decimal",
    "sheet",
    "encoding",
)


class FileSettings(Settings):
    """How to read values in time from a file."""

    model_config = ConfigDict(arbitrary_types_allowed=True)

    file: Text | None = None
    """The file's path, relative to the study file. A pattern such as `prices*.csv` names several
    files."""
    data: SkipJsonSchema[pd.Series | pd.DataFrame | None] = Field(None, exclude=True, repr=False)
    """From Python, instead of a file: pandas data indexed by time."""
    column: OneOrMore | None = None
    """The column with the values, by its name or by its position from 1. It is needed only where
    several could be meant. A list of columns with one unit is added up."""
    where: dict[Text, OneOrMore] = Field(default_factory=dict)
    """Selects rows in a file that stacks several series, such as `{PRODUCT: POS}`. A list keeps the
    rows with any of its values."""
    unit: Text | None = None
    """The unit of the values. Defaults to the one that the file states, and otherwise to the usual
    one: per MWh, per MW per hour, Hz or per unit. A load has no usual unit."""
    scale: float = 1
    """A factor on the values. `-1` turns their sign round."""
    clip: tuple[float | None, float | None] | None = None
    """Limits the values to `[low, high]`, in the series' unit, after `scale`."""
    timezone: Zone | None = None
    """The zone of times without an offset. Defaults to the file's, and otherwise the study's."""
    stamps: Literal["start", "end"] | None = None
    """Whether a time marks the `start` or the `end` of its interval. Defaults to what the header
    says, and otherwise to `start`."""
    time_column: OneOrMore | None = None
    """The column with the times, which is needed only where several could be meant. A list such as
    `[Date, Hour, Quarter]` names all parts of a time in order: the date, or a year, month and day;
    then a clock time, a period's number, or an hour with its minute or quarter; then any column
    that marks the repeated hour."""
    date_order: Literal["day_first", "month_first"] | None = None
    """`day_first` or `month_first`. It is needed only where dates such as 01/02/2024 could be read
    both ways."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, `point` or `comma`. It is needed only where numbers such as 1.234 could be
    read both ways."""
    sheet: Text | None = None
    """The sheet of a workbook, or the list in a JSON file. It is needed only where several hold a
    series."""
    encoding: Annotated[Text, AfterValidator(_codec)] | None = None
    """The text's encoding, such as `cp1250`. It is needed only for text that is not in UTF-8,
    UTF-16 or Windows-1252."""
    made_up: bool = False
    """Marks generated data, so that every result made with it says so."""

    @model_validator(mode="before")
    @classmethod
    def _bare_pandas(cls, data: Any) -> Any:
        return {"data": data} if isinstance(data, pd.Series | pd.DataFrame) else data

    def conflicts(self) -> dict[str, str]:
        found = {}
        if self.unit is not None and units.parse_unit(self.unit) is None:
            found["unit"] = f"'{self.unit}' is not a known unit. Try {units.EXAMPLES}."
        low, high = self.clip or (None, None)
        if low is not None and high is not None and low > high:
            found["clip"] = f"{low:g} is above {high:g}. Write [low, high]."
        return found


class ForecastSettings(FileSettings):
    """A forecast in files of its own. See [Your own forecasts](forecasts.md#your-own-forecasts).

    An issue may cover any steps, at any resolution. A step of which it covers less than half keeps
    the issue before.
    """

    unit: Text | None = None
    """The unit of the values. Defaults to the one that the file states, and otherwise to the
    series' own."""
    scenario_columns: Annotated[tuple[Text, ...], Field(max_length=200)] = ()
    """Two or more columns in place of `column`, each of which is a scenario. All series that have
    them need the same number and weights, and equal positions belong together. Quantiles make poor
    scenarios, because no real day stays at one quantile, so prefer an ensemble's members. A driver
    or an imbalance price uses their weighted mean."""
    weights: tuple[Annotated[float, Field(gt=0, le=1)], ...] = ()
    """Each scenario's probability. Defaults to equal ones."""
    issue_column: Text | None = None
    """The column that says when each row was issued. A decision uses the newest issue that is out
    by its time. Issue times without an offset are in the zone of this column's header, or else in
    that of the rows."""
    delay_minutes: Annotated[int, Field(ge=0, le=10080)] | None = None
    """How long after its issue time a forecast reaches you. A weather model's run is stamped hours
    before it arrives. Issues that are all at midnight are refused without this."""

    @property
    def scenario_weights(self) -> tuple[float, ...]:
        """One for each of `scenario_columns`. They add up to 1."""
        weights = self.weights or (1.0,) * len(self.scenario_columns)
        return tuple(weight / sum(weights) for weight in weights)

    def conflicts(self) -> dict[str, str]:
        found, columns = super().conflicts(), self.scenario_columns
        if (self.file is None) == (self.data is None):
            found["file"] = "give a `file` to read the forecast from."
        if len(columns) == 1:
            found["scenario_columns"] = "one column is a single forecast. Give it as `column`."
        elif columns and self.column:
            found["column"] = "the forecast is the mean of its `scenario_columns`. Remove this."
        if self.weights and len(self.weights) != len(columns):
            found["weights"] = (
                f"there are {len(self.weights)}, but {len(columns)} `scenario_columns`. "
                "Give one for each."
            )
        elif self.weights and abs(sum(self.weights) - 1) > 1e-3:
            found["weights"] = f"they add up to {sum(self.weights):g}. Make that 1."
        if self.delay_minutes is not None and not self.issue_column:
            found["delay_minutes"] = "it counts from the times in `issue_column`. Add that."
        return found

    def as_series(self) -> "SeriesSettings":
        """The settings with which its table, and its first column of values, are read."""
        shared = {key: getattr(self, key) for key in FileSettings.model_fields}
        shared["column"] = self.scenario_columns[0] if self.scenario_columns else self.column
        return SeriesSettings.model_construct(**shared)


class SeriesSettings(FileSettings):
    """One column of values in time."""

    source: (
        Literal[
            "energy_charts",
            "entsoe",
            "tennet",
            "regelleistung",
            "netztransparenz",
            "elexon",
            "neso",
        ]
        | None
    ) = None
    """A [public service](data.md#public-services) to fetch from, instead of a file."""
    dataset: Text | None = None
    """The source's dataset, such as `day_ahead`."""
    area: Text | None = None
    """A bidding zone or country, such as `NL`. Needed where the source has several."""
    base_url: Text | None = None
    """Another address for a source that needs no key. Defaults to the environment variable
    `WATTSTACK_<SOURCE>_URL`, which works for every source. A study that someone sends you therefore
    cannot redirect your key."""
    cumulative: bool = False
    """If true, the values are readings of a meter's register, and the series is the rise between
    them. Where the register falls, as after a reset, the energy is missing."""
    gaps: Gaps = None
    """How to fill gaps of over two hours, which otherwise stop the run. Give `previous_week`, or a
    number in the series' unit."""
    forecast_column: Text | None = None
    """A column of the same file that holds a forecast of the values."""
    forecast: ForecastSettings | None = None
    """A forecast in files of its own. A driver that has one needs no actual values."""
    published_at: Clock | None = None
    """The local time on the day before delivery at which the series' forecast is published. For a
    driver without a forecast, it is when its values are published. Earlier decisions do without
    them. Defaults to the first gate, with a caveat."""
    profile_year: _Year | None = None
    """Repeats one year of this series on every year of the study, for example to put last year's
    load on this year's prices. Give a year, or the first day of twelve months. The profile then
    does not share the weather that moved the prices, and a caveat says so. It is refused for
    awards, readings, live studies and a `forecast` in its own files."""
    profile_keeps: Literal["weekday", "date"] | None = None
    """How `profile_year` matches days. `weekday` takes the nearest day with the same weekday, on
    the local clock, and matches holidays with holidays. `date` takes the same date, and ignores
    summer time. Defaults to `date` for solar, wind and curtailment orders, and otherwise to
    `weekday`. A driver must state it."""
    holidays: Annotated[str, AfterValidator(known_region)] | None = None
    """The country whose public holidays `profile_year` matches with each other, such as `NL`.
    Defaults to `scenarios.holidays`. Without either, holidays are ordinary days."""
    repricing: SkipJsonSchema[_Repriced | None] = Field(None, repr=False)
    """Not for users: what makes it the price of a future year."""

    @property
    def has_values(self) -> bool:
        """Whether it is more than a forecast."""
        return any(origin is not None for origin in (self.file, self.data, self.source))

    @property
    def has_forecast(self) -> bool:
        return bool(self.forecast_column or self.forecast)

    @property
    def has_issue_times(self) -> bool:
        return bool(self.forecast and self.forecast.issue_column)

    @property
    def has_daily_forecast(self) -> bool:
        """Whether it has a forecast that comes once a day, for a whole day."""
        return self.has_forecast and not self.has_issue_times

    @property
    def states_publication(self) -> bool:
        """Whether the study says when its forecast is known."""
        return self.published_at is not None or self.has_issue_times

    @property
    def origins(self) -> list[FileSettings]:
        """What is read for it: its values, its forecast's own file, or both."""
        return [*([self] if self.has_values else []), *([self.forecast] if self.forecast else [])]

    def conflicts(self) -> dict[str, str]:
        found = super().conflicts() | self._forecast_conflicts() | self._profile_conflicts()
        if self.forecast and not self.has_values:
            for key in sorted(self.model_fields_set - {"forecast", "published_at", "made_up"}):
                if getattr(self, key) not in (None, {}):
                    found[key] = "this series has only a `forecast`. Move this there, or remove it."
        elif sum(origin is not None for origin in (self.file, self.data, self.source)) != 1:
            found["file"] = "give either a `file` to read the series from, or a `source`."
        elif self.source is None:
            for key in ("dataset", "area", "base_url"):
                if getattr(self, key) is not None:
                    found[key] = "only a series with a `source` has this setting. Remove it."
        else:
            if self.dataset is None:
                found["dataset"] = "a `source` needs a `dataset`, such as day_ahead. Add it."
            for key in _FOR_FILES:
                if getattr(self, key):
                    found[key] = "this says how to read a file; a `source` needs none. Remove it."
            if isinstance(self.column, tuple):
                found["column"] = "only a file's columns can be added up. Give one name."
        if self.cumulative and self.forecast_column:
            found["forecast_column"] = "a register's readings have no forecast. Remove it."
        if self.cumulative and any(len(listed(each)) > 1 for each in self.where.values()):
            found["where"] = (
                "with `cumulative`, a list would mix the readings of several registers. "
                "Make a series of each."
            )
        if self.base_url is not None and not self.base_url.startswith(("http://", "https://")):
            found["base_url"] = f"'{self.base_url}' is no address. Start it with https://."
        return found

    def _profile_conflicts(self) -> dict[str, str]:
        if self.profile_year is None:
            given = [key for key in ("profile_keeps", "holidays") if getattr(self, key)]
            return dict.fromkeys(given, "it only acts with `profile_year`. Add that, or remove it.")
        if self.forecast:
            return {
                "forecast": "a forecast in a file of its own does not move with `profile_year`. "
                "Put it beside the values, as `forecast_column`."
            }
        return {}

    def _forecast_conflicts(self) -> dict[str, str]:
        found: dict[str, str] = {}
        if self.forecast is None:
            return found
        if self.forecast_column:
            found["forecast_column"] = "the series has a `forecast` too. Keep one of them."
        if self.published_at and self.has_issue_times:
            found["published_at"] = "the forecast's `issue_column` says that. Remove one of them."
        if self.has_values and self.scale != 1 and "scale" not in self.forecast.model_fields_set:
            found["forecast"] = (
                f"the series' `scale` does not apply to it. Give it `scale: {self.scale:g}` too, "
                "or `scale: 1` if it needs none."
            )
        is_beside = self.file and self.file == self.forecast.file
        for key in ("timezone", "stamps") if is_beside else ():
            if (value := getattr(self, key)) and getattr(self.forecast, key) is None:
                found["forecast"] = (
                    f"it is in the series' own file, but the series' `{key}` does not apply to "
                    f"it. Give it `{key}: {value}` too."
                )
        return found
