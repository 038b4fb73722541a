"""Runs `wattstack size`, and prints what it finds."""

import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from wattstack.core.errors import OperationError
from wattstack.extensions.black_start.sizing import Size, smallest_battery
from wattstack.pipelines.commands import results, screen
from wattstack.study.assets.battery import Battery
from wattstack.study.loader import load_study
from wattstack.study.model import Study


def size(path: Path, battery: str | None, step_mwh: float, output: str) -> None:
    study = load_study(path)
    results.require_writable(output)
    sizing = smallest_battery(study, battery, step_mwh, lambda each: screen.say(_describe(each)))
    table = pd.DataFrame(sizing.tried).drop(columns="caveats")
    with results.writing(table, output):
        if (smallest := sizing.smallest) is None:
            raise OperationError(
                f"No size of '{sizing.battery}' up to {sizing.tried[-1].energy_mwh:g} MWh meets "
                "the contract. Check its power and `availability`, the export limit, and "
                "`count_on_wind`."
            )
        print(f"The smallest '{sizing.battery}' that meets the contract is {_describe(smallest)}.")
        screen.show_caveats([*_start_caveats(study, sizing.battery), *smallest.caveats])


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
