"""The current time, which is used only to tell which gates have closed and which days are over."""

from datetime import UTC, date, datetime

from wattstack.core.calendar import ONE_DAY, SECOND_US
from wattstack.study.model import Study


def now_us() -> int:
    return round(datetime.now(UTC).timestamp() * SECOND_US)


def tomorrow(study: Study) -> date:
    return study.calendar.local(now_us()).date() + ONE_DAY


def is_over(study: Study, day: date) -> bool:
    return study.calendar.start_us(day + ONE_DAY) <= now_us()
