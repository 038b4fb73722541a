"""What this extension adds to the core."""

from dataclasses import replace

from wattstack.extensions.community.delivery import CommunityDelivery
from wattstack.extensions.community.home_battery import HomeBattery
from wattstack.extensions.community.settings import AGGREGATOR, Aggregator, Community
from wattstack.extensions.community.settlement import settle_aggregator, settle_bills
from wattstack.extensions.community.valuation import CommunityValuation
from wattstack.study.parts import KINDS, Kind
from wattstack.valuation.rules import VALUATION_RULES


def register() -> None:
    # Only the aggregator's share is planned, as a battery. Homes decide as the day goes.
    KINDS.add("home_battery", replace(KINDS["battery"], settings=HomeBattery))
    KINDS.add("community", Kind(Community, delivery=CommunityDelivery, settle=settle_bills))
    KINDS.add(AGGREGATOR, Kind(Aggregator, settle=settle_aggregator, implied=True))
    VALUATION_RULES.add("community", CommunityValuation())
