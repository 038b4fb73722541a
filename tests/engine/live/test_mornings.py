"""`wattstack run` and `wattstack bids` on a live study, as cron and an operator use them."""

import io

import dagster as dg
import pandas as pd
import pytest
from commands import typing
from live import Park, at

import wattstack
from wattstack.core.errors import OperationError
from wattstack.engine.freshness import inputs
from wattstack.engine.home import Home
from wattstack.pipelines.instance import open_instance

BID = ["day", "market", "time", "hours", "mw", "price", "expected_price"]

pytestmark = pytest.mark.slow


@pytest.fixture
def typed(monkeypatch, capfd, tmp_path):
    monkeypatch.chdir(tmp_path)
    return typing(monkeypatch, capfd)


def statuses(park):
    return park.rows("FROM days ORDER BY day")["status"].tolist()


def test_thirty_mornings_give_the_bids_of_a_backtest(tmp_path, typed):
    """The clocks go forward on 31 March, and nothing runs on the 20th and 21st."""
    park, sent = Park(tmp_path, "2024-03-11"), []
    for today in pd.date_range("2024-03-10", periods=30):
        if today.day not in (20, 21):
            park.publish(morning := f"{today.date()} 08:10")
            with at(morning):
                typed("run", "park.yaml")
                printed = typed("bids", "park.yaml")
            assert "Warning" not in printed.err.replace("Warning: day_ahead: exchanges take", "")
            sent.append(pd.read_csv(io.StringIO(printed.out), converters={"mw": float}))
    live = {name: park.rows(f"FROM {name} ORDER BY ALL") for name in ("bids", "ledger")}
    assert statuses(park) == ["settled"] * 28 + ["planned"] * 2

    assert park.rows("FROM kpis WHERE kpi = 'missed_gate_days'")["value"].tolist() == [2, 2]

    park.publish("2024-04-15")
    park.change(end="2024-04-12")
    backtest = wattstack.simulate(wattstack.load_study(park.path))

    expected = backtest.bids[backtest.bids["day"] <= "2024-04-09"]
    assert expected.groupby("market")["mw"].nunique().min() > 1
    pd.testing.assert_frame_equal(live["bids"][BID], expected[BID], check_exact=True)
    missed = live["bids"]["day"].isin(pd.to_datetime(["2024-03-21", "2024-03-22"]))
    assert (live["bids"]["status"] == missed.map({True: "planned", False: "recorded"})).all()
    assert pd.concat(sent)["mw"].tolist() == expected["mw"][~missed].tolist()
    settled = backtest.ledger[backtest.ledger["day"] <= "2024-04-07"]
    assert live["ledger"]["amount"].sum() == pytest.approx(settled["amount"].sum())
    short_day = pd.read_csv(tmp_path / ".wattstack/bids/park/2024-03-31.csv")
    fcr = short_day[short_day["market"] == "fcr"]
    assert fcr["hours"].tolist() == [3, 4, 4, 4, 4, 4]
    assert fcr["time"].tolist()[:2] == ["2024-03-31T00:00:00+01:00", "2024-03-31T04:00:00+02:00"]


@pytest.mark.parametrize("late", ["hertz", "fee"])
def test_late_data_waits_and_bids_still_go_out(tmp_path, typed, late):
    park = Park(tmp_path, "2024-01-08")
    park.publish("2024-01-11 08:10")
    park.publish("2024-01-08 23:00" if late == "fee" else "2024-01-09 05:00", [late])
    park.publish("2024-01-10 08:10", ["spot"])
    with at("2024-01-11 08:10"):
        printed = typed("run", "park.yaml")
        bids = typed("bids", "park.yaml", "--market", "fcr")

    assert statuses(park) == ["settled"] + ["planned"] * 4
    assert f"Waiting for {late} to settle 2024-01-09 to 2024-01-10" in printed.err
    marked = {"hertz": "spot", "fee": "fee, spot"}[late]
    assert pd.read_csv(io.StringIO(bids.out))["late_data"].tolist() == [marked] * 6
    assert f"Late data: {marked}." in bids.err
    with open_instance(Home(tmp_path / ".wattstack")) as instance:
        assert instance.get_materialized_partitions(dg.AssetKey(["park", "ledger"])) == {
            "2024-01-08"
        }
        assert len(instance.get_materialized_partitions(dg.AssetKey(["park", "bids"]))) == 5
        assert instance.get_latest_materialization_event(dg.AssetKey(["park", "kpis"]))

    park.publish("2024-01-11 08:20")
    with at("2024-01-11 08:20"):
        typed("run", "park.yaml")
    assert statuses(park) == ["settled"] * 3 + ["planned"] * 2
    assert park.rows("FROM bids WHERE late_data IS NOT NULL").empty


