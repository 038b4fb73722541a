"""The four daily stages, in the order in which they depend on each other."""

from wattstack.engine.stages.deliveries import DeliveryStage
from wattstack.engine.stages.ledger import LedgerStage
from wattstack.engine.stages.plans import PlanStage
from wattstack.engine.stages.scenarios import ScenarioStage
from wattstack.engine.stages.stage import Stage

STAGES: dict[str, type[Stage]] = {
    stage.name: stage for stage in (ScenarioStage, PlanStage, DeliveryStage, LedgerStage)
}
