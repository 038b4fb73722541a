"""The UI in Chromium, with the daemon. With --basetemp, its screenshots are kept.

It is one test, because starting the servers and filling the studies takes most of the time.
"""

import signal
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import dagster as dg
import pandas as pd
import pytest
from browsing import LOCATION, Browser, tunnel
from commands import CHEAP_THEN_DEAR, PROGRAM, eventually, write_study
from live import rows, write_series
from servers import serving
from studies import series

from wattstack.engine.home import Home
from wattstack.pipelines.instance import open_instance

pytestmark = pytest.mark.browser

BACKFILL = """mutation($what: LaunchBackfillParams!) {
    launchPartitionBackfill(backfillParams: $what) { __typename ... on Error { message } } }"""
DAYS = [str(day.date()) for day in pd.date_range("2023-12-29", "2024-01-02")]
LINEAGE = f"{LOCATION}/asset-groups/park"


class Studies:
    """Two backtests over New Year, and a live study whose prices ended three days ago."""

    def __init__(self, folder):
        self.folder = folder
        # A zone in which it is about 15:00, so that today stays today and tomorrow is planned.
        offset = (15 - datetime.now(UTC).hour + 12) % 24 - 12
        self.zone = f"Etc/GMT{-offset:+d}"
        self.today = (datetime.now(UTC) + timedelta(hours=offset)).date()
        self.park, self.other = self.write("park"), self.write("other")
        self.write_prices("park")
        self.write_prices("other")
        self.write_live()
        self.publish(days_ago=4)

    def day(self, days_ago):
        return str(self.today - timedelta(days=days_ago))

    def write(self, name, **changes):
        settings = {
            "start": DAYS[0],
            "end": DAYS[-1],
            "series": {"spot": {"file": f"{name}.csv"}},
            "operation": {"watch_seconds": 86_400},
        }
        return write_study(self.folder, f"{name}.yaml", **settings | changes)

    def write_prices(self, name, first_evening=50):
        prices = [10] * 12 + [first_evening] * 12 + CHEAP_THEN_DEAR * 4
        write_series(self.folder / f"{name}.csv", series(prices, DAYS[0]))

    def write_live(self, **changes):
        period = {"timezone": self.zone, "start": self.day(5), "end": None}
        return self.write(
            "live", **period, scenarios={"count": 1}, operation={"watch_seconds": 10}, **changes
        )

    def publish(self, days_ago):
        hours = pd.date_range(self.day(20), f"{self.day(days_ago)} 23:00", freq="h", tz=self.zone)
        prices = pd.Series(CHEAP_THEN_DEAR * (len(hours) // 24), hours)
        write_series(self.folder / "live.csv", prices)


class Ui(Browser):
    def __init__(self, page, address, folder, ask, instance):
        super().__init__(page, address, folder)
        self.ask, self.instance = ask, instance

    def ended(self, job, count=1):
        """The job's runs, newest first, once there are so many and all have ended."""

        def runs():
            found = self.instance.get_runs(dg.RunsFilter(job_name=job))
            return len(found) >= count and all(run.is_finished for run in found) and found

        return eventually(runs)

    def days(self, study, asset):
        return sorted(self.instance.get_materialized_partitions(dg.AssetKey([study, asset])))


def test_the_ui_tells_the_truth(tmp_path, page):
    studies = Studies(tmp_path)
    with (
        serving([PROGRAM, "ui"], tmp_path, signal.SIGTERM) as ask,
        open_instance(Home(tmp_path / ".wattstack")) as instance,
        tunnel(ask.address) as address,
    ):
        eventually(lambda: ask("{ assetNodes { id } }")["assetNodes"])
        ui = Ui(page, address, tmp_path, ask, instance)
        # Dagster cuts a backfill of assets into several runs. They go on beside the other steps.
        assets = [{"path": ["other", name]} for name in ("scenarios", "plans")]
        launched = ask(BACKFILL, what={"assetSelection": assets, "partitionNames": DAYS})
        assert launched["launchPartitionBackfill"] == {"__typename": "LaunchBackfillSuccess"}
        ui.materialise(LINEAGE, f"[{DAYS[0]}...{DAYS[-1]}]", "Materialize all")

        late_prices_are_named(ui, studies)
        ui.materialise("/assets/live/ledger", f"[{studies.day(5)}...{studies.day(0)}]")
        all_bids_are_shown_in_local_time(ui, studies)
        materialize_all_was_one_run(ui, studies)
        the_report_opens(ui)
        the_backfill_of_waiting_days_failed(ui, studies)

        studies.write_live(timezon="UTC")
        a_corrected_price_is_used(ui, studies)
        removed_days_are_missing_until_the_update(ui, studies)
        an_edit_shows_without_a_run_by_hand(ui, studies)
        the_live_study_goes_on_once_its_typo_is_fixed(ui, studies)

        eventually(lambda: all(b.status.name != "REQUESTED" for b in instance.get_backfills()))
        assert instance.get_backfills()[-1].status.name == "COMPLETED_SUCCESS"
        assert ui.days("other", "plans") == DAYS

    cold_starts = rows(studies.other, "FROM days ORDER BY day")["cold_start"]
    assert cold_starts.tolist() == [True] + [False] * 4


def late_prices_are_named(ui, studies):
    assert ui.ended("live_job")[0].is_success
    reach = f"'spot' reaches {studies.day(3)} 00:00"
    should = f"and should reach {studies.day(-2)} 00:00"
    ui.shows("/assets/live/bids?view=checks&checkDetail=no_late_data", reach, should)
    ticks = """query { sensorOrError(sensorSelector: {sensorName: "live_data",
        repositoryName: "__repository__", repositoryLocationName: "wattstack.pipelines.workspace"})
        { ... on Sensor { sensorState { ticks { skipReason } } } } }"""
    eventually(lambda: should in str(ui.ask(ticks)))


def all_bids_are_shown_in_local_time(ui, studies):
    with ui.at("/assets/live/bids") as page:
        page.get_by_text("Show Markdown").first.click()
        page.get_by_role("dialog").get_by_text(f"{studies.day(-1)} 23:00").wait_for()
        _, *bids = page.get_by_role("dialog").get_by_role("row").all_inner_texts()
    assert len(bids) == 24
    assert pd.Timestamp(studies.day(-1), tz=studies.zone).isoformat(" ", "minutes") in bids[0]
    assert "nan" not in " ".join(bids).lower()


def materialize_all_was_one_run(ui, studies):
    assert [run.is_success for run in ui.ended("Materialize_park")] == [True]
    assert ui.days("park", "ledger") == DAYS
    ui.shows(f"/assets/park/ledger?view=partitions&partition={DAYS[-1]}", "by_market")
    ui.shows_row("/assets/park/kpis", "income 2023", 3 * 80)
    incomes = rows(studies.park, "FROM kpis WHERE kpi = 'income' AND scope = 'portfolio'")
    assert sorted(incomes["value"]) == pytest.approx([2 * 80, 3 * 80])


def the_report_opens(ui):
    with ui.at("/assets/park/report") as page, page.expect_popup() as opened:
        page.get_by_role("link", name="park.html").first.click()
    report = opened.value
    report.locator(".js-plotly-plot").first.wait_for()
    assert report.url.startswith(ui.address)
    report.close()


def the_backfill_of_waiting_days_failed(ui, studies):
    (run,) = ui.ended("Materialize_live")
    assert run.is_failure
    waiting = f"Waiting for data: {studies.day(3)} to {studies.day(1)}."
    ui.shows(f"/runs/{run.run_id}?logs=type:STEP_FAILURE", "for 2 of 6 days", waiting)
    # The sensor then adds up the KPIs again.
    assert ui.ended("live_job", 2)[0].is_success
    ui.shows("/assets/live/ledger?view=partitions", "Missing (5)", "Materialized (2)")


def a_corrected_price_is_used(ui, studies):
    studies.write_prices("park", first_evening=90)
    below = quote('key:"park/scenarios"+', safe="")
    ui.materialise(f"/asset-groups~{below}/", DAYS[0], "Materialize all")
    run = ui.ended("Materialize_park", 2)[0]
    assert run.is_success
    assert dg.AssetKey(["park", "series", "spot"]) not in run.asset_selection
    ui.shows_row("/assets/park/kpis", "income 2023", 160 + 80 + 80)


def removed_days_are_missing_until_the_update(ui, studies):
    battery = {"power_mw": 1, "energy_mwh": 1, "round_trip_efficiency": 1, "soc_start": 0}
    studies.write("park", assets={"bess": {"type": "battery", **battery}})
    ui.materialise("/assets/park/plans", DAYS[0])
    assert ui.ended("Materialize_park", 3)[0].is_success
    ui.shows("/assets/park/ledger?view=partitions", "Missing (5)")

    with ui.at("/assets/park/ledger?view=checks&checkDetail=up_to_date") as page:
        page.get_by_text(f"Out of date or not run: {DAYS[0]} to {DAYS[-1]}.").first.wait_for()
        link = page.get_by_role("link", name="park_update").first.get_attribute("href")
    with ui.at(link) as page:
        page.get_by_role("button", name="Launch Run").click()
        page.wait_for_url("**/runs/*")
    assert ui.ended("park_update")[0].is_success
    assert ui.days("park", "ledger") == DAYS
    ui.shows_row("/assets/park/kpis", "income 2023", 80 + 40 + 40)


def an_edit_shows_without_a_run_by_hand(ui, studies):
    studies.park.write_text(studies.park.read_text().replace("86400", "10"))
    studies.write_prices("park", first_evening=70)
    ui.ask("mutation { reloadWorkspace { __typename } }")
    assert ui.ended("park_review")[0].is_success
    assert ui.days("park", "ledger") == DAYS[1:]
    ui.shows("/assets/park/ledger?view=partitions", "Missing (1)", "Materialized (4)")
    ui.shows("/assets/park/kpis?view=checks&checkDetail=up_to_date", "Out of date or not run.")


def the_live_study_goes_on_once_its_typo_is_fixed(ui, studies):
    assert ui.ended("live_review", 2)[0].is_failure
    ui.shows("/assets/live/kpis?view=checks&checkDetail=up_to_date", "timezon")
    studies.publish(days_ago=-1)
    studies.write_live()
    eventually(lambda: len(ui.days("live", "ledger")) == 5)
