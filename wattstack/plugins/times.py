"""Steps as plug-ins see them."""

from zoneinfo import ZoneInfo

import pandas as pd

from wattstack.core.calendar import Steps


def local_times(steps: Steps) -> pd.DatetimeIndex:
    """When each step starts, in the study's time zone."""
    calendar = steps.calendar
    first = pd.Timestamp(calendar.start_us(steps.day), unit="us", tz="UTC")
    step = f"{calendar.step_minutes}min"
    times = pd.date_range(first, periods=steps.count, freq=step, unit="us", name="time")
    return times.tz_convert(ZoneInfo(calendar.timezone))
