"""The report's section on the lots of a tender, all of which a backtest takes as accepted."""

from typing import Any

import pandas as pd

from wattstack.extensions.tenders.lots import asked_prices, deciding_settings
from wattstack.report.contents import SECTIONS, Contents, Section
from wattstack.report.figures import figure
from wattstack.report.tables import money
from wattstack.study.markets.reserve.reserve import Reserve


def _build(contents: Contents) -> dict[str, Any] | None:
    study, calls, rows = contents.study, contents.calls, []
    for name, price in asked_prices(study).items():
        if not deciding_settings(study.parts_of(Reserve)[name]):
            held_mw_h = calls["held_mw"][calls["market"] == name].sum() * study.step_minutes / 60
            income = money(contents.totals[name, "income"])
            rows.append((name, figure(price, ""), figure(held_mw_h, ""), income))
    titles = [f"Price ({study.currency}/MW/h)", "Held (MW·h)", f"Income ({study.currency})"]
    return {"lots": pd.DataFrame(rows, columns=["Lot", *titles]), "chart": None} if rows else None


def register() -> None:
    SECTIONS.add("tenders", Section("wattstack.extensions.tenders", "income", _build))
