"""What this extension adds to the core."""

from wattstack.extensions.black_start.delivery import BlackStartDelivery
from wattstack.extensions.black_start.plan import BlackStartPlan
from wattstack.extensions.black_start.settings import BlackStart
from wattstack.extensions.black_start.settlement import settle_black_start
from wattstack.study.parts import KINDS, Kind


def register() -> None:
    KINDS.add(
        "black_start", Kind(BlackStart, BlackStartPlan, BlackStartDelivery, settle_black_start)
    )
