"""The report's section "Build now, or wait?"."""

from typing import Any

import pandas as pd

from wattstack.report.charts import json_numbers
from wattstack.report.contents import SECTIONS, Contents, Section
from wattstack.report.tables import measure_tiles

_TITLES = {
    "option_value": "Best rule's value",
    "value_of_waiting": "Of which waiting",
    "wait_years": "Mean wait",
    "chance_of_building": "Chance of building",
    "chance_of_loss": "Chance of loss",
    "chance_of_loss_now": "If built now",
}


def _chart(contents: Contents) -> dict[str, Any] | None:
    """A line for each earliest date that matters: none, the best, and the last."""
    rules = contents.thresholds
    if not rules["price_factor"].any():
        return None
    per_kg = bool(rules["price_per_kg"].notna().all())
    rules = rules.assign(price=rules["price_per_kg" if per_kg else "price_factor"])
    best = rules[rules["best"]]
    # Thresholds that are hardly ever reached would squeeze the rest.
    reached = rules[rules["chance_of_building"] >= 0.02]
    shown = rules[rules["price"] <= max(reached["price"].max(), *(1.2 * best["price"]), 0)]
    # No line leads from "any price" to the lowest threshold: nothing between them was valued.
    if (shown["price_factor"] > 0).any():
        shown = shown[shown["price_factor"] > 0]
    dates = {0, *best["earliest_years"], rules["earliest_years"].max()}
    columns = ["price", "value", "chance_of_loss", "wait_years"]

    def points(rows: pd.DataFrame) -> dict[str, Any]:
        return {column: json_numbers(rows[column]) for column in columns}

    def name(rows: pd.DataFrame) -> str:
        rule, now = rows.iloc[0], rules.iloc[0]
        if not rule["earliest_years"]:
            return "price alone"
        levels = [f"capex {rule['capex']:,.0f}"] * bool(rule["capex"] != now["capex"])
        levels += [f"{rule['kwh_per_kg']:.1f} kWh/kg"] * bool(
            rule["kwh_per_kg"] < now["kwh_per_kg"]
        )
        return ", ".join([f"from year {rule['earliest_years']}", *levels])

    lines = [shown[shown["earliest_years"] == years] for years in sorted(dates)]
    return {
        "perKg": per_kg,
        "lines": [{"name": name(rows), **points(rows)} for rows in lines],
        "best": points(best),
    }


def _build(contents: Contents) -> dict[str, Any] | None:
    if not (tiles := measure_tiles(contents, _TITLES)):
        return None
    advice = [c.message for c in contents.outcome.caveats if c.caveat == "option_to_wait"]
    return {"tiles": tiles, "advice": advice, "chart": _chart(contents)}


def register() -> None:
    package = "wattstack.extensions.option_to_wait"
    SECTIONS.add("option_to_wait", Section(package, "valuation", _build, advice="option_to_wait"))
