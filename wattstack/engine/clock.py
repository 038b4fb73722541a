"""The time now. It decides which gates have closed and which days are over, and nothing else."""

from datetime import UTC, date, datetime

from wattstack.study.calendar import ONE_DAY, SECOND_US, clock_minutes
from wattstack.study.model import Study


def now_us() -> int:
    return round(datetime.now(UTC).timestamp() * SECOND_US)


def gates_us(study: Study, day: date) -> dict[str, int]:
    """When bids for the day close, for each market that takes any."""
    return {
        name: study.calendar.instant_us(day - ONE_DAY, clock_minutes(gate))
        for name, market in study.markets.items()
        if (gate := market.gate_clock())
    }


def tomorrow(study: Study) -> date:
    return study.calendar.local(now_us()).date() + ONE_DAY


def is_over(study: Study, day: date) -> bool:
    return study.calendar.start_us(day + ONE_DAY) <= now_us()
