"""What each contract pays or costs, in each life and year, in nominal money."""

from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.study.blocks.offtake import (
    CapacityContract,
    Floor,
    Hedge,
    Offtake,
    OptimiserFee,
    PricedOfftake,
    Swap,
    Toll,
)
from wattstack.valuation.financing.project import Project


class Settlement(NamedTuple):
    contract: Offtake
    fixed: Floats
    """By year, the amount that is certain: a toll, a floor, a fixed leg or a capacity payment."""
    net: Floats
    """By life and year, what the contract adds to the income from the markets."""


def settle(project: Project) -> list[Settlement]:
    """Tolls take their share first. The optimiser is paid from the rest, and before a floor."""
    found = []
    for contract in project.finance.offtake:
        fixed = fixed_payment(project, contract)
        found.append(Settlement(contract, fixed, _net_payment(project, contract, fixed)))
    return found


def in_force(project: Project, contract: Offtake) -> Floats:
    """1 in the years of its term, and 0 in the others."""
    return project.during(contract.term(project.finance.life_years)).astype(float)


def paid_share(contract: PricedOfftake) -> float:
    """The share of the asset's MW for which the price is paid."""
    if isinstance(contract, CapacityContract):
        return contract.derating
    share = contract.share if isinstance(contract, Hedge) else 1.0
    return share * contract.availability if isinstance(contract, Toll) else share


def fixed_payment(project: Project, contract: Offtake) -> Floats:
    """MW · paid share · price · (1 + indexation)^(years since it began)."""
    if not isinstance(contract, PricedOfftake):
        return np.zeros(len(project.years))
    age = project.operating_year - contract.starts_after_years - 1
    price = contract.price_per_mw_year * (1.0 + contract.indexation) ** age
    paid_mw = project.rated_mw[contract.asset] * paid_share(contract)
    return np.asarray(in_force(project, contract) * paid_mw * price)


def tolled_share(project: Project, asset: str) -> Floats:
    tolls = (c for c in project.finance.offtake if isinstance(c, Toll) and c.asset == asset)
    return sum((in_force(project, c) * c.share for c in tolls), np.zeros(len(project.years)))


def covered_share(project: Project, asset: str) -> Floats:
    """The share of the battery whose income a toll replaces, or a floor guarantees."""
    floors = (c for c in project.finance.offtake if isinstance(c, Floor) and c.asset == asset)
    return sum((in_force(project, c) * c.share for c in floors), tolled_share(project, asset))


def fixed_charges(project: Project) -> Floats:
    """By life and year, the fees that the owner pays besides those that contracts take in."""
    covered = (covered_share(project, name) * own for name, own in project.battery_fees.items())
    return np.asarray(np.maximum(sum(covered, -project.fixed_income), 0) * project.price_index)


def fee_share(project: Project, asset: str) -> Floats:
    fees = (c for c in project.finance.offtake if isinstance(c, OptimiserFee) and c.asset == asset)
    return sum((in_force(project, c) * c.fee_share for c in fees), np.zeros(len(project.years)))


def floored(floor: Floor, guaranteed: Floats, earned: Floats) -> Floats:
    """floor + share · max(0, earned − floor); or, if all is shared, max(floor, share · earned)."""
    if floor.shared == "all":
        return np.maximum(guaranteed, floor.owner_share * earned)
    return guaranteed + floor.owner_share * np.maximum(earned - guaranteed, 0)


def _net_payment(project: Project, contract: Offtake, fixed: Floats) -> Floats:
    name, term = contract.asset, in_force(project, contract)
    if isinstance(contract, Swap):
        spread = project.day_ahead_spreads[contract.hours] * project.price_index
        return fixed - term * contract.share * project.rated_mw[name] * spread
    if isinstance(contract, CapacityContract):
        return fixed + np.zeros_like(project.income)
    earned = project.battery_income[name] * project.price_index
    if isinstance(contract, OptimiserFee):
        untolled = 1 - tolled_share(project, name)
        return np.asarray(-term * contract.fee_share * untolled * np.maximum(earned, 0))
    if isinstance(contract, Floor):
        own = term * contract.share * (earned - fee_share(project, name) * np.maximum(earned, 0))
        return floored(contract, fixed, own) - own
    assert isinstance(contract, Toll)
    return fixed - term * contract.share * earned
