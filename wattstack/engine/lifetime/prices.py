"""Turns a backtest year into a future year, by changing its prices."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from wattstack.core.arrays import Floats, fill_from_neighbours, group_means, or_zero
from wattstack.core.calendar import ONE_DAY
from wattstack.core.repricing import Repricing
from wattstack.core.series import Series
from wattstack.core.values import Values
from wattstack.engine.lifetime.curves import CurvePrices
from wattstack.sources.ingest import ingest
from wattstack.study.assets.renewable import Renewable
from wattstack.study.bands import stated_values
from wattstack.study.blocks.cases import Case
from wattstack.study.case_prices import PriceRule, all_prices, leading_price, price_rule
from wattstack.study.data import Input
from wattstack.study.loading.variants import as_written
from wattstack.study.markets.subsidy import Support
from wattstack.study.model import Study

Written = dict[str, Any]


class FuturePrices:
    """The prices of any case and year, on the days of one backtest year.

    `backtest` is the study, cut to that year. With m for the day's mean of the leading energy
    price, or else of its own, a price p becomes level · m + spread · (p − m).
    """

    def __init__(self, backtest: Study, curves: Mapping[int, CurvePrices]) -> None:
        self._backtest, self._curves = backtest, curves
        self._leader = leading_price(backtest)
        first = backtest.start - backtest.history_days * ONE_DAY
        self._steps = backtest.calendar.steps(first, backtest.last_day + ONE_DAY)
        self._read: dict[str, Series] = {}

    def factors(self, case: Case, year: int) -> list[float]:
        """Every factor that the case applies in a calendar year."""
        rules = self._rules(case, self._backtest)
        return [factor for given, rule in rules for factor in rule.factors(given, year)]

    def last_curve_year(self, case: Case) -> int:
        """The last year that has prices of its own from a curve, or else 0."""
        curves = (change.curve for _, change in case.changes() if change.curve)
        return max((self._curves[id(curve)].last_year for curve in curves), default=0)

    def changes(self, run: Study, case: Case, year: int) -> dict[str, Any]:
        """The changes to `run`, which is the backtest or one that it is compared with."""
        changes: dict[str, Any] = {}
        series: dict[tuple[str, str], Written] = {}
        for given, rule in self._rules(case, run):
            if rule.curve or isinstance(given.value, str):
                if own := self._series(run, case, given, rule, year):
                    series[given.key] = own
            elif rule.factors(given, year) != (1, 1):
                changes[".".join(given.path)] = self._stated(run, case, given, rule, year)
        return changes | _named(run, series)

    def capture_price(self, run: Study, support: Support, case: Case, year: int | None) -> float:
        """The leading price, weighted by the available output in the steps that are supported.

        With None for the year, it is the backtest's. It is 0 without such a price or such output.
        """
        if (given := leading_price(run)) is None:
            return 0.0
        price = self._actual(run, given) if year is None else self._future(run, case, given, year)
        paid = self._in_year & ~support.suspended(price, self._steps.step_hours)
        plant = run.parts_of(Renewable)[support.asset]
        weather = list(plant.inputs(support.asset))
        read = {g.value: self._ingested(run, g) for g in weather if isinstance(g.value, str)}
        values = Values(
            self._steps,
            {each.key: self._actual(run, each) for each in weather},
            {name: series.dimension for name, series in read.items()},
        )
        output_mw = or_zero(plant.available_mw(support.asset, values)) * (paid & np.isfinite(price))
        return float(or_zero(price) @ output_mw / (output_mw.sum() or 1.0))

    def _future(self, run: Study, case: Case, leader: Input, year: int) -> Floats:
        """The leading price in each step, as `changes` makes it."""
        rule = price_rule(self._backtest, case, leader, within=run)
        level, spread = rule.factors(leader, year)
        price = self._before_factors(run, leader, rule, year)
        if rule.curve or isinstance(leader.value, str):
            return spread * price + self._daily_offset(price, level, spread)
        return spread * price + self._yearly_offset(price, level, spread)

    def _daily_offset(self, reference: Floats, level: float, spread: float) -> Floats:
        """(level − spread) · m in each step. A day without a price takes a neighbour's m."""
        day = self._steps.day_index
        means: Floats = or_zero(fill_from_neighbours(group_means(reference, day)))[day]
        return (level - spread) * means

    def _yearly_offset(self, reference: Floats, level: float, spread: float) -> float:
        """(level − spread) · m, where m is the mean of the whole year."""
        return float((level - spread) * np.nanmean(reference[self._in_year]))

    def _rules(self, case: Case, run: Study) -> list[tuple[Input, PriceRule]]:
        return [(p, price_rule(self._backtest, case, p, within=run)) for p in all_prices(run)]

    def _stated(self, run: Study, case: Case, given: Input, rule: PriceRule, year: int) -> Any:
        """A number or time bands stay known ahead, so m is the mean of the whole year."""
        level, spread = rule.factors(given, year)
        offset = self._yearly_offset(self._reference(run, case, given, rule, year), level, spread)
        if isinstance(given.value, tuple):
            return [as_written(b) | {"value": spread * b.value + offset} for b in given.value]
        return spread * float(given.value) + offset

    def _series(
        self, run: Study, case: Case, given: Input, rule: PriceRule, year: int
    ) -> Written | None:
        """The settings of the price's series. None if it stays as it is."""
        steps, (level, spread) = self._steps, rule.factors(given, year)
        offset = np.zeros(steps.count)
        if level != spread:
            reference = self._reference(run, case, given, rule, year)
            offset += self._daily_offset(reference, level, spread)
        if rule.curve:
            price = spread * self._before_factors(run, given, rule, year) + offset
            times = pd.to_datetime(steps.time_us, unit="us", utc=True)
            first = int(np.isfinite(price).argmax())
            return {"data": pd.Series(price, times)[first:], "made_up": rule.curve.made_up}
        if rule.follows and self._leader:
            moved = self._leading(case, self._leader, year)
            offset += spread * or_zero(moved - self._actual(self._backtest, self._leader))
        if spread == 1 and not offset.any():
            return None
        change = Repricing(spread, offset, int(steps.time_us[0]), steps.calendar.step_us)
        return {**as_written(run.series[str(given.value)]), "repricing": change}

    def _reference(
        self, run: Study, case: Case, given: Input, rule: PriceRule, year: int
    ) -> Floats:
        """The price whose mean is m."""
        if rule.follows and self._leader:
            return self._leading(case, self._leader, year)
        return self._before_factors(run, given, rule, year)

    def _leading(self, case: Case, leader: Input, year: int) -> Floats:
        rule = price_rule(self._backtest, case, leader, within=self._backtest)
        return self._before_factors(self._backtest, leader, rule, year)

    def _before_factors(self, run: Study, given: Input, rule: PriceRule, year: int) -> Floats:
        """Its curve or else its own values. Those are also the history that a curve lacks."""
        actual = self._actual(run, given)
        if rule.curve is None:
            return actual
        laid = self._curves[id(rule.curve)].laid_on(self._steps, self._backtest.start, year)
        return np.where(np.isnan(laid) & ~self._in_year, actual, laid)

    def _actual(self, run: Study, given: Input) -> Floats:
        if not isinstance(given.value, str):
            return stated_values(given.value, self._steps)
        return self._ingested(run, given).actual(self._steps)

    def _ingested(self, run: Study, given: Input) -> Series:
        settings = run.series[str(given.value)]
        key = repr((given.value, given.role, settings, id(settings.data)))
        if key not in self._read:
            self._read[key] = ingest(run, str(given.value)).series
        return self._read[key]

    @cached_property
    def _in_year(self) -> "np.typing.NDArray[np.bool_]":
        day = self._steps.day_index - self._backtest.history_days
        return (day >= 0) & (day < len(self._backtest.days))


