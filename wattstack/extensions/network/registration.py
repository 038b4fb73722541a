"""What this extension adds to the core."""

from dataclasses import replace

from wattstack.extensions.network.delivery import RatedConnectionDelivery
from wattstack.extensions.network.plan import RatingRules
from wattstack.extensions.network.settings import RatedBattery, RatedConnection, ReactiveLoad
from wattstack.optimizers.model.part import PLAN_RULES
from wattstack.study.base import SUBCLASSES
from wattstack.study.parts import KINDS


def register() -> None:
    SUBCLASSES.add("Connection", RatedConnection)
    SUBCLASSES.add("Battery", RatedBattery)
    SUBCLASSES.add("Load", ReactiveLoad)
    KINDS.add("connection", replace(KINDS["connection"], delivery=RatedConnectionDelivery))
    PLAN_RULES.add("ratings", RatingRules)
