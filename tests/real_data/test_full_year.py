"""All of 2025 on real data, through Dagster."""

import dagster as dg
import pandas as pd
import pytest
from commands import command, table, write_study

from wattstack.warehouse.checks import all_checks

pytestmark = pytest.mark.real_data


def test_2025_with_every_market_passes_every_check(test_data, tmp_path):
    folder = test_data / "data" / "nl"

    def source(name, **settings):
        return {"file": str(folder / f"{name}.parquet"), **settings}

    write_study(
        tmp_path,
        start="2025-01-01",
        end="2025-12-31",
        series={
            "spot": source("day_ahead"),
            "long": source("imbalance", column="long_eur_mwh"),
            "short": source("imbalance", column="short_eur_mwh"),
            "fcr_price": source("fcr"),
            "hertz": source("frequency_15min"),
            "sun": source("solar", column="actual_pu", forecast_column="forecast_pu"),
        },
        connections={"park": {"import_mw": 2.5, "export_mw": 2}},
        assets={
            "bess": {"type": "battery", "power_mw": 2, "energy_mwh": 4, "cycles_per_week": 7},
            "roof": {"type": "solar", "capacity_mw": 1.924, "profile": "sun"},
        },
        markets={
            "day_ahead": {"price": "spot"},
            "imbalance": {"long_price": "long", "short_price": "short"},
            "fcr": {"price": "fcr_price", "frequency": "hertz"},
        },
        scenarios={},
        plan={},
    )
    command("run", "park.yaml", cwd=tmp_path)

    with dg.DagsterInstance.from_config(str(tmp_path / ".wattstack" / "dagster")) as instance:
        (run,) = instance.get_runs()
        events = instance.all_logs(run.run_id, dg.DagsterEventType.ASSET_CHECK_EVALUATION)
    passed = [event.dagster_event.event_specific_data.passed for event in events]
    # Those in SQL, one for stale days, and one for each of the two chains of days.
    assert passed == [True] * (len(all_checks()) + 3)

    kpis = table("export", "park.yaml", "kpis", cwd=tmp_path).set_index(["scope", "kpi"])["value"]
    assert kpis["portfolio", "days"] == 365

    # The money again, from the original files and the exported power.
    def by_step(query):
        rows = table("sql", "park.yaml", query, cwd=tmp_path)
        return rows.set_index(pd.to_datetime(rows["time"]))["mw"].sort_index()

    def published(name):
        rows = pd.read_parquet(folder / f"{name}.parquet").set_index("time")
        return rows.reindex(metered.index, method="ffill")

    metered = by_step("SELECT time, sum(power_mw) AS mw FROM deliveries GROUP BY time")
    sold, held = (
        by_step(f"FROM bids WHERE market = '{market}'").reindex(metered.index, method="ffill")
        for market in ("day_ahead", "fcr")
    )
    surplus, prices = metered - sold, published("imbalance")
    price = prices["long_eur_mwh"].where(surplus > 0, prices["short_eur_mwh"])
    query = "SELECT coalesce(sum(amount), 0) AS amount FROM ledger WHERE item = 'penalty'"
    penalty = table("sql", "park.yaml", query, cwd=tmp_path)["amount"][0]
    incomes = {
        "day_ahead": (sold * published("day_ahead")["price_eur_mwh"]).sum() / 4,
        "imbalance": (surplus * price).sum() / 4,
        "fcr": (held * published("fcr")["price_eur_mw_h"]).sum() / 4 + penalty,
    }
    assert len(metered) == 365 * 96
    for scope, income in (*incomes.items(), ("portfolio", sum(incomes.values()))):
        assert kpis[scope, "income"] == pytest.approx(income, abs=0.05), scope
