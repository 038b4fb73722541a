"""What an extension can add to a valuation, to the KPIs and to the caveats on results."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from wattstack.core.errors import Caveat
from wattstack.core.registry import Registry
from wattstack.study.blocks.finance import FinanceSettings
from wattstack.study.loading.variants import Changes
from wattstack.study.model import Study
from wattstack.valuation.cash_flows import CashFlows
from wattstack.valuation.measures import Measure
from wattstack.valuation.outcome import Outcome
from wattstack.valuation.projection import Projection
from wattstack.valuation.years import Year


class Appraisal(NamedTuple):
    """A study that is being valued on some years.

    The functions take the study or one of its references. They raise NotValued if it has not run.
    """

    study: Study
    finance: FinanceSettings
    """With a real discount rate, to match the cash flows."""
    years: list[Year]
    outcome_of: Callable[[Study], Outcome]
    flows_of: Callable[[Study], CashFlows]
    """Gives a study's cash flows, net of the baseline's."""
    dispatched: Sequence[Projection] = ()
    """The lives of its `cases` on these years."""


@dataclass(frozen=True)
class Findings:
    caveats: list[Caveat] = field(default_factory=list)
    measures: list[Measure] = field(default_factory=list)
    thresholds: list[dict[str, float]] = field(default_factory=list)
    """Rows for the table `thresholds`. NaN where a figure does not apply."""
    beside_npv: str = ""
    """A sentence for the caveat that states the NPV and its years."""


class ValuationRules:
    """One extension's part in every valuation. By default it has none."""

    def references(self, study: Study) -> Iterable[Study]:
        """The studies whose outcomes it looks up. They are simulated before the valuation."""
        return ()

    def variant_changes(self, study: Study, changes: Changes) -> Changes:
        """A variant's changes, with those that keep the extension's settings valid in it."""
        return changes

    def owners_income(self, study: Study, income: dict[str, float]) -> dict[str, float]:
        """By market, the part of its income that reaches the owners."""
        return income

    def other_products(self, study: Study) -> Iterable[str]:
        """The assets whose costs are no cost of energy, because they make something else."""
        return ()

    def fixed_savings(self, study: Study) -> dict[str, str]:
        """The markets in which batteries save the same with any foresight.

        Each has the report's note on the share of perfect foresight, with `{most}` for the amount.
        """
        return {}

    def headline_notes(self, study: Study) -> dict[str, str]:
        """Further sentences for the headline's figures `income`, `added`, `share` and `cycles`."""
        return {}

    def measures(self, appraisal: Appraisal) -> list[Measure]:
        """Further measures. Like the NPV, they are also given for each whole year."""
        return []

    def findings(self, appraisal: Appraisal, measures: list[Measure]) -> Findings:
        """Further results, which are computed once, on the years that the NPV is based on."""
        return Findings()


class KpiRule(NamedTuple):
    """How an extension's KPI or measure is ranked and shown."""

    title: str = ""
    """Its title in the report, beside the NPV or in the table of sites."""
    more_is_better: bool = False
    in_sweep_summary: bool = False
    per_consumed_mwh: str | None = None
    """The key in an asset's `facts` of this KPI's amount per MWh consumed."""


class Breach(NamedTuple):
    """A caveat that says that the results break a contract. Reports set it apart."""

    find: Callable[[Study, Outcome], Iterable[Caveat]]
    remark: str
    """What a sweep says of a best variant that has it, after the variant's name."""


VALUATION_RULES: Registry[ValuationRules] = Registry()
KPI_RULES: Registry[KpiRule] = Registry()
BREACHES: Registry[Breach] = Registry()
"""The kinds of breach, by the name of their caveat."""


def owners_income(study: Study, income: dict[str, float]) -> dict[str, float]:
    """By market, the part of its income that reaches the owners."""
    for rules in VALUATION_RULES.values():
        income = rules.owners_income(study, income)
    return income


def product_kpis() -> dict[str, str]:
    """The KPIs of what assets make from power, each with its `per_consumed_mwh`."""
    return {kpi: rule.per_consumed_mwh for kpi, rule in KPI_RULES.items() if rule.per_consumed_mwh}
