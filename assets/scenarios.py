"""The scenarios asset."""

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.daily import stage_asset

_FIGURES = """
SELECT day, count(DISTINCT scenario) AS scenarios, count(DISTINCT name) AS series, count(*) AS rows
FROM scenarios WHERE day BETWEEN $first AND $last GROUP BY day"""


def scenarios_asset(binding: Binding) -> dg.AssetsDefinition:
    description = "Weighted paths of each uncertain series, for the day and its look-ahead."
    return stage_asset(binding, "scenarios", description, binding.series_keys, _FIGURES)
