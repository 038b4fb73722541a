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
    """The project under one way of operating, if built today. Amounts are discounted."""

    npv: float
    capex: float
    """The capex, less what comes back as residual value."""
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
    """The threshold, as a multiple of the backtest's price. 0 accepts any price."""
    value: float
    """The expected NPV today. A path on which nothing is built counts as 0."""
    standard_error: float
    chance_of_building: float
    chance_of_loss: float
    """The chance of building and ending with a negative NPV."""
    wait_years: float
    """The mean, over the paths on which it is built."""


@dataclass(frozen=True)
class Waiting:
    rules: list[Rule]
    """All rules that were valued. The first is to build at once."""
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
    """The price factors to try: 0, and −1.5 to 3 standard deviations at the deadline."""
    spread = option.volatility * np.sqrt(option.max_wait_years)
    factors = np.exp(spread * np.arange(-20, 41) * 0.075).round(3) if spread else []
    return np.unique([0.0, *factors])


def waiting(projects: Sequence[Project], option: OptionToWait, discount_rate: float) -> Waiting:
    """Choose the rule on one set of paths, and value every rule on another.

    The highest of many noisy means is too high, so the paths that choose it must not value it.
    The first of the `projects` operates as in the backtest, and the others as at higher prices.
    """
    npv_now = projects[0].npv
    choosing, valuing = (
        sorted(_rules(projects, option, discount_rate, rng))
        for rng in np.random.default_rng(option.seed).spawn(2)
    )
    at = max(range(len(choosing)), key=lambda k: choosing[k].value)
    gain = choosing[at].value - max(npv_now, 0)
    # A gain that may be noise is no reason to wait.
    if gain > 2 * choosing[at].standard_error + _ROUNDING * abs(npv_now):
        return Waiting(valuing, valuing[at])
    return Waiting(valuing, valuing[0] if npv_now > 0 else None)


def _rules(
    projects: Sequence[Project],
    option: OptionToWait,
    discount_rate: float,
    rng: np.random.Generator,
) -> Iterator[Rule]:
    """Biggins's algorithm 3. Costs only fall, so a threshold on them is an earliest date."""
    never = option.max_wait_years * DECISIONS_PER_YEAR + 1
    steps_years = np.full(never - 1, 1 / DECISIONS_PER_YEAR)
    price = price_paths(rng, option.volatility, steps_years, option.paths)
    years = np.arange(never) / DECISIONS_PER_YEAR
    expected, realised = _npv_if_built(projects, option, years, price, rng)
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
    projects: Sequence[Project],
    option: OptionToWait,
    years: Floats,
    price: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """The expected and the realised NPV of building in each month, by month and path.

    Biggins eq. 10.2–10.3. The same power makes more hydrogen as consumption falls.
    """
    saved_share = 1 - option.capex_factor(years)[:, None]
    more_hydrogen = 1 / option.consumption_factor(years)[:, None] - 1

    def npv(project: Project, after: Floats) -> Floats:
        uncertain = project.uncertain @ after + more_hydrogen * (project.uncertain_hydrogen @ after)
        fixed = saved_share * project.capex + more_hydrogen * project.fixed_hydrogen
        return np.asarray(project.npv + (price * uncertain - project.uncertain.sum() + fixed))

    # Each year earns at its middle's price. Moves after building do not depend on those before.
    count = len(projects[0].uncertain)
    after = price_paths(rng, option.volatility, np.append(0.5, np.ones(count - 2)), option.paths)
    level = np.ones((count, 1))
    expected, realised = npv(projects[0], level), npv(projects[0], after)
    # Other ways of operating are considered only above the backtest's price.
    dearer = price * (1 + more_hydrogen) > 1
    for project in projects[1:]:
        better = dearer & ((instead := npv(project, level)) > expected)
        expected = np.where(better, instead, expected)
        realised = np.where(better, npv(project, after), realised)
    return expected, realised
