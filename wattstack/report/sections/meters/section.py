"""The report's section that sets metered against simulated income."""

from typing import Any

import pandas as pd

from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import counted
from wattstack.report.charts import json_numbers
from wattstack.report.contents import Contents, Section
from wattstack.report.figures import figure
from wattstack.report.tables import Tile, Totals, money


def _build(contents: Contents) -> dict[str, Any] | None:
    """None for a study without meters."""
    study, days, totals = contents.study, contents.metered_days, contents.totals
    if not study.meters:
        return None
    settled, simulated = totals[PORTFOLIO, "income"], totals[PORTFOLIO, "simulated_income"]
    count = days["settled_on"].value_counts()
    note = (
        f"{counted(count.get('metered', 0), 'day is', 'days are')} metered, "
        f"{count.get('partly_metered', 0)} partly metered "
        f"and {count.get('simulated', 0)} simulated."
    )
    tiles = [
        Tile("metered", "With the readings", money(settled), study.currency, note),
        Tile("simulated", "As simulated", money(simulated), study.currency, "On the same bids."),
        Tile("difference", "Difference", money(settled - simulated), study.currency),
    ]
    rows = [
        (name, totals[scope, "income"], totals[scope, "simulated_income"])
        for name, scope in (*((name, name) for name in study.settled_markets), ("Total", PORTFOLIO))
    ]
    largest = max(abs(read) for _, read, _ in rows)
    return {
        "tiles": tiles,
        "markets": pd.DataFrame(
            [
                (name, *(money(each, largest) for each in (read, own, read - own)))
                for name, read, own in rows
            ],
            columns=[
                f"Market ({study.currency})",
                "With the readings",
                "As simulated",
                "Difference",
            ],
        ),
        "meters": _meter_table(contents, totals),
        "chart": {
            "days": days["day"].dt.strftime("%Y-%m-%d").tolist(),
            "settledOn": days["settled_on"].tolist(),
            "difference": json_numbers(days["income"] - days["simulated_income"]),
        },
    }


def _meter_table(contents: Contents, totals: Totals) -> pd.DataFrame:
    """Each meter beside the simulation, over the steps in which it was read."""
    hours, rows = contents.study.step_minutes / 60, []
    for name, steps in contents.meters.groupby("part"):
        for source, mw, two_way_mwh in (
            ("read", steps["power_mw"], totals.get((str(name), "two_way_mwh"), 0.0)),
            ("simulated", steps["simulated_mw"], 0.0),
        ):
            taken_mw, given_mw = (-mw).clip(lower=0), mw.clip(lower=0)
            energies = (
                figure(way.sum() * hours + two_way_mwh, "MWh") for way in (taken_mw, given_mw)
            )
            peaks = (figure(each.max(), "MW") for each in (taken_mw, given_mw))
            rows.append((f"{name}, {source}", f"{len(steps) * hours:,g}", *energies, *peaks))
    titles = ["Hours", "In (MWh)", "Out (MWh)", "Peak in (MW)", "Peak out (MW)"]
    return pd.DataFrame(rows, columns=["Meter", *titles])


METERS = Section("wattstack.report.sections.meters", "income", _build)
