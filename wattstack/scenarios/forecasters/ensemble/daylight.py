"""The sun's height, with which models see prices move with sunrise and sunset before they do."""

import re
from datetime import date, datetime, timedelta
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.calendar import DAY_MINUTES, HOUR_US, ONE_DAY, Calendar
from wattstack.scenarios.forecasters.design import HOURS

_YEAR_DAYS = 365.2425
_TILT = np.radians(23.44)
_CENTRAL_EUROPE_LATITUDE = 50.0


def season(ordinals: Floats) -> Floats:
    """The angle of the year since the December solstice, in radians."""
    return 2 * np.pi * ((ordinals + 10) % _YEAR_DAYS) / _YEAR_DAYS


def sun_height(calendar: Calendar, first: date, count: int) -> Floats:
    """The sine of the sun's elevation in the middle of each hour, by day and hour."""
    latitude, longitude = np.radians(place(calendar.timezone))
    middle_minutes = calendar.start_minutes + DAY_MINUTES // 2
    middles_us = [calendar.instant_us(first + k * ONE_DAY, middle_minutes) for k in range(count)]
    utc_hours = (np.array(middles_us) / HOUR_US % 24)[:, np.newaxis] + HOURS - 11.5
    angle = season(first.toordinal() + np.arange(count, dtype=float))[:, np.newaxis]
    declination = -_TILT * np.cos(angle)
    # The equation of time: the orbit's eccentricity, and the tilt of the axis.
    ahead_hours = (-7.66 * np.sin(angle - 0.22) - 9.87 * np.sin(2 * angle)) / 60
    hour_angle = np.pi * (utc_hours + ahead_hours - 12) / 12 + longitude
    height: Floats = np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    height += np.sin(latitude) * np.sin(declination)
    return height


@cache
def place(timezone: str) -> tuple[float, float]:
    """The latitude and longitude of a time zone's city, in degrees.

    A zone without a city, such as CET, is put on its own meridian in central Europe's latitude.
    """
    table = (files("tzdata.zoneinfo") / "zone.tab").read_text(encoding="utf-8")
    coordinate = r"([+-])(\d{%d})(\d\d)(?:\d\d)?"
    if found := re.search(rf"\t{coordinate % 2}{coordinate % 3}\t{re.escape(timezone)}\s", table):
        latitude, longitude = (
            float(f"{sign}1") * (int(degrees) + int(minutes) / 60)
            for sign, degrees, minutes in (found.groups()[:3], found.groups()[3:])
        )
        return latitude, longitude
    offset = ZoneInfo(timezone).utcoffset(datetime(2020, 1, 1)) or timedelta()
    return _CENTRAL_EUROPE_LATITUDE, 15 * offset / timedelta(hours=1)
