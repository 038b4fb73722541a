"""One life of a project, before contracts, inflation, tax and debt."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter, methodcaller

import numpy as np

from wattstack.core.arrays import Floats, ratio
from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study
from wattstack.valuation.batteries.battery_life import BatteryYear
from wattstack.valuation.cash_flows import CashFlows
from wattstack.valuation.years import Year


@dataclass(frozen=True)
class Projection:
    """The project's life in one case, on one backtest year, in the backtest's (real) money.

    `flows` starts in the year of the capex. The other arrays have one entry for each year of
    operation, and so match the last `life_years` entries of `flows`.
    """

    case: str | None
    """None in a study without `cases`."""
    backtest_year: Year
    weight: float
    """The weights of a study's projections add up to 1."""
    flows: CashFlows
    """The baseline's are already taken off."""
    battery_income: Mapping[str, Floats]
    """By battery, what it adds to the study without batteries, after ageing.

    Several batteries share that in proportion to their usable energy. It takes a further
    simulation, so it is empty unless a battery ages or `finance.needs_battery_income`.
    """
    usable_mwh: Mapping[str, Floats]
    """By battery, the year's mean energy between `soc_min` and `soc_max`."""
    day_ahead_spreads: Mapping[int, Floats]
    """By N from 1 to 12, the year's sum of each day's N dearest less its N cheapest hours.

    That is money per MW. It is empty without a day-ahead market.
    """
    battery_fees: Mapping[str, Floats] = field(default_factory=dict)
    """The part of `battery_income` that is in `fee` and `grid_fee` markets."""


def expected_flows(lives: Sequence[Projection]) -> CashFlows:
    """The weighted mean of their cash flows."""

    def mean(figure: Callable[[CashFlows], Floats]) -> Floats:
        return np.asarray(sum(life.weight * figure(life.flows) for life in lives))

    first = lives[0].flows
    yearly = {name: mean(attrgetter(name)) for name in vars(first) if name != "by_market"}
    by_market = {name: mean(methodcaller("earned_in", [name])) for name in first.by_market}
    return CashFlows(**yearly, by_market=by_market)


def usable_energy(
    study: Study, lives: Mapping[str, list[BatteryYear]], life_years: int
) -> dict[str, Floats]:
    """`Projection.usable_mwh`, given the lives of the batteries that age."""
    left = {name: np.array([year.mean_capacity for year in own]) for name, own in lives.items()}
    return {
        name: (battery.ceiling_mwh - battery.floor_mwh) * left.get(name, np.ones(life_years))
        for name, battery in study.parts_of(Battery).items()
    }


def shared_by_energy(income: Floats, usable_mwh: Mapping[str, Floats]) -> dict[str, Floats]:
    total_mwh = np.sum(list(usable_mwh.values()), axis=0)
    return {name: income * ratio(mwh, total_mwh) for name, mwh in usable_mwh.items()}
