"""Searches over sizes that are counted in whole steps, and simulates one size."""

import math
from collections.abc import Callable

from wattstack.core.errors import InputError, Problem
from wattstack.engine.experiments.executor import Executor
from wattstack.study.loading.variants import Changes
from wattstack.study.markets.reserve.reserve import BidTooLarge
from wattstack.study.model import Study
from wattstack.valuation.outcome import Outcome

Passes = Callable[[int], bool]
"""Whether a size of so many steps meets the requirement."""


def bisected(passes: Passes, low: int, high: int, most: float) -> int | None:
    """Double `high` until it passes, and then bisect down towards `low`, which is taken to fail.

    None if no doubling up to `most` passes.
    """
    while not (found := passes(high)) and 2 * high <= most:
        low, high = high, 2 * high
    while found and high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return high if found else None


def confirmed(passes: Passes, steps: int) -> int:
    """From a size that passes, one at or below it of which the next two smaller sizes both fail.

    Bisection takes it that all sizes below a failing one fail. A battery that trades need not.
    """
    while smaller := next((k for k in (steps - 1, steps - 2) if k > 0 and passes(k)), None):
        steps = bisected(passes, 0, smaller, smaller) or smaller
    return steps


def round_step(size: float) -> float:
    """The largest of 1, 2 or 5 times a power of ten that is at most a tenth of the size."""
    decade = 10.0 ** math.floor(math.log10(size / 10) + 1e-9)
    return max(k * decade for k in (1, 2, 5) if k * decade <= size / 10 * (1 + 1e-8))


def outcome_at(executor: Executor, study: Study, changes: Changes) -> Outcome | InputError:
    """The outcome with the battery's sizes changed, or why the other settings rule them out."""
    try:
        study = study.varied(changes)
    except InputError as error:
        return error
    try:
        return executor.outcome(study)
    except InputError as error:
        # A setting from a series is only checked against the battery once the series is read.
        if not error.problems or not all(map(_needs_larger_battery, error.problems)):
            raise
        return error


def _needs_larger_battery(problem: Problem) -> bool:
    return isinstance(problem, BidTooLarge) or "limit_reserve_mwh" in problem.path
