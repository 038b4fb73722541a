"""The base of all settings, and the value types that they share."""

import re
from datetime import date, datetime, time
from typing import Annotated, Any, TypeVar, cast, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)
from pydantic_core import CoreSchema, InitErrorDetails, PydanticCustomError

from wattstack.core.errors import suggest
from wattstack.core.registry import Registry
from wattstack.study import limits
from wattstack.study.descriptions import description
from wattstack.study.roles import Role


def mistake_at(key: str | int, message: str) -> InitErrorDetails:
    """An error that points at one key of the settings being validated."""
    error = PydanticCustomError("worded", "{message}", {"message": message})
    return InitErrorDetails(type=error, loc=(key,), input=None)


def refuse(key: str | int, message: str) -> ValidationError:
    return ValidationError.from_exception_data("settings", [mistake_at(key, message)])


class Settings(BaseModel):
    """A block of the study. Unknown keys are errors, and nothing changes once it is read."""

    # A study uses few of the classes, so each is built on first use.
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def conflicts(self) -> dict[str, str]:
        """Settings that are each valid but do not fit together: a message by key."""
        return {}

    @classmethod
    def __get_pydantic_json_schema__(
        cls, core_schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> dict[str, Any]:
        """Describe each setting by its docstring."""
        schema = handler(core_schema)
        properties = handler.resolve_ref_schema(schema).get("properties", {})
        for name, field in cls.model_fields.items():
            if (key := field.alias or name) in properties and (text := description(cls, name)):
                properties[key]["description"] = text
        return schema

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_booleans_as_numbers(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[info.field_name or ""].annotation
        if isinstance(value, bool) and bool not in (annotation, *get_args(annotation)):
            raise ValueError(f"{str(value).lower()} does not fit here. Give a number or a name.")
        return value

    @field_validator("*", mode="wrap")
    @classmethod
    def _bound_numbers(
        cls, value: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        """A setting that may vary in time is bounded by its role instead, as its series is."""
        limits.check_digits(value)
        name, value = info.field_name or "", handler(value)
        if not any(isinstance(mark, Role) for mark in cls.model_fields[name].metadata):
            limits.check_sizes(name, value)
        return value

    @model_validator(mode="wrap")
    @classmethod
    def _collect_mistakes(cls, data: Any, handler: ModelWrapValidatorHandler["Settings"]) -> Any:
        if not isinstance(data, dict):
            return handler(data)
        keys = [field.alias or name for name, field in cls.model_fields.items()]
        mistakes = [
            mistake_at(str(key), f"there is no such setting. {suggest(key, keys)}")
            for key in data
            if key not in keys
        ]
        try:
            settings = handler({key: value for key, value in data.items() if key in keys})
            mistakes += [mistake_at(*conflict) for conflict in settings.conflicts().items()]
        except ValidationError as error:
            for found in error.errors():
                message = _reworded(found["type"], found["msg"], found["input"])
                mistakes.append({**mistake_at("", message), "loc": found["loc"]})
        if mistakes:
            raise ValidationError.from_exception_data(cls.__name__, mistakes)
        return settings


SettingsT = TypeVar("SettingsT", bound=Settings)
AnyStudy = Any
"""Stands for `Study` in the modules that `Study` itself imports, to avoid an import circle."""
SUBCLASSES: Registry[type[Settings]] = Registry()
"""By the name of a class of settings, the subclass in which an extension adds its own."""


def extended(block: type[SettingsT]) -> type[SettingsT]:
    """The class that a study uses for this block: an extension's subclass, if there is one."""
    return cast(type[SettingsT], SUBCLASSES.get(block.__name__, block))


def as_extended(block: type[Settings], data: Any) -> Any:
    """Validate written settings with the `extended` class of this block."""
    return extended(block).model_validate(data) if isinstance(data, dict) else data


def _reworded(kind: str, message: str, value: Any) -> str:
    """Reword one of pydantic's errors, to name the value and what is allowed."""
    if kind == "worded":
        return message
    if kind == "value_error":
        return message.removeprefix("Value error, ")
    if kind == "missing":
        return "this setting is required. Add it."
    shown = "an empty value" if value is None else repr(value)[:60]
    if kind in ("model_type", "dict_type"):
        return f"{shown} does not fit here. Give settings as `key: value` pairs."
    if kind.startswith(("float_", "int_parsing")) and (cause := why_text(value)):
        return cause
    if kind == "literal_error" and re.search(r"be \d", message) and (cause := why_text(value)):
        return f"{cause} It should be {message.partition(' be ')[2]}."
    if kind.startswith(("float_", "int_parsing")):
        return f"{shown} is not a number. Write it with a decimal point and no unit, like 1.5."
    if kind == "too_long" and isinstance(value, str):
        return f"it has {len(value)} characters, and may have {re.findall(r'[0-9]+', message)[0]}."
    wanted = re.sub(r"^Input should", "it should", message)
    if kind == "less_than_equal" and message.endswith(" 1"):
        wanted += " (shares are fractions: 90 % is 0.9)"
    return f"{shown} does not fit: {wanted[0].lower()}{wanted[1:]}."


def why_text(value: Any) -> str | None:
    """Why something that looks like a number was read as text, and how to write it."""
    if not isinstance(value, str) or len(value) > 60:
        return None
    if re.fullmatch(r"[-+]?\d+(\.\d+)?", value):
        return f'"{value}" is in quotes, which makes it text. Write {value} without them.'
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", value):
        return f"{value} has a comma. Write thousands without one, and decimals after a point."
    if re.fullmatch(r"[-+]?\d+,\d+", value):
        return f"{value} has a decimal comma. Write it with a point: {value.replace(',', '.')}."
    return None


def as_text(value: Any) -> Any:
    return value if value is None or isinstance(value, dict | list) else str(value)


def listed(value: Any) -> Any:
    """Wrap a single value in a list, so that a setting that takes a list also takes one value."""
    return value if isinstance(value, list | tuple) else [value]


def is_optimised(value: Any) -> bool:
    """Whether a setting is left to the plan."""
    return isinstance(value, str) and value in ("optimise", "optimize")


def _clock(value: Any) -> str:
    text = value.strftime("%H:%M") if isinstance(value, time) else str(value).strip()
    match = re.fullmatch(r"(\d{1,2}):([0-5]\d)(:00)?", text)
    if not match or (int(match[1]), int(match[2])) > (24, 0):
        raise ValueError(f'{value!r} is not a time of day. Write it like "08:00".')
    return f"{int(match[1]):02}:{match[2]}"


def parse_day(value: Any) -> date:
    """A date from ISO text, from a date, or from a datetime at midnight."""
    text = value.isoformat() if isinstance(value, date) else str(value).strip()
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.time() != time() or not 1971 <= moment.year <= 2200:
        raise ValueError(f"'{value}' is not a day. Write it as year-month-day, like 2024-01-31.")
    return moment.date()


def parse_zone(name: str) -> str:
    """Check the name of a time zone."""
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, sorted(available_timezones()))
        if not hint.startswith("Did"):
            hint = "Give an IANA name, like Europe/Amsterdam."
        raise ValueError(f"'{name}' is not a time zone. {hint}") from None
    return name


Text = Annotated[str, BeforeValidator(as_text)]
Clock = Annotated[str, BeforeValidator(_clock)]
Day = Annotated[date, BeforeValidator(parse_day)]
Zone = Annotated[str, AfterValidator(parse_zone)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
NonNegative = Annotated[float, Field(ge=0, le=1e12)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(ge=0.01, le=1)]
