"""The UI in Chromium. With --basetemp, the screenshots can be looked at afterwards."""

import re
import signal

import dagster as dg
import pandas as pd
import pytest
from commands import CHEAP_THEN_DEAR, PROGRAM, eventually, write_study
from live import rows, write_series
from servers import serving
from studies import series

from wattstack.engine.home import Home
from wattstack.pipelines.instance import open_instance

pytestmark = pytest.mark.browser

BACKFILL = """mutation($what: LaunchBackfillParams!) {
    launchPartitionBackfill(backfillParams: $what) { __typename ... on Error { message } } }"""
ASSETS = ("series/spot", "scenarios", "plans", "bids", "deliveries", "ledger", "kpis")


def test_a_day_and_backfills_of_two_studies_over_new_year(tmp_path, page):
    days = [str(day.date()) for day in pd.date_range("2023-12-29", "2024-01-02")]
    period = {"start": days[0], "end": days[-1]}
    park, other = (write_study(tmp_path, f"{name}.yaml", **period) for name in ("park", "other"))
    write_series(tmp_path / "prices.csv", series(CHEAP_THEN_DEAR * 5, days[0]))
    page.set_default_timeout(150_000)

    def materialised(path, asset):
        return instance.get_materialized_partitions(dg.AssetKey([path.stem, asset]))

    def ended():
        statuses = [backfill.status.name for backfill in instance.get_backfills()]
        return "REQUESTED" not in statuses and statuses

    def materialise(keys, screenshot):
        page.goto(f"{ask.address}/locations/wattstack.pipelines.workspace/jobs/park_job")
        page.get_by_role("button", name=re.compile("Materialize all")).click()
        dialog = page.get_by_role("dialog")
        field = dialog.get_by_placeholder(re.compile("ex:"))
        launch = dialog.get_by_role("button", name=re.compile("^Launch"))

        def chosen():
            # The dialog may still be loading, and then forgets what was typed.
            field.fill(keys)
            field.press("Enter")
            page.wait_for_timeout(1000)
            return launch.is_enabled()

        eventually(chosen)
        page.screenshot(path=tmp_path / screenshot)
        launch.click()
        dialog.wait_for(state="hidden")
        # An open page keeps the server and the browser busy.
        page.goto("about:blank")

    with (
        serving([PROGRAM, "ui"], tmp_path, signal.SIGTERM) as ask,
        open_instance(Home(tmp_path / ".wattstack")) as instance,
    ):
        eventually(lambda: ask("{ assetNodes { id } }")["assetNodes"])
        # Dagster's welcome may come and go at any moment, so closing it must never wait for it.
        page.add_locator_handler(
            page.get_by_role("button", name="Skip"),
            lambda skip: skip.evaluate_all("buttons => buttons.forEach(button => button.click())"),
            no_wait_after=True,
        )
        try:
            materialise(days[0], "1_day.png")
            eventually(lambda: any(run.is_finished for run in instance.get_runs()))
            assert rows(park, "FROM days")["status"].tolist() == ["settled"]

            # The other study's is a backfill of assets, which Dagster cuts into several runs.
            selection = [{"path": ["other", *name.split("/")]} for name in ASSETS]
            launched = ask(BACKFILL, what={"assetSelection": selection, "partitionNames": days})
            assert launched["launchPartitionBackfill"] == {"__typename": "LaunchBackfillSuccess"}
            materialise(f"[{days[0]}...{days[-1]}]", "2_backfill.png")

            # Dagster starts one of them every 30 seconds, so each gets a deadline of its own.
            for asset in ("scenarios", "plans", "ledger"):
                eventually(lambda asset=asset: materialised(other, asset) or ended())
            assert eventually(ended) == ["COMPLETED_SUCCESS"] * 2
            assert materialised(park, "ledger") == materialised(other, "ledger") == set(days)
            page.goto(f"{ask.address}/assets/park/ledger?view=partitions&partition={days[-1]}")
            page.get_by_text("by_market").first.wait_for()
            page.screenshot(path=tmp_path / "3_partitions.png")
            page.goto(f"{ask.address}/assets/park/kpis")
            for year, income in ((2023, "240"), (2024, "160")):
                page.get_by_role("row").filter(has_text=f"income {year}").filter(
                    has_text=income
                ).first.wait_for()
        finally:
            page.screenshot(path=tmp_path / "4_last.png")

    for path in (park, other):
        assert rows(path, "FROM days ORDER BY day")["cold_start"].tolist() == [True] + [False] * 4
        incomes = rows(path, "FROM kpis WHERE kpi = 'income' AND scope = 'portfolio' ORDER BY year")
        assert incomes["value"].tolist() == pytest.approx([3 * 80, 2 * 80])
