"""The plans asset."""

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.daily import stage_asset
from wattstack.engine.stages.contracts import contracted_reserves

_FIGURES = """
SELECT day, objective, optimality_gap, slack_mwh, solve_seconds, cold_start
FROM days WHERE day BETWEEN $first AND $last"""


def plans_asset(binding: Binding) -> dg.AssetsDefinition:
    description = "One MILP a day, from the planned end of the day before: schedules and bids."
    after = ["scenarios", *(["contracts"] if contracted_reserves(binding.study) else [])]
    return stage_asset(binding, "plans", description, [binding.key(a) for a in after], _FIGURES)
