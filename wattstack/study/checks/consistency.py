"""Checks between the parts of a study whose settings are each valid."""

from collections.abc import Iterator

from wattstack.core.errors import Problem
from wattstack.study.bands import stated_numbers
from wattstack.study.blocks.costs import cost_problems
from wattstack.study.blocks.finance import finance_problems
from wattstack.study.case_prices import case_problems
from wattstack.study.checks.losses import loss_problems
from wattstack.study.data import Input
from wattstack.study.gates import gate_problems
from wattstack.study.limits import LARGEST
from wattstack.study.loading.variants import variant_problems
from wattstack.study.model import Study
from wattstack.study.places import place_problems
from wattstack.study.roles import Known
from wattstack.study.series.laid_profiles import laid_profile_problems


def consistency_problems(study: Study) -> Iterator[Problem]:
    for name, part in study.written_parts.items():
        for given in part.inputs(name):
            yield from _stated_value_problems(given, study.step_minutes)
    yield from _market_problems(study)
    yield from loss_problems(study)
    yield from gate_problems(study)
    yield from study.scenarios.problems(study)
    yield from _foresight_problems(study)
    yield from laid_profile_problems(study)
    yield from cost_problems(study.assets, study.finance.life_years if study.finance else None)
    yield from finance_problems(study)
    yield from case_problems(study)
    yield from variant_problems(study.variants, study.finance.baseline if study.finance else None)
    yield from place_problems(study)


def out_of_range(given: Input, number: float) -> str:
    """What a setting's role allows instead of this number, for a message."""
    role = given.role
    if role.low <= number <= role.high:
        return f"No value can be further than {LARGEST:g} from 0."
    if role.high == float("inf"):
        return f"It cannot be below {role.low:g}."
    return f"It must lie between {role.low:g} and {role.high:g} {role.dimensions[0]}."


def _stated_value_problems(given: Input, step_minutes: int) -> Iterator[Problem]:
    low, high = given.role.bounds
    for number in stated_numbers(given.value):
        if not low <= number <= high:
            yield Problem(given.path, f"{number:g} does not fit. {out_of_range(given, number)}")
    for index, band in enumerate(given.value if isinstance(given.value, tuple) else ()):
        for path, message in band.off_step(step_minutes):
            yield Problem((*given.path, index, *path), message)


def _market_problems(study: Study) -> Iterator[Problem]:
    first_of: dict[str, str] = {}
    for name, market in study.markets.items():
        if market.only_one and first_of.setdefault(market.type, name) != name:
            yield Problem(
                ("markets", name),
                f"'{first_of[market.type]}' is already the study's {market.type}. Keep one.",
            )


def _foresight_problems(study: Study) -> Iterator[Problem]:
    """A series that must be forecast in one place cannot be known beforehand in another."""
    for given in () if study.scenarios.sees_future else study.inputs:
        known = given.role.known is Known.AHEAD
        if known and isinstance(given.value, str) and given.value in study.uncertain_series:
            yield Problem(
                given.path,
                f"this setting is known before the gate, but '{given.value}' is not: using it "
                "here would show the plan the future. Give a number, bands or another series.",
            )