def test_a_service_that_is_down_only_makes_its_data_late(tmp_path, typed, monkeypatch):
    def ingest(study, name, read=inputs.ingest):
        if name == "spot":
            raise OperationError("The service does not answer.")
        return read(study, name)

    park = Park(tmp_path, "2024-01-08")
    park.publish("2024-01-07 08:10")
    inputs.load_inputs(study := wattstack.load_study(park.path), Home.at().warehouse(study))
    park.publish("2024-01-08 08:10")
    monkeypatch.setattr(inputs, "ingest", ingest)
    with at("2024-01-08 08:10"):
        assert "does not answer" in typed("run", "park.yaml").out
        assert "Late data: spot." in typed("bids", "park.yaml").err


def test_a_day_is_not_settled_before_it_is_over(tmp_path, typed):
    park = Park(tmp_path, "2024-01-08")
    park.publish("2024-01-20")
    with at("2024-01-09 23:30"):
        typed("run", "park.yaml")

    assert statuses(park) == ["settled", "planned", "planned"]


def test_only_force_changes_closed_bids(tmp_path, typed):
    park = Park(tmp_path, "2024-01-08")
    park.settings["markets"]["day_ahead"]["tick_mw"] = 0.1
    park.change()
    park.publish("2024-01-07 08:10")
    file = tmp_path / ".wattstack/bids/park/2024-01-08.csv"
    with at("2024-01-07 08:10"):
        typed("run", "park.yaml")
        sent = typed("bids", "park.yaml").out
    ticks = pd.read_csv(io.StringIO(sent), dtype={"mw": str})["mw"]
    assert ticks.str.fullmatch(r"-?\d\.\d").all()
    assert file.read_text() == sent

    park.settings["assets"]["bess"]["power_mw"] = 1
    park.change()
    with at("2024-01-07 13:00"):
        assert "has changed" in typed("bids", "park.yaml").err
        typed("run", "park.yaml", "--from", "2024-01-08")
        assert typed("bids", "park.yaml").out == file.read_text() == sent

        (tmp_path / "spot.csv").rename(tmp_path / "gone.csv")
        typed("run", "park.yaml", "--force", code=2)
        assert typed("bids", "park.yaml").out == sent
        (tmp_path / "gone.csv").rename(tmp_path / "spot.csv")

        assert "set aside" in typed("run", "park.yaml", "--force").err
        forced = typed("bids", "park.yaml", "--market", "fcr")
    # 1 MW of power holds no 1 MW of FCR.
    assert pd.read_csv(io.StringIO(forced.out))["mw"].tolist() == [0] * 6
    assert "made after the gate" in forced.err
    with at("2024-01-07 13:00"):
        record = pd.read_csv(io.StringIO(typed("export", "park.yaml", "recorded_bids").out))
        typed("export", "park.yaml", "recorded_bids", "-o", "record.xlsx")
    assert record["replaced"].count() == len(record) == 24 + 6

    with at("2024-01-07 13:00"):
        assert "Choose from" in typed("bids", "park.yaml", "--market", "afrr", code=2).err
        assert "outside the study" in typed("bids", "park.yaml", "--day", "2024-01-09", code=2).err
    with at("2024-01-08 07:00"):
        assert "no bids for 2024-01-09" in typed("bids", "park.yaml", code=1).err
