"""Finds the smallest battery that meets a Black Start contract, by running the study."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from wattstack.core.errors import InputError, suggest
from wattstack.engine.experiments.executor import Executor, for_search
from wattstack.extensions.black_start.availability import availability_by_year, meets
from wattstack.extensions.black_start.settings import BlackStart
from wattstack.study.markets.reserve.reserve import BidTooLarge
from wattstack.study.model import Study

_DOUBLINGS = 3


@dataclass(frozen=True)
class Size:
    energy_mwh: float
    availability: float
    """The share of the worst year. NaN if the given bids do not fit so small a battery."""
    meets_contract: bool
    income: float
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True)
class Sizing:
    battery: str
    smallest: Size | None
    tried: list[Size]


def smallest_battery(
    study: Study,
    battery: str | None = None,
    step_mwh: float = 1,
    progress: Callable[[Size], None] = lambda size: None,
) -> Sizing:
    """Bisect `energy_mwh` at constant power, to the first multiple of `step_mwh` that passes."""
    if not 0 < step_mwh < math.inf:
        raise InputError(f"A step of {step_mwh:g} MWh does not fit. Give one above 0.")
    if not (contracts := study.parts_of(BlackStart)):
        raise InputError("The study has no contract to meet. Add a `black_start` market.")
    [(market, contract)], study, executor = contracts.items(), for_search(study), Executor()
    name, tried = _chosen(study, contract, battery), dict[int, Size]()

    def passes(steps: int) -> bool:
        tried[steps] = _try(executor, study, market, name, round(steps * step_mwh, 9))
        progress(tried[steps])
        return tried[steps].meets_contract

    low, high = 0, math.ceil(_calm_size_mwh(study, contract, name) / step_mwh - 1e-9)
    # Stacked reserves need room on top, and the study's own size is known to hold their bids.
    most = 2**_DOUBLINGS * max(high, contract.batteries(study)[name].energy_mwh / step_mwh)
    while not (found := passes(high)) and 2 * high <= most:
        low, high = high, 2 * high
    while found and high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return Sizing(name, tried[high] if found else None, [tried[k] for k in sorted(tried)])


def _chosen(study: Study, contract: BlackStart, name: str | None) -> str:
    batteries = contract.batteries(study)
    if not batteries:
        raise InputError("No battery lies behind the contract's connection. Add one, of any size.")
    if name is None and len(batteries) > 1:
        raise InputError(f"Say which battery to size, with --battery. {suggest('', batteries)}")
    if name is not None and name not in batteries:
        raise InputError(f"'{name}' is not a battery of the contract. {suggest(name, batteries)}")
    return name or next(iter(batteries))


def _calm_size_mwh(study: Study, contract: BlackStart, name: str) -> float:
    """The size that carries the block alone when full, self-discharge aside."""
    battery = contract.batteries(study)[name]
    needed_mwh = contract.block_mw * contract.duration_hours + contract.cranking_mwh
    return needed_mwh / battery.efficiency_out / (battery.soc_max - battery.soc_min)


def _try(executor: Executor, study: Study, market: str, battery: str, energy_mwh: float) -> Size:
    try:
        study = study.varied({f"assets.{battery}.energy_mwh": energy_mwh})
    except InputError:
        return Size(energy_mwh, math.nan, False, math.nan)
    try:
        outcome = executor.outcome(study)
    except InputError as error:
        # A bid from a series is only checked against the battery once the series is read.
        if not error.problems or not all(isinstance(p, BidTooLarge) for p in error.problems):
            raise
        return Size(energy_mwh, math.nan, False, math.nan)
    availability = min(availability_by_year(outcome, market).values())
    return Size(
        energy_mwh,
        availability,
        meets(study.parts_of(BlackStart)[market], availability),
        outcome.total("income"),
        tuple(outcome.caveat_messages()),
    )
