"""Finds the smallest battery that meets a Black Start contract, by running the study."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import pandas as pd

from wattstack.core.errors import InputError
from wattstack.engine.experiments.executor import Executor, for_search
from wattstack.engine.sizing.requirement import (
    REQUIREMENTS,
    Answer,
    Request,
    Requirement,
    chosen_battery,
)
from wattstack.engine.sizing.search import bisected, outcome_at
from wattstack.extensions.black_start.availability import availability_by_year, meets
from wattstack.extensions.black_start.settings import BlackStart
from wattstack.study.assets.battery import Battery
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
    [(market, contract)] = study.parts_of(BlackStart).items()
    study, executor, tried = for_search(study), Executor(), dict[int, Size]()
    name = chosen_battery(contract.batteries(study), battery, "the contract's connection")

    def passes(steps: int) -> bool:
        tried[steps] = _try(executor, study, market, name, round(steps * step_mwh, 9))
        progress(tried[steps])
        return tried[steps].meets_contract

    calm = math.ceil(_calm_size_mwh(study, contract, name) / step_mwh - 1e-9)
    # Stacked reserves need room on top, and the study's own size is known to hold their bids.
    most = 2**_DOUBLINGS * max(calm, contract.batteries(study)[name].energy_mwh / step_mwh)
    found = bisected(passes, 0, calm, most)
    return Sizing(name, None if found is None else tried[found], [tried[k] for k in sorted(tried)])


def _calm_size_mwh(study: Study, contract: BlackStart, name: str) -> float:
    """The size that carries the block alone when full, self-discharge aside."""
    battery = contract.batteries(study)[name]
    needed_mwh = contract.block_mw * contract.duration_hours + contract.cranking_mwh
    return needed_mwh / battery.efficiency_out / (battery.soc_max - battery.soc_min)


def _try(executor: Executor, study: Study, market: str, battery: str, energy_mwh: float) -> Size:
    outcome = outcome_at(executor, study, {f"assets.{battery}.energy_mwh": energy_mwh})
    if isinstance(outcome, InputError):
        return Size(energy_mwh, math.nan, False, math.nan)
    availability = min(availability_by_year(outcome, market).values())
    return Size(
        energy_mwh,
        availability,
        meets(study.parts_of(BlackStart)[market], availability),
        outcome.total("income"),
        tuple(outcome.caveat_messages()),
    )


def _size(study: Study, request: Request, say: Callable[[str], None]) -> Answer:
    if request.step_mw or request.hours:
        raise InputError(
            "For Black Start the battery keeps its own power. Remove --step-mw and --hours, or "
            "size it for its connections with `--requirement limits`."
        )
    step_mwh = request.step_mwh or 1
    sizing = smallest_battery(study, request.battery, step_mwh, lambda each: say(_describe(each)))
    table, name = pd.DataFrame(sizing.tried).drop(columns="caveats"), sizing.battery
    if (smallest := sizing.smallest) is None:
        text = (
            f"No size of '{name}' up to {sizing.tried[-1].energy_mwh:g} MWh meets the contract. "
            "Check its power and `availability`, the export limit, and `count_on_wind`."
        )
        return Answer(table, False, text)
    text = f"The smallest '{name}' that meets the contract is {_describe(smallest)}."
    return Answer(table, True, text, [*_start_caveats(study, name), *smallest.caveats])


def _start_caveats(study: Study, name: str) -> Iterator[str]:
    battery = study.parts_of(Battery)[name]
    if battery.cold_start_mwh < battery.ceiling_mwh:
        yield (
            f"'{name}' does not start full, and starts that fail while it first charges count "
            f"against each size. With `soc_start: {battery.soc_max:g}` a smaller one may do."
        )


def _describe(tried: Size) -> str:
    if math.isnan(tried.availability):
        return f"{tried.energy_mwh:g} MWh: too small for the given bids"
    return f"{tried.energy_mwh:g} MWh: available {tried.availability:.2%} of its worst year"


def register() -> None:
    def applies(study: Study) -> bool:
        return bool(study.parts_of(BlackStart))

    REQUIREMENTS.add("black_start", Requirement(applies, _size, "a `black_start` market"))
