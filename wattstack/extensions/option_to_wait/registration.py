"""What this extension adds to the core."""

from wattstack.extensions.option_to_wait.settings import FinanceWithOption, option_problems
from wattstack.study.base import SUBCLASSES
from wattstack.study.model import STUDY_CHECKS


def register() -> None:
    SUBCLASSES.add("FinanceSettings", FinanceWithOption)
    STUDY_CHECKS.add("option_to_wait", option_problems)
