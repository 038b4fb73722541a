"""The deliveries asset."""

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.daily import stage_asset

_FIGURES = """
SELECT day, count(*) AS rows, exact_sum(charged_mwh) AS charged_mwh,
       exact_sum(discharged_mwh) AS discharged_mwh, exact_sum(curtailed_mwh) AS curtailed_mwh,
       exact_sum(reserve_shortfall_mwh) AS reserve_shortfall_mwh
FROM deliveries WHERE day BETWEEN $first AND $last GROUP BY day"""


def deliveries_asset(binding: Binding) -> dg.AssetsDefinition:
    description = "What each asset did, given the plan and the actual weather, load and frequency."
    return stage_asset(binding, "deliveries", description, [binding.key("plans")], _FIGURES)
