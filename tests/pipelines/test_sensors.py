"""A live study whose data is late, or comes from a service."""

import json

import pandas as pd
import pytest
from commands import write_study
from deployment import Deployment, failure
from live import Park, at
from services import server  # noqa: F401  (a fixture)
from studies import ZONE

pytestmark = pytest.mark.slow


def test_late_data_is_named_and_fails_a_backfill(tmp_path):
    park = Park(tmp_path, "2024-01-08")
    park.publish("2024-01-12 08:00")
    park.publish("2024-01-09 09:00", ["spot"])
    park.publish("2024-01-11 09:00", ["hertz"])
    with at("2024-01-12 08:00"):
        deployment = Deployment(park.path)
        jobs, reason = deployment.sense()
        backfill = deployment.run(
            "park_job", days=("2024-01-08", "2024-01-13"), tags={"dagster/backfill": "abc"}
        )

    assert jobs == ["park_review", "park_job"]
    assert reason == (
        "Data is late. "
        "'hertz' reaches 2024-01-11 09:00+01:00, and should reach 2024-01-12 00:00+01:00. "
        "'spot' reaches 2024-01-10 00:00+01:00, and should reach 2024-01-13 00:00+01:00."
    )
    assert (
        "'ledger' is materialised for 2 of 6 days. Not over yet: 2024-01-12 to 2024-01-13. "
        "Waiting for data: 2024-01-10 to 2024-01-11. 'hertz' reaches"
    ) in failure(backfill)
    assert deployment.days("ledger") == [8, 9]
    assert "wattstack/no_alert" in deployment.instance.get_run_by_id(backfill.run_id).tags

    header, _, *rows = deployment.shown("bids")["preview"].splitlines()
    assert len(rows) == 24 + 6
    assert "2024-01-13 00:00+01:00" in rows[0]
    assert "awarded" in header
    assert not {"nan", "None", "NaT"} & {cell.strip() for row in rows for cell in row.split("|")}


def test_only_runs_fetch_and_they_try_again_at_the_next_poll(tmp_path, server):  # noqa: F811
    def prices(path, query):
        last = pd.Timestamp("2024-01-08 23:00", tz=ZONE).timestamp()
        times = range(int(query["start"]), min(int(query["end"]), int(last)) + 1, 3600)
        body = {"unix_seconds": list(times), "price": [50] * len(times), "unit": "EUR / MWh"}
        return json.dumps(body) if times else (404, "no content available", {})

    def tick():
        server.asked.clear()
        found = deployment.tick()
        assert server.asked == []
        return found

    spot = {"source": "energy_charts", "dataset": "day_ahead", "area": "NL"}
    deployment = Deployment(write_study(tmp_path, end=None, series={"spot": spot}))
    server.answer = lambda *_: (503, "", {})
    with at("2024-01-08 09:00"):
        first = tick()
        assert "503" in failure(deployment.run(first.job_name))
        assert "park_review failed" in tick()

    server.answer = prices
    with at("2024-01-08 09:10"):
        again = tick()
        assert deployment.run(again.job_name).success
        assert deployment.sense()[0] == ["park_job"]
    with at("2024-01-08 09:30"):
        assert tick().job_name == "park_review"

    assert first.job_name == again.job_name == "park_review"
    assert "wattstack/no_alert" in again.tags.keys() - first.tags.keys()
