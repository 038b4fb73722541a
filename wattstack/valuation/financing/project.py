"""A project's lives side by side, on one timeline."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wattstack.core.arrays import Bools, Floats, Ints
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.model import Study
from wattstack.valuation.cash_flows import CashFlows
from wattstack.valuation.projection import Projection
from wattstack.valuation.years import Year, describe_years


class Life(NamedTuple):
    """Names a projection."""

    case: str | None
    backtest_year: str
    weight: float


@dataclass(frozen=True)
class Project:
    """All that the statements are computed from.

    Each array has a row for each life and a column for each year since the capex. Amounts are in
    the money of year 0, and costs are negative.
    """

    finance: FinanceSettings
    lives: Sequence[Life]
    capex: Floats
    income: Floats
    lost_to_ageing: Floats
    opex: Floats
    replacements: Floats
    residual_value: Floats
    by_market: Mapping[str, Floats]
    """Each market's income, less what is lost to ageing."""
    fixed_income: Floats
    """The part of the income that no price moves, such as a grid fee."""
    battery_income: Mapping[str, Floats]
    battery_fees: Mapping[str, Floats]
    """By battery, the part of its income that is fixed, such as what it saves on a peak fee."""
    day_ahead_spreads: Mapping[int, Floats]
    rated_mw: Mapping[str, float]
    """By asset, the MW that contracts pay for."""

    @cached_property
    def years(self) -> Ints:
        return np.arange(self.capex.shape[1])

    @cached_property
    def operating_year(self) -> Ints:
        """1 in the first year of operation, and 0 or less before it."""
        return self.years - self.start + 1

    @property
    def start(self) -> int:
        """The column of the first year of operation."""
        return len(self.years) - self.finance.life_years

    @property
    def calendar_years(self) -> Ints | None:
        first_year = self.finance.first_year
        return None if first_year is None else first_year + self.operating_year - 1

    @cached_property
    def price_index(self) -> Floats:
        return np.asarray((1.0 + self.finance.inflation) ** self.years)

    @cached_property
    def weights(self) -> Floats:
        return np.array([life.weight for life in self.lives])

    @property
    def cases(self) -> list[str | None]:
        return list(dict.fromkeys(life.case for life in self.lives))

    def weights_in(self, case: str | None) -> Floats:
        """The lives' weights, given this case. With None they are those of all cases."""
        if case is None:
            return self.weights
        own = np.array([life.case == case for life in self.lives])
        # A stress case may have no weight at all.
        weights = own * self.weights if self.weights[own].any() else own * 1.0
        return np.asarray(weights / weights.sum())

    def mean(self, amounts: Floats, case: str | None = None) -> Floats:
        """The weighted mean over the lives, by year."""
        return np.asarray((self.weights_in(case)[:, None] * amounts).sum(axis=0))

    def during(self, term: range) -> Bools:
        """Whether each year is one of these years of operation."""
        return (self.operating_year >= term.start) & (self.operating_year < term.stop)

    def year_name(self, column: int) -> str:
        calendar = self.calendar_years
        return f"year {column}" if calendar is None else str(calendar[column])


def project_of(study: Study, finance: FinanceSettings, lives: Sequence[Projection]) -> Project:
    first, count = lives[0], len(lives[0].flows.net)

    def stacked(rows: Iterable[Floats]) -> Floats:
        return np.array([np.pad(row, (count - len(row), 0)) for row in rows], dtype=float)

    flows = [life.flows for life in lives]
    markets = dict.fromkeys([*study.settled_markets, *sorted(first.flows.by_market)])
    fees = [name for name, market in study.settled_markets.items() if market.is_fixed]
    return Project(
        finance=finance,
        lives=[Life(p.case, describe_years([p.backtest_year]), p.weight) for p in lives],
        capex=stacked(each.capex for each in flows),
        income=stacked(each.income for each in flows),
        lost_to_ageing=stacked(each.lost_to_ageing for each in flows),
        opex=stacked(each.opex for each in flows),
        replacements=stacked(each.replacements for each in flows),
        residual_value=stacked(each.residual_value for each in flows),
        by_market={name: stacked(each.earned_in([name]) for each in flows) for name in markets},
        fixed_income=stacked(each.earned_in(fees) for each in flows),
        battery_income={
            name: stacked(p.battery_income[name] for p in lives) for name in first.battery_income
        },
        battery_fees={
            name: stacked(p.battery_fees[name] for p in lives) for name in first.battery_income
        },
        day_ahead_spreads={
            hours: stacked(p.day_ahead_spreads[hours] for p in lives)
            for hours in first.day_ahead_spreads
        },
        rated_mw={name: asset.costed_mw or 0.0 for name, asset in study.assets.items()},
    )


def repeating_project(
    study: Study, finance: FinanceSettings, flows: CashFlows, years: list[Year]
) -> Project:
    """One life with these cash flows, for a study that gives no setting of project finance."""
    project = project_of(study, finance, [Projection(None, years[0], 1.0, flows, {}, {}, {})])
    return replace(project, lives=[Life(None, describe_years(years), 1.0)])


def previous(values: Floats) -> Floats:
    """Each year's value of the year before, and 0 in the first."""
    return np.concatenate([np.zeros_like(values[..., :1]), values[..., :-1]], axis=-1)


def following(values: Floats) -> Floats:
    """Each year's value of the year after, and 0 in the last."""
    return np.concatenate([values[..., 1:], np.zeros_like(values[..., :1])], axis=-1)
