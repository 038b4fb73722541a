"""Checks between the parts of a study whose settings are each valid."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from wattstack.study.bands import stated_numbers
from wattstack.study.calendar import DAY_MINUTES, clock_minutes
from wattstack.study.costs import cost_problems
from wattstack.study.errors import Problem
from wattstack.study.finance import finance_problems
from wattstack.study.parts import Input
from wattstack.study.roles import Known
from wattstack.study.variants import variant_problems

if TYPE_CHECKING:
    from wattstack.study.model import Study


def consistency_problems(study: "Study", *, between_parts: bool = True) -> Iterator[Problem]:
    """Without `between_parts`, no part is judged by the others, as some may be missing."""
    for name, part in study.written_parts.items():
        for given in part.inputs(name):
            yield from _stated_values(given, study.step_minutes)
    yield from _markets(study)
    yield from study.scenarios.problems(study)
    yield from _leaks(study)
    if between_parts:
        yield from study.plan.problems(study)
        yield from study.delivery.problems(study)
    for name, part in study.parts.items() if between_parts else ():
        for path, message in part.problems(name, study):
            yield Problem((part.section, name, *path), message)
    yield from cost_problems(study, valued=study.finance is not None)
    yield from finance_problems(study)
    yield from variant_problems(study.variants, study.finance.baseline if study.finance else None)


def out_of_range(given: Input) -> str:
    """What a setting's role allows, for a message."""
    role = given.role
    if role.high == float("inf"):
        return f"It cannot be below {role.low:g}."
    return f"It must lie between {role.low:g} and {role.high:g} {role.dimensions[0]}."


def _stated_values(given: Input, step_minutes: int) -> Iterator[Problem]:
    for number in stated_numbers(given.value):
        if not given.role.low <= number <= given.role.high:
            yield Problem(given.path, f"{number:g} does not fit. {out_of_range(given)}")
    for index, band in enumerate(given.value if isinstance(given.value, tuple) else ()):
        for path, message in band.off_step(step_minutes):
            yield Problem((*given.path, index, *path), message)


def _markets(study: "Study") -> Iterator[Problem]:
    first_of: dict[str, str] = {}
    for name, market in study.markets.items():
        if market.only_one and first_of.setdefault(market.type, name) != name:
            yield Problem(
                ("markets", name),
                f"'{first_of[market.type]}' is already the study's {market.type}. Keep one.",
            )
        gate = market.gate_clock()
        if gate and clock_minutes(gate) > DAY_MINUTES + study.calendar.start_minutes:
            yield Problem(
                ("markets", name, "gate"),
                f"{gate} is after the day starts, at {study.day_start}. Make it earlier.",
            )


def _leaks(study: "Study") -> Iterator[Problem]:
    """A series that must be forecast in one place cannot be known beforehand in another."""
    for given in () if study.scenarios.sees_future else study.inputs:
        known = given.role.known is Known.AHEAD
        if known and isinstance(given.value, str) and given.value in study.uncertain_series:
            yield Problem(
                given.path,
                f"this setting is known before the gate, but '{given.value}' is not: using it "
                "here would show the plan the future. Give a number, bands or another series.",
            )
