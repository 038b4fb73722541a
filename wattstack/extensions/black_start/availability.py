"""Checks each year's Black Start availability against the contract's minimum."""

from collections.abc import Iterator

from wattstack.core.errors import Caveat
from wattstack.extensions.black_start.settings import BlackStart
from wattstack.study.model import Study
from wattstack.valuation.outcome import Outcome


def availability_by_year(outcome: Outcome, name: str) -> dict[int, float]:
    unavailable = outcome.by_year("hours_unavailable", name)
    available = outcome.by_year("hours_available", name)
    return {year: hours / (hours + unavailable[year]) for year, hours in available.items()}


def meets(contract: BlackStart, availability: float) -> bool:
    return availability >= contract.min_availability - 1e-9


def black_start_caveats(study: Study, outcome: Outcome) -> Iterator[Caveat]:
    for name, contract in study.parts_of(BlackStart).items():
        for year, availability in availability_by_year(outcome, name).items():
            if not meets(contract, availability):
                yield Caveat(
                    "black_start_missed",
                    name,
                    f"'{name}' was available for {availability:.2%} of the time in {year}, and the "
                    f"contract asks for {contract.min_availability:.2%}. The income still holds "
                    "that share of the fee, which a broken contract may not pay.",
                )
