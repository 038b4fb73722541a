"""`wattstack read`."""

import re
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from pydantic import ValidationError

from wattstack.core.errors import InputError
from wattstack.pipelines.commands import results, screen
from wattstack.sources.reading import read_source
from wattstack.sources.summary import summary, warnings_of
from wattstack.study.blocks.series import SeriesSettings

_FLAGS = "column|where|timezone|stamps|time_column|date_order|decimal|sheet|encoding"
_SETTING = rf"`({_FLAGS})(?::( [\w-]+))?`"


def read(options: dict[str, str | None], where: list[str], output: str | None) -> None:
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


def _settings(options: dict[str, str | None], where: list[str]) -> SeriesSettings:
    pairs: dict[str, str] = {}
    for text in where:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals or name in pairs:
            raise InputError(f"--where {text}: write COLUMN=VALUE, once for each column.")
        pairs[name] = value
    try:
        return SeriesSettings.model_validate({**options, "where": pairs})
    except ValidationError as error:
        raise InputError(*(f"`{e['loc'][0]}`: {e['msg']}" for e in error.errors())) from None


def _with_flags(message: str) -> str:
    """Reword the settings that a message names as this command's flags."""
    return re.sub(_SETTING, lambda m: f"`--{m[1].replace('_', '-')}{m[2] or ''}`", message)
