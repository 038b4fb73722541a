"""What this extension adds to the core."""

from wattstack.extensions.option_to_wait.settings import FinanceWithOption, option_problems
from wattstack.extensions.option_to_wait.valuation import OptionValuation
from wattstack.study.base import SUBCLASSES
from wattstack.study.model import STUDY_CHECKS
from wattstack.valuation.rules import KPI_RULES, VALUATION_RULES, KpiRule


def register() -> None:
    SUBCLASSES.add("FinanceSettings", FinanceWithOption)
    STUDY_CHECKS.add("option_to_wait", option_problems)
    VALUATION_RULES.add("option_to_wait", OptionValuation())
    KPI_RULES.add("option_value", KpiRule(more_is_better=True, in_sweep_summary=True))
    KPI_RULES.add("value_of_waiting", KpiRule(more_is_better=True))
    KPI_RULES.add("chance_of_building", KpiRule(more_is_better=True))
