"""A project's cash flows, year by year."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.study.blocks.costs import AssetValuation
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.valuation.batteries.battery_life import AgeingBattery, BatteryYear


@dataclass(frozen=True)
class TypicalYear:
    """The backtest's year that is assumed to repeat over the project's life."""

    income: float
    produced_mwh: float
    added_by_batteries: float
    """The part of the income that fades with their capacity."""
    life_used: Mapping[str, float]
    """The share of its life that each ageing battery uses in the year."""
    market_income: Mapping[str, float] = field(default_factory=dict)
    market_added_by_batteries: Mapping[str, float] = field(default_factory=dict)
    fixed_markets: Collection[str] = ()
    """The fees, which `income_factors` leave as they are."""
    fixed_income: float = 0.0
    fixed_added_by_batteries: float = 0.0
    support_factors: Mapping[str, Floats] = field(default_factory=dict)
    """By market with terms of its own, its factor in each year, instead of `income_factors`."""
    support_income: Mapping[str, float] = field(default_factory=dict)
    """Those markets' parts of `income`."""

    def yearly_income(self, finance: FinanceSettings) -> Floats:
        return self._yearly(finance, self.income, self.fixed_income, self.support_income)

    def yearly_added(self, finance: FinanceSettings) -> Floats:
        """What the batteries add in each year of operation, before they fade."""
        total, fixed = self.added_by_batteries, self.fixed_added_by_batteries
        return self._yearly(finance, total, fixed, self.market_added_by_batteries)

    def _yearly(
        self, finance: FinanceSettings, total: float, fixed: float, by_market: Mapping[str, float]
    ) -> Floats:
        own = {name: by_market.get(name, 0.0) for name in self.support_factors}
        rest = scaled(finance, total - sum(own.values()), fixed)
        return sum((own[name] * factors for name, factors in self.support_factors.items()), rest)


@dataclass(frozen=True)
class CashFlows:
    """By year since the capex was paid, each at its year's end. Costs are negative."""

    capex: Floats
    income: Floats
    lost_to_ageing: Floats
    opex: Floats
    replacements: Floats
    """With augmentation."""
    residual_value: Floats
    produced_mwh: Floats
    by_market: Mapping[str, Floats]
    """Each market's income, less what is lost to ageing."""

    @property
    def costs(self) -> Floats:
        return self.capex + self.opex + self.replacements + self.residual_value

    @property
    def net(self) -> Floats:
        return self.income + self.lost_to_ageing + self.costs

    def earned_in(self, markets: Iterable[str]) -> Floats:
        own = (self.by_market.get(name, 0.0) for name in sorted(markets))
        return np.asarray(sum(own, np.zeros_like(self.income)))

    def less(self, other: "CashFlows") -> "CashFlows":
        yearly = {k: v - getattr(other, k) for k, v in vars(self).items() if k != "by_market"}
        markets = {*self.by_market, *other.by_market}
        by_market = {name: self.earned_in([name]) - other.earned_in([name]) for name in markets}
        return CashFlows(**yearly, by_market=by_market)


def remaining_value(finance: FinanceSettings, age_years: Floats | int) -> Floats:
    """The share of a cost that is left, by declining balance: (1 − a/L)^age (Biggins eq. 8.16)."""
    if finance.depreciation_years is None:
        return np.zeros_like(age_years, dtype=float)
    kept_share = 1 - finance.depreciation_factor / finance.depreciation_years
    return np.asarray(kept_share**age_years)


def battery_years(
    finance: FinanceSettings, assets: Mapping[str, AssetValuation], year: TypicalYear
) -> dict[str, list[BatteryYear]]:
    """The life of each ageing battery, if every year wears it as this one does."""
    life = finance.life_years
    return {
        name: AgeingBattery.new(asset, asset.ageing, life).years_at(year.life_used[name], life)
        for name, asset in assets.items()
        if asset.ageing and name in year.life_used
    }


def scaled(finance: FinanceSettings, amount: float, fixed: float = 0.0) -> Floats:
    """An amount in each year of operation. `income_factors` spare the `fixed` part of it."""
    factors = np.ones(finance.life_years) * (finance.income_factors or 1.0)
    return np.asarray((amount - fixed) * factors + fixed)


def cash_flows(
    finance: FinanceSettings, assets: Mapping[str, AssetValuation], year: TypicalYear
) -> CashFlows:
    """The cash flows if one year repeats, and what batteries add fades with their capacity."""
    lives, lost_mwh = battery_years(finance, assets, year), np.zeros(finance.life_years)
    for name, years in lives.items():
        # Nothing says what energy beyond the backtest's would earn.
        left = np.minimum([each.mean_capacity for each in years], 1)
        lost_mwh += (assets[name].costed_mwh or 0) * (1 - left)
    stored_mwh = sum(asset.costed_mwh or 0 for asset in assets.values())
    # A battery that loses money does not gain by fading.
    faded_share = (year.added_by_batteries > 0) * lost_mwh / (stored_mwh or 1)
    by_market = {}
    for name, income in year.market_income.items():
        faded = income - year.market_added_by_batteries.get(name, 0) * faded_share
        factors = year.support_factors.get(name, scaled(finance, 1))
        by_market[name] = faded if name in year.fixed_markets else faded * factors
    return with_costs(
        finance,
        assets,
        lives,
        income=year.yearly_income(finance),
        lost_to_ageing=-year.yearly_added(finance) * faded_share,
        produced_mwh=year.produced_mwh,
        by_market=by_market,
    )


def with_costs(
    finance: FinanceSettings,
    assets: Mapping[str, AssetValuation],
    batteries: Mapping[str, list[BatteryYear]],
    *,
    income: Floats,
    lost_to_ageing: Floats | float,
    produced_mwh: Floats | float,
    by_market: Mapping[str, Floats],
) -> CashFlows:
    """The cash flows of these years of operation, with what the assets cost.

    The capex falls in year 0, and the first income in year max(`build_years`, 1). That is Marshall
    eq. 3.35–3.37 with years of building, and Biggins eq. 8.13–8.15 without.
    """
    life, idle_years = finance.life_years, max(finance.build_years, 1)

    def operating(values: Floats | float) -> Floats:
        return np.concatenate([np.zeros(idle_years), np.zeros(life) + values])

    replaced = np.zeros(life)
    for years in batteries.values():
        replaced += [year.cost for year in years]
    invested = sum(asset.capex for asset in assets.values())
    capex, residual = operating(0.0), operating(0.0)
    capex[0] -= invested
    residual[-1] = invested * remaining_value(finance, life)
    residual[-1] += replaced @ remaining_value(finance, np.arange(life, dtype=float)[::-1])
    return CashFlows(
        capex=capex,
        income=operating(income),
        lost_to_ageing=operating(lost_to_ageing),
        opex=operating(-sum(asset.opex_per_year for asset in assets.values())),
        replacements=operating(-replaced),
        residual_value=residual,
        produced_mwh=operating(produced_mwh),
        by_market={name: operating(own) for name, own in by_market.items()},
    )


def costs_of(finance: FinanceSettings, assets: Mapping[str, AssetValuation]) -> Floats:
    """What owning these assets costs in each year, as negative amounts."""
    return cash_flows(finance, assets, TypicalYear(0, 0, 0, {})).costs
