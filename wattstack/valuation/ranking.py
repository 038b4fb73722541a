"""A sweep's rows, and which of them is best."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from wattstack.core.caveat_merging import merged_messages, without_amounts
from wattstack.core.errors import Caveat, InputError, suggest
from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import some_names
from wattstack.study.loading.variants import Changes
from wattstack.study.model import Study
from wattstack.valuation.comparing.noise import noise
from wattstack.valuation.comparing.per_mw import (
    INCOME_PER_MW,
    incomes_per_mw,
    per_mw_unit,
    rated_years,
)
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.rules import BREACHES, KPI_RULES, KpiRule
from wattstack.valuation.value import Valuation

_MORE_IS_BETTER = (
    "income",
    INCOME_PER_MW,
    "npv",
    "irr",
    "break_even_capex",
    "debt",
    "gearing",
    "equity_irr",
    "min_dscr",
    "worst_dscr",
    "llcr",
    *(f"{level}_revenue_{span}" for level in ("p50", "p90") for span in ("one_year", "life")),
    "produced_mwh",
    "exported_mwh",
    "mean_held_mw",
)
_SAME_MWH = 1e-6
_OF_EXCEEDANCES = ("exceedances", "longest_exceedance_hours")


@dataclass
class Row:
    name: str
    changes: Changes
    study: Study | None = None
    error: str | None = None
    figures: dict[str, float] = field(default_factory=dict)
    """KPIs over the whole period. The portfolio's are named `kpi`, and others `scope.kpi`."""
    units: dict[str, str] = field(default_factory=dict)
    caveats: list[Caveat] = field(default_factory=list)
    baseline: str | None = None
    """The digest of the study that this variant's NPV is measured against."""
    simulation: str | None = None
    """The digest of its own simulation."""

    def fill(self, outcome: Outcome, valuation: Valuation, currency: str) -> None:
        own = [row for row in valuation.kpis if row.scope != PORTFOLIO]
        whole = Outcome([*outcome.kpis, *own], [], {})
        units = {(row.scope, row.kpi): row.unit for row in whole.kpis}
        figures = whole.over_period(currency)
        if study := self.study:
            years, unit = rated_years(study, outcome), per_mw_unit(study)
            for scope, income in incomes_per_mw(study, outcome, years).items():
                figures[scope, INCOME_PER_MW], units[scope, INCOME_PER_MW] = income, unit
        for (scope, kpi), value in figures.items():
            column = kpi if scope == PORTFOLIO else f"{scope}.{kpi}"
            self.figures[column], self.units[column] = value, units[scope, kpi]
        for measure in valuation.measures:
            self.figures[measure.kpi], self.units[measure.kpi] = measure.value, measure.unit
        self.caveats = sorted([*outcome.caveats, *valuation.caveats])


@dataclass(frozen=True)
class Verdict:
    kpi: str
    order: list[str]
    """The variants that could be named best, from the best down."""
    remarks: list[str]
    """The answer first, and then what qualifies it."""

    @property
    def best(self) -> str | None:
        return self.order[0] if self.order else None

    def place(self, name: str) -> int | None:
        return self.order.index(name) + 1 if name in self.order else None


