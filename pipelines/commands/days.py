"""Parses the days that are given on the command line."""

from datetime import date

from wattstack.core.errors import InputError
from wattstack.study.base import parse_day
from wattstack.study.model import Study


def study_day(study: Study, flag: str, text: str | None, default: date) -> date:
    if study.last_day < study.start:
        raise InputError(f"{study.origin.shown}: it starts on {study.start}, after tomorrow.")
    try:
        day = default if text is None else parse_day(text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
    if not study.start <= day <= study.last_day:
        raise InputError(
            f"{flag}: {day} is outside the study. Choose a day from {study.start} to "
            f"{study.last_day}, or move its `start` or `end`."
        )
    return day
