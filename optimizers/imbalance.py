"""Imbalance in the plan."""

from wattstack.optimizers.part import PLAN_PARTS, PlanPart
from wattstack.study.imbalance import Imbalance


@PLAN_PARTS.handles(Imbalance)
class ImbalancePlan(PlanPart[Imbalance]):
    """It adds nothing: its prices come too late, so the day-ahead part values deviations."""
