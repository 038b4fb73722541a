"""The schedules and the sensor: first asked directly, then in the real daemon."""

import signal
from datetime import UTC, datetime, timedelta

import dagster as dg
import pandas as pd
import pytest
from commands import PROGRAM, eventually
from live import Park, at
from servers import serving, webhook
from studies import ZONE

import wattstack
from wattstack.engine.home import Home
from wattstack.pipelines.instance import open_instance


class Daemon:
    """Evaluates a tick, and runs what it asks for."""

    def __init__(self, park):
        self.defs = wattstack.definitions([park.path], park.folder / ".wattstack")
        self.instance, self.cursor = dg.DagsterInstance.ephemeral(), None

    def schedule(self, name, moment):
        schedule = self.defs.resolve_schedule_def(f"park_{name}")
        due = pd.Timestamp(moment, tz=ZONE).to_pydatetime()
        with at(moment):
            context = dg.build_schedule_context(self.instance, scheduled_execution_time=due)
            (request,) = schedule.evaluate_tick(context).run_requests
            return self.run(schedule.job_name, request)

    def sense(self, moment):
        """All runs until the sensor has no more."""
        sensor, runs = self.defs.resolve_sensor_def("park_data"), []
        while len(runs) < 5:
            with at(moment):
                context = dg.build_sensor_context(self.instance, self.cursor, definitions=self.defs)
                tick = sensor.evaluate_tick(context)
                self.cursor = tick.cursor
                if not tick.run_requests:
                    break
                runs.append(self.run(tick.run_requests[0].job_name, tick.run_requests[0]))
        return runs

    def run(self, job, request):
        result = self.defs.resolve_job_def(job).execute_in_process(
            tags=request.tags, instance=self.instance, raise_on_error=False
        )
        days = [request.tags.get(f"dagster/asset_partition_range_{e}") for e in ("start", "end")]
        return job, *(day[-2:] for day in days if day), result.success


def test_only_a_live_study_has_schedules_and_they_follow_its_gates(tmp_path):
    park = Park(tmp_path, "2024-01-08", operation={"settle_at": "14:15"})
    found = {s.name: s for s in wattstack.definitions([park.path]).schedules}

    assert {n: s.cron_schedule for n, s in found.items()} == {
        "park_plan": "30 7 * * *",
        "park_settle": "15 14 * * *",
    }
    assert {s.execution_timezone for s in found.values()} == {ZONE}
    park.change(end="2024-01-09")
    defs = wattstack.definitions([park.path])
    assert not defs.schedules


@pytest.mark.slow
def test_schedules_catch_up_and_the_sensor_mends_what_went_stale(tmp_path):
    park = Park(tmp_path, "2024-01-08")
    daemon = Daemon(park)
    park.publish("2024-01-07 07:30")
    assert daemon.schedule("plan", "2024-01-07 07:30") == ("park_bids", "08", "08", True)
    park.publish("2024-01-12 06:00")
    assert daemon.schedule("settle", "2024-01-12 06:00") == ("park_job", "08", "12", True)
    assert daemon.sense("2024-01-12 06:05") == []
    assert daemon.schedule("plan", "2024-01-12 07:30") == ("park_bids", "12", "13", True)
    # The KPIs' caveats follow the new day.
    assert daemon.sense("2024-01-12 07:31") == [("park_job", "12", "13", True)]
    days = park.rows("FROM days ORDER BY day")
    assert days["status"].tolist() == ["settled"] * 4 + ["planned"] * 2
    assert days["cold_start"].tolist() == [True] + [False] * 5

    park.truth.loc["2024-01-10 12:00", "hertz"] = 49.9
    park.publish("2024-01-12 06:00")
    assert daemon.sense("2024-01-12 07:35") == [
        ("park_review", True),
        ("park_job", "10", "13", True),
    ]
    after = park.rows("FROM days ORDER BY day")
    assert not after["stale"].any()
    assert after["solve_seconds"].tolist() == days["solve_seconds"].tolist()
    noon = park.rows("FROM calls WHERE time = '2024-01-10 11:00+00'")
    assert noon["called_mwh"][0] == pytest.approx(0.5 * noon["held_mw"][0])

    (tmp_path / "spot.csv").write_text("nonsense")
    assert daemon.sense("2024-01-12 07:40") == [("park_review", False)]


@pytest.mark.slow
def test_the_daemon_fires_a_schedule_and_reports_a_failure(tmp_path):
    # A zone in which it is about noon, so that today stays today.
    offset = 12 - datetime.now(UTC).hour
    zone = f"Etc/GMT{-offset:+d}"
    now = datetime.now(UTC).replace(tzinfo=None) + timedelta(hours=offset)
    today, home = now.date(), Home(tmp_path / ".wattstack")
    park = Park(tmp_path, today - timedelta(days=1), timezone=zone)
    park.publish(now)
    park.settings["markets"]["fcr"]["gate"] = park.settings["markets"]["day_ahead"]["gate"] = (
        "23:00"
    )

    def runs(**tags):
        return instance.get_runs(dg.RunsFilter(tags={f"dagster/{k}": v for k, v in tags.items()}))

    def plan_soon(ask):
        """Moves the planning time just ahead of the clock. Returns the runs that it gave."""
        soon = (datetime.now(UTC) + timedelta(seconds=90)).replace(second=0)
        before_gate = 23 * 60 - 60 * ((soon.hour + offset) % 24) - soon.minute
        park.change(operation=operation | {"plan_minutes_before_gate": before_gate})
        ask("mutation { reloadWorkspace { __typename } }")
        late = soon + timedelta(seconds=60)
        eventually(lambda: runs(schedule_name="park_plan") or datetime.now(UTC) > late)
        return runs(schedule_name="park_plan")

    with webhook() as (address, received):
        operation = {"watch_seconds": 5, "failure_webhook": address}
        park.change(operation=operation)
        with (
            serving([PROGRAM, "ui"], tmp_path, signal.SIGTERM) as ask,
            open_instance(home) as instance,
        ):
            bids = home.path / "bids" / "park" / f"{today + timedelta(days=1)}.csv"
            eventually(lambda: any(r.is_success and r.job_name == "park_job" for r in runs()))
            assert park.rows("FROM days ORDER BY day")["status"].tolist() == ["settled", "planned"]
            assert not bids.exists()

            # The sensor would plan tomorrow too, as soon as that is due.
            park.change(operation=(operation := operation | {"watch_seconds": 86_400}))
            eventually(lambda: plan_soon(ask))
            eventually(lambda: any(r.is_success for r in runs(schedule_name="park_plan")))
            assert set(pd.read_csv(bids)["status"]) == {"recorded"}
            assert received == []

            (tmp_path / "spot.csv").write_text("nonsense")
            park.change(operation=operation | {"watch_seconds": 5})
            ask("mutation { reloadWorkspace { __typename } }")
            (told,) = eventually(lambda: received)

    assert (told["study"], told["failed"]) == ("park", "run")
    assert "spot.csv" in told["message"]
