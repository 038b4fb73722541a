"""What this extension adds to the core."""

from wattstack.extensions.black_start.availability import black_start_caveats
from wattstack.extensions.black_start.delivery import BlackStartDelivery
from wattstack.extensions.black_start.plan import BlackStartPlan
from wattstack.extensions.black_start.settings import BlackStart
from wattstack.extensions.black_start.settlement import settle_black_start
from wattstack.study.parts import KINDS, Kind
from wattstack.valuation.rules import BREACHES, KPI_RULES, Breach, KpiRule


def register() -> None:
    KINDS.add(
        "black_start", Kind(BlackStart, BlackStartPlan, BlackStartDelivery, settle_black_start)
    )
    KPI_RULES.add("hours_available", KpiRule(more_is_better=True))
    remark = "misses the availability that Black Start asks for."
    BREACHES.add("black_start_missed", Breach(black_start_caveats, remark))
