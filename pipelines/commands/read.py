"""`wattstack read`."""

import csv
import re
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
from pydantic import ValidationError

from wattstack.core.errors import InputError
from wattstack.pipelines.commands import results, screen
from wattstack.sources.reading import read_source
from wattstack.sources.summary import summary, warnings_of
from wattstack.study.blocks.series import SeriesSettings

_FLAGS = "column|where|cumulative|timezone|stamps|time_column|date_order|decimal|sheet|encoding"
_SETTING = rf"`({_FLAGS})(?:: ([^`]+))?`"


def read(options: Mapping[str, object], where: list[str], output: str | None) -> None:
    try:
        reading = read_source(_settings(options, where), Path.cwd(), None)
    except InputError as error:
        raise InputError(*map(_with_flags, error.args)) from None
    # If the rows go to standard output, the summary goes to standard error.
    stream = sys.stderr if output == "-" else sys.stdout
    for label, text in summary(reading).items():
        print(f"{label:<8} {text}", file=stream)
    for warning in warnings_of(reading):
        screen.warn(_with_flags(warning))
    if output is None:
        return
    samples = reading.samples
    present = np.isfinite(samples.value)
    time = pa.array(samples.start_us[present], pa.timestamp("us", "UTC"))
    results.write(pa.table({"time": time, "value": samples.value[present]}), output)


def _settings(options: Mapping[str, object], where: list[str]) -> SeriesSettings:
    pairs: dict[str, list[str]] = {}
    for text in where:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"--where {text}: write COLUMN=VALUE.")
        pairs.setdefault(name, []).append(value)
    settings = {key: _value(given) for key, given in options.items()}
    settings["where"] = {name: _value(values) for name, values in pairs.items()}
    # In brackets, one column is the whole time, as it is in a study.
    if isinstance(times := settings["time_column"], str) and re.fullmatch(r"\[.+\]", times):
        settings["time_column"] = [times[1:-1]]
    try:
        return SeriesSettings.model_validate(settings)
    except ValidationError as error:
        raise InputError(*(f"`{e['loc'][0]}`: {e['msg']}" for e in error.errors())) from None


def _value(given: object) -> object:
    """A flag that is given once is no list."""
    if not isinstance(given, list) or len(given) > 1:
        return given
    return given[0] if given else None


def _with_flags(message: str) -> str:
    """Reword the settings that a message names as this command's flags."""

    def flags(setting: re.Match[str]) -> str:
        flag, value = f"--{setting[1].replace('_', '-')}", setting[2] or ""
        if listed := re.fullmatch(r"(?:\{(.*?): )?\[(.*)\]\}?", value):
            names = next(csv.reader([listed[2]], skipinitialspace=True))
            names = names if len(names) > 1 else [f"[{names[0]}]"]
            before = f"{listed[1]}=" if listed[1] else ""
            words = [word for each in names for word in (flag, before + each)]
            return f"`{shlex.join(words)}`"
        return f"`{flag}`" if value in ("", "true") else f"`{flag} {shlex.quote(value)}`"

    return re.sub(_SETTING, flags, message)
