"""The option to wait: build when a random price first reaches a threshold (Biggins ch. 10)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.extensions.option_to_wait.settings import OptionToWait

DECISIONS_PER_YEAR = 12
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Project:
    """One way to run it, if it were built today. Amounts are at today's price, and discounted."""

    npv: float
    capex: float
    """Less what comes back as residual value."""
    uncertain: Floats
    """By year: the income that follows the price."""
    uncertain_hydrogen: Floats
    """By year: the part of that which hydrogen earns."""
    fixed_hydrogen: float
    """What hydrogen earns at prices that do not move."""


class Rule(NamedTuple):
    """Build in the first month from `earliest_years` on in which the price is high enough."""

    earliest_years: int
    price_factor: float
    """Over the backtest's price. 0 takes any price."""
    value: float
    """The expected NPV today. A path on which nothing is built counts as 0."""
    standard_error: float
    chance_of_building: float
    chance_of_loss: float
    """Of building, and ending with a negative NPV."""
    wait_years: float
    """The mean, over the paths on which it is built."""


@dataclass(frozen=True)
class Waiting:
    rules: list[Rule]
    """The first is to build at once."""
    best: Rule | None
    """None if no rule beats never building."""


def price_paths(
    rng: np.random.Generator, volatility: float, steps_years: Floats, count: int
) -> Floats:
    """Geometric Brownian motion with a mean of 1, by time and path. The first row is 1.

    X[t + Δ] = X[t] · exp(σ·√Δ·N(0, 1) − σ²·Δ/2). Biggins eq. 10.5 is its first-order form.
    """
    spread = volatility * np.sqrt(steps_years)[:, None]
    moves = spread * rng.standard_normal((len(steps_years), count)) - spread**2 / 2
    return np.asarray(np.exp(np.vstack([np.zeros(count), moves.cumsum(axis=0)])))


def price_thresholds(option: OptionToWait) -> Floats:
    """0, and from 1.5 standard deviations below today's price to 3 above it, at the deadline."""
    spread = option.volatility * np.sqrt(option.max_wait_years)
    factors = np.exp(spread * np.arange(-20, 41) * 0.075).round(3) if spread else []
    return np.unique([0.0, *factors])


def waiting(ways: Sequence[Project], option: OptionToWait, discount_rate: float) -> Waiting:
    """Choose the rule on one set of paths, and value every rule on another.

    The highest of many noisy means is too high, so the paths that choose it must not value it.
    The first of the `ways` is the backtest's, and the others suit dearer hydrogen.
    """
    project = ways[0]
    choosing, valuing = (
        sorted(_rules(ways, option, discount_rate, rng))
        for rng in np.random.default_rng(option.seed).spawn(2)
    )
    at = max(range(len(choosing)), key=lambda k: choosing[k].value)
    gain = choosing[at].value - max(project.npv, 0)
    # A gain that may be noise is no reason to wait.
    if gain > 2 * choosing[at].standard_error + _ROUNDING * abs(project.npv):
        return Waiting(valuing, valuing[at])
    return Waiting(valuing, valuing[0] if project.npv > 0 else None)


def _rules(
    ways: Sequence[Project], option: OptionToWait, discount_rate: float, rng: np.random.Generator
) -> Iterator[Rule]:
    """Biggins's algorithm 3. Costs only fall, so a threshold on them is an earliest date."""
    never = option.max_wait_years * DECISIONS_PER_YEAR + 1
    steps_years = np.full(never - 1, 1 / DECISIONS_PER_YEAR)
    price = price_paths(rng, option.volatility, steps_years, option.paths)
    years = np.arange(never) / DECISIONS_PER_YEAR
    expected, realised = _npv_if_built(ways, option, years, price, rng)
    # A last row stands for the paths on which nothing is built.
    today = np.pad(expected * (1 + discount_rate) ** -years[:, None], ((0, 1), (0, 0)))
    lost = np.pad(realised < 0, ((0, 1), (0, 0)))

    thresholds, paths = price_thresholds(option), np.arange(option.paths)
    first = np.full((len(thresholds), option.paths), never, dtype=np.int16)
    for month in reversed(range(never)):
        np.putmask(first, price[month] >= thresholds[:, None], month)
        if month % DECISIONS_PER_YEAR or (month and not option.costs_decline):
            continue
        for threshold, months in zip(thresholds, first, strict=True):
            values, waits = today[months, paths], months[months < never]
            # The mean of equal values is not quite that value.
            certain = np.ptp(values) == 0
            yield Rule(
                earliest_years=month // DECISIONS_PER_YEAR,
                price_factor=float(threshold),
                value=float(values[0] if certain else values.mean()),
                standard_error=0.0 if certain else float(values.std(ddof=1) / len(paths) ** 0.5),
                chance_of_building=len(waits) / len(paths),
                chance_of_loss=float(lost[months, paths].mean()),
                wait_years=float(waits.mean()) / DECISIONS_PER_YEAR if len(waits) else np.nan,
            )


def _npv_if_built(
    ways: Sequence[Project],
    option: OptionToWait,
    years: Floats,
    price: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """By month and path, at that month: what is expected then, and what comes of it.

    Biggins eq. 10.2–10.3. The same power makes more hydrogen as consumption falls.
    """
    saved_share = 1 - option.capex_factor(years)[:, None]
    more_hydrogen = 1 / option.consumption_factor(years)[:, None] - 1

    def npv(way: Project, after: Floats) -> Floats:
        uncertain = way.uncertain @ after + more_hydrogen * (way.uncertain_hydrogen @ after)
        fixed = saved_share * way.capex + more_hydrogen * way.fixed_hydrogen
        return np.asarray(way.npv + (price * uncertain - way.uncertain.sum() + fixed))

    # Each year earns at its middle's price. Moves after building do not depend on those before.
    count = len(ways[0].uncertain)
    after = price_paths(rng, option.volatility, np.append(0.5, np.ones(count - 2)), option.paths)
    level = np.ones((count, 1))
    expected, realised = npv(ways[0], level), npv(ways[0], after)
    # At the backtest's own price, the backtest stands.
    dearer = price * (1 + more_hydrogen) > 1
    for way in ways[1:]:
        better = dearer & ((instead := npv(way, level)) > expected)
        expected = np.where(better, instead, expected)
        realised = np.where(better, npv(way, after), realised)
    return expected, realised
