"""What this extension adds to the core."""

from wattstack.extensions.adjustments.plan import AdjustmentRules
from wattstack.extensions.adjustments.settings import AdjustablePlan
from wattstack.optimizers.model.part import PLAN_RULES
from wattstack.study.base import SUBCLASSES


def register() -> None:
    SUBCLASSES.add("PlanSettings", AdjustablePlan)
    PLAN_RULES.add("adjustments", AdjustmentRules)
