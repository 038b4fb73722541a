"""What this extension adds to the core."""

from wattstack.extensions.ordered_curtailment.delivery import OrdersDelivery
from wattstack.extensions.ordered_curtailment.plan import OrdersPlan
from wattstack.extensions.ordered_curtailment.settings import OrderedCurtailment
from wattstack.extensions.ordered_curtailment.settlement import settle_orders
from wattstack.study.parts import KINDS, Kind


def register() -> None:
    KINDS.add(
        "ordered_curtailment", Kind(OrderedCurtailment, OrdersPlan, OrdersDelivery, settle_orders)
    )
