"""Finds the output that was sold at a loss, because its orders took any price."""

from collections.abc import Sequence

from wattstack.warehouse.database import Warehouse

_QUERY = """
WITH
sales AS (
    SELECT time, quantity AS sold_mwh, price FROM ledger JOIN days USING (day)
    WHERE is_counted(status, stale) AND market = $market AND item = 'energy'
      AND quantity > 0 AND price < 0
),
support AS (
    SELECT time, coalesce(asset, scope) AS asset, exact_sum(ledger.price) AS rate
    FROM ledger SEMI JOIN sales USING (time) LEFT JOIN _behind ON connection = scope
    WHERE item = 'subsidy' OR (item = 'tariff' AND quantity > 0) GROUP BY ALL
),
losing AS (
    SELECT time, sold_mwh, power_mw * $step_hours AS made_mwh, -price - coalesce(rate, 0) AS loss
    FROM sales JOIN deliveries USING (time) LEFT JOIN support USING (time, asset)
    WHERE list_contains($plants, asset) AND power_mw > 0 AND loss > 1e-6
)
SELECT exact_sum(mwh), exact_sum(mwh * loss) FROM (
    SELECT loss, made_mwh * least(1, sold_mwh / sum(made_mwh) OVER (PARTITION BY time)) AS mwh
    FROM losing
)"""


def sold_at_a_loss(
    warehouse: Warehouse, market: str, plants: Sequence[str], step_hours: float
) -> tuple[float, float]:
    """The plants' MWh that the market took at a negative price, and what they lost.

    A MWh counts if it was both made and sold, and if its subsidies and export tariffs did not
    cover the price.
    """
    parameters = {"market": market, "plants": list(plants), "step_hours": step_hours}
    with warehouse.transaction() as connection:
        [(mwh, loss)] = connection.execute(_QUERY, parameters).fetchall()
    return mwh, loss
