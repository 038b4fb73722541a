"""Holds each year's Black Start availability against the contract's minimum."""

from collections.abc import Iterator

import pandas as pd

from wattstack.core.errors import Caveat
from wattstack.extensions.black_start.settings import BlackStart
from wattstack.study.model import Study


def availability_by_year(kpis: pd.DataFrame, name: str) -> dict[int, float]:
    own = kpis[kpis["scope"] == name].set_index(["year", "kpi"])["value"]
    return {
        int(year): own[year, "hours_available"]
        / (own[year, "hours_available"] + own[year, "hours_unavailable"])
        for year, kpi in own.index
        if kpi == "hours_available"
    }


def meets(contract: BlackStart, availability: float) -> bool:
    return availability >= contract.min_availability - 1e-9


def black_start_caveats(study: Study, kpis: pd.DataFrame) -> Iterator[Caveat]:
    for name, contract in study.parts_of(BlackStart).items():
        for year, availability in availability_by_year(kpis, name).items():
            if not meets(contract, availability):
                yield Caveat(
                    "black_start_missed",
                    name,
                    f"'{name}' was available for {availability:.2%} of the time in {year}, and the "
                    f"contract asks for {contract.min_availability:.2%}. The income still holds "
                    "that share of the fee, which a broken contract may not pay.",
                )
