"""A community in the plan."""

from wattstack.optimizers.part import PLAN_PARTS, PlanPart
from wattstack.study.community import Aggregator, Community


@PLAN_PARTS.handles(Community)
@PLAN_PARTS.handles(Aggregator)
class CommunityPlan(PlanPart[Community | Aggregator]):
    """It adds nothing: the aggregator's share is a battery, and homes decide as the day goes."""
