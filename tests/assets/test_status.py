"""What Dagster shows after a change. The battery earns 2 MWh times each day's spread."""

import pytest
from commands import CHEAP_THEN_DEAR, write_prices, write_study
from deployment import Deployment, failure

pytestmark = pytest.mark.slow

PERIOD = ("2024-01-08", "2024-01-10")
DAILY = ("scenarios", "plans", "bids", "deliveries", "ledger")
CORRECTED = CHEAP_THEN_DEAR + [10] * 12 + [90] * 12 + CHEAP_THEN_DEAR


@pytest.fixture
def park(tmp_path):
    deployment = Deployment(write_study(tmp_path))
    assert deployment.sense() == ([], "The study has not been run yet.")
    assert deployment.run("park_job", days=PERIOD).success
    return deployment


def test_a_run_without_the_series_reads_a_corrected_price(park, tmp_path):
    write_prices(tmp_path / "prices.csv", CORRECTED)
    alone = park.run("park_job", "plans", days=PERIOD)
    assert "'scenarios', which is missing or stale for 2024-01-09" in failure(alone)

    write_prices(tmp_path / "prices.csv", CHEAP_THEN_DEAR * 2 + [10] * 12 + [110] * 12)
    assert park.run("park_job", *DAILY, "kpis", days=PERIOD).success
    assert park.shown("kpis")["income 2024"] == 2 * (40 + 40 + 100)
    assert park.shown("series/spot")["max"] == 110
    assert park.shown("report") is None


def test_the_sensor_withdraws_what_an_edit_outdates_and_the_update_runs_it(park, tmp_path):
    assert park.sense() == ([], "Nothing is new.")
    write_prices(tmp_path / "prices.csv", CORRECTED)
    jobs, reason = park.sense()

    assert jobs == ["park_review"]
    assert "Out of date or not run: 2024-01-09." in reason
    for name in DAILY:
        assert park.days(name) == [8, 10]
        assert "2024-01-09. The job park_update" in park.warning(name)
    assert park.shown("kpis") is park.shown("report") is None
    assert park.warning("kpis") and park.warning("report")

    assert park.run("park_update").success
    assert park.shown("kpis")["income 2024"] == 2 * (40 + 80 + 40)
    assert [park.warning(name) for name in (*DAILY, "kpis", "report")] == [None] * 7
    assert park.sense() == ([], "Nothing is new.")


def test_a_mistake_fails_the_checks_until_it_is_undone(park, tmp_path):
    (tmp_path / "prices.csv").rename(tmp_path / "moved.csv")
    jobs, reason = park.sense()
    assert jobs == ["park_review"]
    assert "park_review failed" in reason and "prices.csv" in reason
    assert "prices.csv" in park.warning("ledger")

    (tmp_path / "moved.csv").rename(tmp_path / "prices.csv")
    assert park.sense() == (["park_review"], "Nothing is new.")
    assert park.warning("ledger") is None


def test_plans_alone_withdraw_the_days_that_they_remove(park, tmp_path):
    battery = {"type": "battery", "power_mw": 1, "energy_mwh": 1, "soc_start": 0}
    write_study(tmp_path, assets={"bess": battery | {"round_trip_efficiency": 1}})
    assert park.run("park_job", "plans", days=PERIOD[:1] * 2).success

    assert [park.days(name) for name in DAILY] == [[8, 9, 10], [8], [], [], []]
    assert park.shown("ledger") is park.shown("kpis") is None
    assert "2024-01-08 to 2024-01-10" in park.warning("ledger")

    assert park.run("park_update").success
    assert park.days("ledger") == [8, 9, 10]
    assert park.shown("kpis")["income 2024"] == 3 * 40
