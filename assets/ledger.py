"""The ledger asset."""

import dagster as dg

from wattstack.assets.binding import Binding
from wattstack.assets.daily import stage_asset

_FIGURES = """
SELECT day, round(exact_sum(amount), 2) AS income, sum(rows)::INT AS rows,
       string_agg(printf('%s %.2f', market, amount), ', ' ORDER BY market) AS by_market
FROM (
    SELECT day, market, exact_sum(amount) AS amount, count(*) AS rows
    FROM ledger WHERE day BETWEEN $first AND $last GROUP BY ALL
) GROUP BY day"""


def ledger_asset(binding: Binding) -> dg.AssetsDefinition:
    description = "What each market paid or charged, per step. Income is positive."
    return stage_asset(binding, "ledger", description, [binding.key("deliveries")], _FIGURES)
