"""Brings a forecast's issues onto the study's steps, and warns of what looks wrong in them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wattstack.core.arrays import Floats, Ints
from wattstack.core.calendar import Steps
from wattstack.core.errors import InputError
from wattstack.core.information import ALWAYS, Issued
from wattstack.core.series import Issues
from wattstack.core.units import Unit
from wattstack.core.wording import counted
from wattstack.sources.forecast_reading import ForecastReading
from wattstack.sources.preparation.conversion import converted, overruled_unit
from wattstack.sources.preparation.grid import Overlaps
from wattstack.sources.preparation.plausibility import sample_warnings
from wattstack.study.base import listed
from wattstack.study.blocks.series import ForecastSettings
from wattstack.study.limits import LARGEST

_MIN_USABLE_SHARE = 0.5
"""An issue that covers less of a step says nothing about it."""
_ENOUGH_STEPS = 20
_MOST_RATIO = 5
_MOST_RATIO_OF_A_SUM = 1.5


def issues_on_steps(
    settings: ForecastSettings, reading: ForecastReading, unit: Unit, steps: Steps
) -> Issues:
    """Each issue's mean in each step, in the stored unit. A row needs all of its scenarios."""
    first_us, step_us = int(steps.time_us[0]), steps.calendar.step_us
    samples = reading.first_column.samples
    values = np.array(
        [converted(settings, replace(samples, value=v), unit) for v in reading.values]
    )
    start_us, end_us = (
        (edge_us - first_us).clip(0, steps.count * step_us)
        for edge_us in (reading.start_us, reading.end_us)
    )
    kept = (start_us < end_us) & np.isfinite(values).all(axis=0)
    start_us, end_us, values = start_us[kept], end_us[kept], values[:, kept]
    if (huge := np.abs(values) > LARGEST).any():
        when = steps.calendar.describe(first_us + start_us[huge.any(axis=0)][0])
        raise InputError(f"a value for {when} is above {LARGEST:g}. Correct or empty it.")
    issues_us, first_row, rows = np.unique(
        reading.issued_us[kept], return_index=True, return_counts=True
    )
    # The issues are laid end to end, so that they can be cut into steps like one series.
    first_step = start_us[first_row] // step_us
    counts = -(-end_us[first_row + rows - 1] // step_us) - first_step
    shift, count = np.cumsum(counts) - counts - first_step, int(counts.sum())
    shift_us = np.repeat(shift * step_us, rows)
    cut = Overlaps.of(start_us + shift_us, end_us + shift_us, 0, step_us, count)
    means, covered = zip(*map(cut.mean, values), strict=True)
    step = np.arange(count) - np.repeat(shift, counts)
    usable = np.flatnonzero(covered[0] >= _MIN_USABLE_SHARE)
    order = usable[np.argsort(step[usable], kind="stable")]
    columns, weights = np.array(means)[:, order], settings.scenario_weights
    mean = sum(w * column for w, column in zip(weights or (1.0,), columns, strict=True))
    issued_us = np.repeat(issues_us, counts)[order]
    return Issues(steps.time_us[step[order]], issued_us, np.asarray(mean), columns[: len(weights)])


def newest_by(issues: Issues, steps: Steps, times_us: Ints | Floats) -> Floats:
    """Each step's newest issue at that step's own instant."""
    step, _ = issues.on(steps)
    issued_us = np.where(np.isnan(issues.issued_us), ALWAYS, issues.issued_us)
    return Issued.of(steps.count, step, issued_us, issues.value).as_of(times_us)


def reading_warnings(
    settings: ForecastSettings, reading: ForecastReading, unit: Unit
) -> Iterator[str]:
    samples = reading.first_column.samples
    yield from reading.first_column.warnings
    yield from overruled_unit(settings, samples, unit)
    yield from sample_warnings(replace(samples, value=reading.values.T.ravel()), None)
    present = np.isfinite(reading.values)
    if partial := int((present.any(axis=0) & ~present.all(axis=0)).sum()):
        rows_are = counted(partial, "row is", "rows are")
        yield f"{rows_are} left out, for having only some of the scenarios."


def hindsight_warnings(forecast: Floats, actual: Floats) -> Iterator[str]:
    """Warn of a forecast that is too like the actual values to be one."""
    forecast, actual = _comparable(forecast, actual)
    if len(actual) and (same := np.isclose(forecast, actual, rtol=1e-6, atol=0).mean()) > 0.5:
        yield (
            f"it equals the actual value in {same:.0%} of the steps, so decisions see the future. "
            "Check `column`, and that no later value has replaced a forecast."
        )


def size_warnings(settings: ForecastSettings, forecast: Floats, actual: Floats) -> Iterator[str]:
    """Warn of a forecast that is too unlike the actual values to be one."""
    forecast, actual = _comparable(forecast, actual)
    if not len(actual):
        return
    ratio = np.abs(forecast).mean() / np.abs(actual).mean()
    size = f"it is {ratio:.3g} times the size of the actual values."
    if len(listed(settings.column or ())) > 1 and ratio > _MOST_RATIO_OF_A_SUM:
        yield f"{size} A list under `column` is added up. Give scenarios as `scenario_columns`."
    elif not 1 / _MOST_RATIO < ratio < _MOST_RATIO:
        yield f"{size} Check `unit` and `scale`."


def _comparable(forecast: Floats, actual: Floats) -> tuple[Floats, Floats]:
    """Both in the steps that have both, or nothing if those say too little."""
    both = np.isfinite(forecast) & np.isfinite(actual) & (actual != 0)
    both &= len(np.unique(actual[both])) >= _ENOUGH_STEPS
    return forecast[both], actual[both]