def _named(run: Study, series: Mapping[tuple[str, str], Written]) -> dict[str, Any]:
    """The changes that give settings their new series. Those that change alike still share one."""
    changes: dict[str, Any] = {}
    touched = {given.value for given in run.inputs if given.key in series}
    names: dict[tuple[object, object], str] = {}
    # The use that plans forecast keeps the series' name, which `scenarios` may refer to.
    for given in sorted(run.inputs, key=lambda given: not given.role.uncertain):
        old = given.value if isinstance(given.value, str) else None
        is_written = given.part in run.written_parts
        if not is_written or not (given.key in series or (old and old in touched)):
            continue
        settings = series.get(given.key) or as_written(run.series[old or ""])
        if (key := (old, _identity(settings))) not in names:
            is_first = old is not None and old not in names.values()
            own_name = " ".join(given.path[1:])
            names[key] = name = old if old and is_first else own_name
            changes[f"series.{name}"] = settings
            for block in ("errors", "ranges") if given.role.uncertain and not is_first else ():
                if old in (own := getattr(run.scenarios, block)):
                    changes[f"scenarios.{block}.{name}"] = own[old]
        changes[".".join(given.path)] = names[key]
    return changes


def _identity(settings: Written) -> object:
    if change := settings.get("repricing"):
        return change.digest
    data = settings.get("data")
    return None if data is None else pd.util.hash_pandas_object(data).to_numpy().tobytes()