def rank(rows: list[Row], choice: str | None) -> Verdict:
    """Rank the variants by the column `choice`. A prefix `max:` or `min:` sets the direction."""
    done = [row for row in rows if row.error is None]
    if not done:
        return Verdict("income", [], ["No variant could be run."])
    columns = dict.fromkeys(column for row in done for column in row.figures)
    kpi = choice or ("npv" if "npv" in columns else "income")
    name = kpi.rpartition(".")[2]
    highest = name in _MORE_IS_BETTER or KPI_RULES.get(name, KpiRule()).more_is_better
    if kpi.startswith(("max:", "min:")):
        highest, kpi = kpi.startswith("max:"), kpi[4:]
    if choice and kpi not in columns:
        raise InputError(f"--best: no variant has a '{kpi}'. {suggest(kpi, columns)}")
    least_mwh = min(row.figures.get("overload_mwh", 0) for row in done)
    overloaded = [row for row in done if row.figures.get("overload_mwh", 0) > least_mwh + _SAME_MWH]
    if not highest and kpi in _OF_EXCEEDANCES:
        # The user has chosen another measure of overload than its energy.
        overloaded = []
    blank = [row for row in done if math.isnan(row.figures.get(kpi, math.nan))]
    excluded = {row.name for row in (*overloaded, *blank)}
    eligible = [row for row in done if row.name not in excluded]
    if unvalued := not choice and kpi == "income" and any(map(_has_costs, done)):
        eligible = []
    if kpi in _OF_EXCEEDANCES:
        eligible.sort(key=lambda row: row.figures["overload_mwh"])  # This settles ties.
    eligible.sort(key=lambda row: row.figures[kpi], reverse=highest)
    best = eligible[0] if eligible else None
    remarks = [
        f"Best: '{best.name}', with the {'highest' if highest else 'lowest'} {kpi}."
        if best
        else f"No variant can be named best by {kpi}."
    ]
    remarks += _within_noise(eligible, kpi)
    if unvalued:
        remarks.append(
            "The assets have costs, which income leaves out, and there is no NPV to weigh them. "
            "That takes `finance` and a whole year. To rank by income anyway, give `--best income`."
        )
    if best and kpi == "income":
        remarks.append("Income leaves out what the assets cost.")
    for listed, why in (
        (overloaded, "more overload than the least"),
        (blank, f"no {kpi}"),
        ([row for row in rows if row.error], "an error"),
    ):
        if listed:
            remarks.append(f"Left out, for {why}: {_names(listed)}.")
    if len({row.figures.get("days") for row in done}) > 1:
        remarks.append("The variants cover different numbers of days: see `days`.")
    if len({row.baseline for row in done if "npv" in row.figures}) > 1:
        remarks.append(
            "The baseline changes with the variants, so each NPV is a gain over its own baseline. "
            "To compare whole portfolios, remove `finance.baseline`."
        )
    if best and _sees_future(best) and not all(map(_sees_future, done)):
        remarks.append(f"'{best.name}' reads the future, and others do not.")
    for caveat, breach in BREACHES.items():
        if best and any(each.caveat == caveat for each in best.caveats):
            remarks.append(f"'{best.name}' {breach.remark}")
    return Verdict(kpi, [row.name for row in eligible], remarks)


def _within_noise(ranked: list[Row], kpi: str) -> list[str]:
    """A remark on the variants that the first does not lead by more than the noise."""
    noises = [noise(row.study, row.figures, kpi) if row.study else None for row in ranked]
    if not ranked or (own := noises[0]) is None:
        return []
    best, close, most = ranked[0], [], own
    for row, other in zip(ranked[1:], noises[1:], strict=True):
        # Variants that differ only in costs have the same plans.
        if row.simulation == best.simulation:
            continue
        if abs(best.figures[kpi] - row.figures[kpi]) < (either := max(own, other or 0)):
            close.append(row)
            most = max(most, either)
    if not close:
        return []
    return [
        f"Its lead over {_names(close)} is within the noise: near-equal plans can settle about "
        f"{most:,.{0 if most >= 10 else 2}f} {best.units[kpi]} apart in {kpi}. Treat them as equal."
    ]


def caveat_lines(rows: list[Row]) -> list[str]:
    """Each caveat once, with the variants that it holds for unless that is all of them."""
    done = [row for row in rows if row.error is None]
    alike: dict[str, list[tuple[Row, str]]] = defaultdict(list)
    for row in done:
        for message in merged_messages(row.caveats):
            alike[without_amounts(message)].append((row, message))

    def line(found: list[tuple[Row, str]]) -> str:
        (first, message), holders = found[0], list({row.name: row for row, _ in found}.values())
        if any(other != message for _, other in found):
            message += f" These figures are those of '{first.name}'."
        return message if len(holders) == len(done) else f"{_names(holders)}: {message}"

    return [line(found) for found in sorted(alike.values(), key=lambda found: -len(found))]


def _has_costs(row: Row) -> bool:
    assets = row.study.assets.values() if row.study else ()
    return any(asset.capex or asset.opex_per_year for asset in assets)


def _sees_future(row: Row) -> bool:
    return bool(row.study and row.study.scenarios.sees_future)


def _names(rows: list[Row]) -> str:
    return some_names([row.name for row in rows])
