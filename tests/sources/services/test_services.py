"""Fetching, from a server on loopback that answers as the services document."""

import io
import json
import logging
import re
import threading
import traceback
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from commands import command
from studies import LOSSLESS, ZONE

import wattstack
from wattstack import InputError
from wattstack.core.errors import OperationError
from wattstack.sources.changes import source_digest
from wattstack.sources.ingest import ingest
from wattstack.sources.services import client, fetching
from wattstack.sources.services.providers import neso

AUTUMN = "2024-10-27"
KEY = "made-up-key-0123"
SPOT = {"source": "energy_charts", "dataset": "day_ahead", "area": "NL"}
NO_CONTENT = (404, "no content available", {})


def study(series, start=AUTUMN, end=AUTUMN, **settings):
    return wattstack.Study(
        **{"timezone": ZONE, "step_minutes": 60, **settings},
        start=start,
        end=end,
        series={"x": series},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": 1}},
        scenarios={"method": "perfect"},
    )


def day(series, field="value", **settings):
    built = study(series, **settings)
    read = ingest(built, "x").series
    return read.on(built.calendar.steps(built.start), getattr(read, field)).tolist()


def hour_number(time):
    """Hours since the autumn day began in Amsterdam: what every made-up answer holds."""
    return (pd.Timestamp(time) - pd.Timestamp(AUTUMN, tz=ZONE)) / pd.Timedelta("1h")


def charts(path, query, until=None, plus=0):
    step = 60 if path == "/frequency" else 3600
    times = range(int(query["start"]), int(query["end"]) + 1, step)
    times = [t for t in times if until is None or t < pd.Timestamp(until, tz=ZONE).timestamp()]
    values = [(t - 1729980000) / 3600 + plus for t in times]
    kinds = [{"name": "Residual load", "data": [0] * len(times)}, {"name": "Load", "data": values}]
    body = {
        "/price": {"price": values, "unit": "EUR / MWh"},
        "/public_power": {"production_types": kinds},
        "/public_power_forecast": {"forecast_values": [2 * value for value in values]},
        "/frequency": {"data": [50.01] * len(times)},
    }[path]
    return json.dumps({"unix_seconds": times, **body}) if times else NO_CONTENT


@pytest.fixture
def clock(monkeypatch):
    def set_to(text):
        monkeypatch.setattr(fetching, "now_seconds", pd.Timestamp(text, tz=ZONE).timestamp)

    return set_to


def test_prices_are_fetched_once_and_later_only_what_is_missing(server):
    server.answer = charts

    assert day(SPOT) == day(SPOT) == list(range(25))
    assert len(server.asked) == 1
    day(SPOT, end="2024-10-30")
    assert int(server.asked[1].query["start"]) == pd.Timestamp("2024-10-29", tz=ZONE).timestamp()


def test_production_comes_with_its_day_ahead_forecast(server):
    server.answer = charts
    load = SPOT | {"dataset": "load", "forecast_column": "forecast"}

    assert day(load) == list(range(25))
    assert day(load, "forecast") == list(range(0, 50, 2))
    assert server.asked[-1].query["forecast_type"] == "day-ahead"


def test_an_interrupted_download_resumes_in_chunks_within_the_limit(server):
    hertz = SPOT | {"dataset": "frequency"}
    server.answer = lambda *asked: charts(*asked) if len(server.asked) < 4 else (503, "down", {})
    with pytest.raises(OperationError, match=r"(?s)status 503: down.*run again"):
        day(hertz)
    done = {asked.query["start"] for asked in server.asked[:3]}
    assert len(server.asked) == 3 + client.ATTEMPTS

    server.answer, server.asked[:] = charts, []
    assert day(hertz) == pytest.approx([50.01] * 25)
    assert not done & {asked.query["start"] for asked in server.asked}
    assert max(int(a.query["end"]) - int(a.query["start"]) for a in server.asked) < 3 * 86_400


def test_a_live_study_waits_for_tomorrow_and_picks_up_revisions(server, clock):
    live = study(SPOT, start="2024-10-26", end=None)
    server.answer = lambda *asked: charts(*asked, until=AUTUMN)
    clock("2024-10-26 11:00")
    before = source_digest(live, "x")
    assert np.isnan(day(SPOT, end=None)).all()

    server.answer = charts
    clock("2024-10-26 11:05")
    assert source_digest(live, "x") == before
    assert len(server.asked) == 1
    clock("2024-10-26 13:00")
    assert source_digest(live, "x") != before
    assert day(SPOT, end=None) == list(range(25))

    server.answer = lambda *asked: charts(*asked, plus=100)
    clock("2024-11-20")
    assert day(SPOT) == list(range(100, 125))
    server.asked.clear()
    clock("2025-11-20")
    day(SPOT)
    assert server.asked == []


def test_a_failed_refresh_keeps_the_data_and_says_so(server, clock):
    server.answer = charts
    clock("2024-10-29 01:00")
    day(SPOT)
    server.answer = lambda *_: (500, "", {})
    clock("2024-10-30")

    assert day(SPOT) == list(range(25))
    assert "could not be asked again" in ingest(study(SPOT), "x").warnings[0]
    assert len(server.asked) == 1 + client.ATTEMPTS


def test_a_failure_is_waited_for_once_and_the_digest_does_not_raise(server):
    server.answer = lambda *_: (502, "", {})
    source_digest(study(SPOT), "x")

    with pytest.raises(OperationError, match="502"):
        day(SPOT)
    assert len(server.asked) == client.ATTEMPTS


def test_retry_after_is_kept_to(server, monkeypatch):
    slept = []
    monkeypatch.setattr(client.time, "sleep", slept.append)
    server.answer = lambda *a: charts(*a) if server.asked[1:] else (429, "", {"Retry-After": 40})

    assert day(SPOT) == list(range(25))
    assert 20 < max(slept) <= 40


def test_a_long_ban_is_not_waited_out_nor_tried_again(server):
    server.answer = lambda *_: (429, "<html>Slow down</html>", {"Retry-After": 600})

    for _ in range(2):
        with pytest.raises(OperationError, match="another 10 minutes"):
            day(SPOT)
    assert len(server.asked) == 1


def days_asked(server):
    spans = ((int(a.query["start"]), int(a.query["end"])) for a in server.asked)
    return sum(round((end - start) / 86_400) for start, end in spans)


@pytest.mark.parametrize(
    ("markets", "settings", "history_days"),
    [
        ({"imbalance": {"price": "x"}}, {}, 31),
        ({"day_ahead": {"price": "x"}}, {}, 450),
        ({"fcr": {"price": 1, "frequency": "x"}}, {"dataset": "frequency"}, 2),
    ],
)
def test_only_what_is_forecast_needs_a_long_history(server, markets, settings, history_days):
    server.answer = charts
    changes = {"markets": markets, "scenarios": None}
    source_digest(study(SPOT | settings).varied(changes), "x")

    # The study's one day, and the day after it.
    assert days_asked(server) == history_days + 2


@pytest.mark.parametrize(
    "refusal",
    [(429, "Too many", {}), (429, "", {"Retry-After": 7200}), (403, "Out of call quota.", {})],
)
def test_the_studys_own_days_come_first_and_a_spent_quota_is_named(server, monkeypatch, refusal):
    monkeypatch.setenv("TENNET_API_KEY", KEY)
    short = {"source": "tennet", "dataset": "imbalance", "column": "short"}
    changes = {"markets": {"imbalance": {"price": "x"}}, "scenarios": None}
    year = study(short, start="2024-01-01", end="2024-12-31").varied(changes)
    # 14 requests of 27 days reach back from 1 January 2025 to 21 December 2023.
    server.answer = lambda *_: refusal if server.asked[14:] else '{"error": "No data found"}'

    spent = "TenneT's quota of 25 requests a day.* is spent.*missing for 2023-12-01 to 2023-12-20"
    with pytest.raises(OperationError, match=f"(?s){spent}"):
        ingest(year, "x")


@pytest.mark.parametrize(
    ("dataset", "area", "warned"),
    [
        ("solar", "NL", True),
        ("wind_onshore", "10YNL----------L", True),
        ("wind_offshore", "NL", False),
        ("solar", "BE", False),
    ],
)
def test_dutch_production_is_said_to_be_partial(server, monkeypatch, dataset, area, warned):
    monkeypatch.setenv("ENTSOE_API_KEY", KEY)
    server.answer = entsoe
    read = ingest(study({"source": "entsoe", "dataset": dataset, "area": area}), "x")

    assert ("only part of the fleet" in " ".join(read.warnings)) == warned


def test_a_silent_server_times_out(server, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT_SECONDS", 0.05)
    released = threading.Event()
    server.answer = lambda *_: str(released.wait(30))
    with pytest.raises(OperationError, match="Timeout"):
        day(SPOT)
    released.set()


@pytest.mark.parametrize(
    "answer",
    [
        "<html>Maintenance</html>",
        "",
        '{"error": "busy"}',
        '{"unix_seconds": [1729980000, 1729983600], "price": [1]}',
        '{"unix_seconds": [1729980000, 1729983600], "price": [1, 2], "unit": "ct/kWh"}',
        (404, "Not Found", {}),
        (302, "", {"Location": "/elsewhere"}),
        (200, '{"unix', {"Content-Length": 100}),
    ],
)
def test_a_failure_never_passes_for_no_data(server, answer):
    server.answer = lambda *_: answer

    with pytest.raises(OperationError):
        day(SPOT)
    server.answer = charts
    assert day(SPOT) == list(range(25))


def document(query, *series):
    """Each series is its labels, its value's tag, a factor, and what each point adds."""
    start, end = (pd.Timestamp(query[key], tz="UTC") for key in ("periodStart", "periodEnd"))
    hours = pd.date_range(start, end, freq="h", inclusive="left")
    body = ""
    for labels, tag, factor, more in series:
        points = "".join(
            f"<Point><position>{k}</position><{tag}>{factor * hour_number(t)}</{tag}>{more}</Point>"
            for k, t in enumerate(hours, 1)
        )
        body += (
            f"<TimeSeries>{labels}<Period><timeInterval><start>{start:%Y-%m-%dT%H:%MZ}</start><end>"
            f"{end:%Y-%m-%dT%H:%MZ}</end></timeInterval><resolution>PT60M</resolution>{points}"
            "</Period></TimeSeries>"
        )
    return f"<Publication_MarketDocument>{body}</Publication_MarketDocument>"


def acknowledgement(text):
    tag = "Acknowledgement_MarketDocument"
    return f"<{tag}><Reason><text>{text}</text></Reason></{tag}>"


def entsoe(path, query):
    def tagged(tag, text):
        return f"<{tag}>{text}</{tag}>"

    euros = tagged("currency_Unit.name", "EUR") + tagged("price_Measure_Unit.name", "MWH")
    match query["documentType"]:
        case "A44":
            tag = "classificationSequence_AttributeInstanceComponent.position"
            # The first page is full of the other auction.
            if query["offset"] == "0":
                query = query | {"periodStart": "202410270000", "periodEnd": "202410270100"}
                return document(query, *[(euros + tagged(tag, 2), "price.amount", 9, "")] * 100)
            return document(query, (euros + tagged(tag, 1), "price.amount", 1, ""))
        case "A85":
            packed = io.BytesIO()
            with zipfile.ZipFile(packed, "w") as archive:
                for factor, category in ((1, "A04"), (2, "A05")):
                    more = tagged("imbalance_Price.category", category)
                    text = document(query, (euros, "imbalance_Price.amount", factor, more))
                    archive.writestr(f"{category}.xml", text)
            return packed.getvalue()
    watts = tagged("quantity_Measure_Unit.name", "MAW")
    factor = 1 if query["processType"] == "A16" else 2
    used = watts + tagged("outBiddingZone_Domain.mRID", "zone")
    if query["documentType"] == "A65":
        return document(query, (used, "quantity", factor, ""))
    made = watts + tagged("inBiddingZone_Domain.mRID", "zone")
    return document(query, (used, "quantity", 7, ""), (made, "quantity", factor, ""))


@pytest.mark.parametrize(
    ("settings", "field", "factor"),
    [
        ({"dataset": "day_ahead"}, "value", 1),
        ({"dataset": "imbalance", "column": "long"}, "value", 1),
        ({"dataset": "imbalance", "column": "short"}, "value", 2),
        ({"dataset": "solar"}, "value", 1),
        ({"dataset": "wind_onshore", "forecast_column": "forecast"}, "forecast", 2),
        ({"dataset": "load"}, "value", 1),
    ],
)
def test_entsoe(server, monkeypatch, settings, field, factor):
    monkeypatch.setenv("ENTSOE_API_KEY", KEY)
    server.answer = entsoe

    values = day({"source": "entsoe", "area": "DE-LU", **settings}, field)
    assert values == [factor * k for k in range(25)]
    assert server.asked[0].query["securityToken"] == KEY


@pytest.mark.parametrize("status", [200, 400])
def test_entsoe_without_data_is_no_failure(server, monkeypatch, status):
    monkeypatch.setenv("ENTSOE_API_KEY", KEY)
    server.answer = lambda *_: (status, acknowledgement("No matching data found for …"), {})

    assert "has no 'price'" in ingest(study(SPOT | {"source": "entsoe"}), "x").warnings[0]


@pytest.mark.parametrize("body", ["", "Down for maintenance", '{"error": "busy"}'])
def test_entsoe_in_trouble_is_not_kept_as_no_data(server, monkeypatch, body):
    monkeypatch.setenv("ENTSOE_API_KEY", KEY)
    server.answer = lambda *_: body

    with pytest.raises(OperationError, match="not a market document"):
        ingest(study(SPOT | {"source": "entsoe"}), "x")


@pytest.mark.parametrize("status", [200, 400, 401, 500])
def test_a_key_shows_nowhere(server, monkeypatch, tmp_path, caplog, status):
    monkeypatch.setenv("ENTSOE_API_KEY", KEY)
    caplog.set_level(logging.DEBUG)
    series = {"source": "entsoe", "dataset": "load", "area": "NL"}
    refusal = (status, acknowledgement(f"Bad request with {KEY}"), {})
    server.answer = lambda *asked: refusal if server.asked[1:] else entsoe(*asked)

    with pytest.raises(InputError if status == 401 else OperationError, match="Bad req") as raised:
        day(series)
    assert KEY not in "".join(traceback.format_exception(raised.value)) + caplog.text
    assert "securityToken=***" in caplog.text
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert not any(KEY in str(path) or KEY.encode() in path.read_bytes() for path in files)


@pytest.mark.parametrize("zone", [ZONE, "UTC"])
def test_tennet_is_placed_by_period_whatever_its_zone(server, monkeypatch, zone):
    monkeypatch.setenv("TENNET_API_KEY", KEY)

    def answer(path, query):
        span = (pd.to_datetime(query[key], dayfirst=True) for key in ("date_from", "date_to"))
        times = pd.date_range(*(t.tz_localize(zone) for t in span), freq="15min", inclusive="left")
        points = [
            {
                "timeInterval_start": f"{t:%Y-%m-%dT%H:%M}",
                "isp": (t - t.tz_convert(ZONE).normalize()) // pd.Timedelta("15min") + 1,
                "surplus": "0",
                "shortage": str(hour_number(t)),
            }
            for t in times
        ]
        return json.dumps({"Response": {"TimeSeries": [{"Period": {"points": points}}]}})

    server.answer = answer
    short = {"source": "tennet", "dataset": "imbalance", "column": "short"}

    assert day(short, step_minutes=15) == [k / 4 for k in range(100)]
    assert server.asked[0].headers["apikey"] == KEY


def test_regelleistung_gives_the_first_tender_per_hour(server):
    def answer(path, query):
        content = io.BytesIO()
        with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
            sheet = book.add_worksheet()
            names = ["DATE_FROM", "TENDER_NUMBER", "PRODUCTNAME"]
            sheet.write_row(0, 0, [*names, "NL_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"])
            blocks = [(1, hour, 60) for hour in range(0, 24, 4)] + [(2, 4, 999)]
            for row, (tender, hour, price) in enumerate(blocks * (query["date"] == AUTUMN), 1):
                block = f"NEGPOS_{hour:02}_{hour + 4:02}"
                sheet.write_row(row, 0, [query["date"], tender, block, price])
        return content.getvalue()

    server.answer = answer

    assert day({"source": "regelleistung", "dataset": "fcr", "area": "NL"}) == [12] * 5 + [15] * 20


def test_not_found_means_no_auction_only_while_the_address_works(server):
    fcr = study({"source": "regelleistung", "dataset": "fcr", "area": "NL"})
    server.answer = lambda *_: (404, "", {})
    with pytest.raises(OperationError, match="404"):
        ingest(fcr, "x")

    server.answer = lambda _, query: b"" if query["date"] == "2024-01-15" else (404, "", {})
    assert "has no 'price'" in ingest(fcr, "x").warnings[0]


def test_elexon_is_in_pounds(server):
    def answer(path, query):
        times = pd.date_range("2024-10-26 23:00Z", periods=50 * (AUTUMN in path), freq="30min")
        rows = [
            {"startTime": f"{t:%Y-%m-%dT%H:%M:%SZ}", "systemSellPrice": k, "systemBuyPrice": -k}
            for k, t in enumerate(times)
        ]
        return json.dumps({"data": rows[::-1]})

    server.answer = answer
    long = {"source": "elexon", "dataset": "imbalance", "column": "long"}

    assert day(long, timezone="Europe/London", currency="GBP", step_minutes=30) == list(range(50))
    with pytest.raises(InputError, match="currency: GBP"):
        day(long)


def test_neso_is_paged_across_its_archives(server, monkeypatch):
    monkeypatch.setattr(neso, "PAGE_ROWS", 3)
    edges = pd.date_range("2024-10-26 23:00", periods=8, freq="4h").tz_localize("Europe/London")
    stamps = edges.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%S")
    rows = [
        {"auctionProduct": name, "deliveryStart": stamps[k], "deliveryEnd": stamps[k + 1]}
        | {"clearingPrice": sign * k}
        for k in range(7)
        for name, sign in (("DCL", 1), ("DCH", -1))
    ]

    def answer(path, query):
        if path == "/package_show":
            names = {"now": "Results Summary", "old": "Results Summary FY2024", "no": "Sell Orders"}
            result = {"resources": [{"id": key, "name": name} for key, name in names.items()]}
        else:
            resource, offset = re.search(r'FROM "(\w+)".*OFFSET (\d+)', query["sql"]).groups()
            result = {"records": {"old": rows[:8], "now": rows[8:]}[resource][int(offset) :][:3]}
        return json.dumps({"success": True, "result": result})

    server.answer = answer
    low = {"source": "neso", "dataset": "response", "column": "dcl"}

    expected = np.repeat(range(7), [4, 4, 4, 4, 4, 4, 1]).tolist()
    assert day(low, timezone="Europe/London", currency="GBP") == expected


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"dataset": "dayahead"}, "Did you mean 'day_ahead'"),
        ({"area": None}, "needs an `area`"),
        ({"forecast_column": "forecast"}, "no forecast"),
        ({"timezone": "UTC"}, "a `source` needs none"),
        ({"file": "x.csv"}, "either a `file`"),
        ({"source": "entsoe"}, "ENTSOE_API_KEY"),
        ({"source": "entsoe", "dataset": "imbalance"}, "long, short"),
        ({"source": "entsoe", "base_url": "http://127.0.0.1:1"}, "where your key"),
    ],
)
def test_mistakes_are_found_before_any_request(server, changes, words):
    with pytest.raises(InputError, match=words):
        day(SPOT | changes)
    assert server.asked == []


def test_a_series_may_have_its_own_address(server):
    server.answer = lambda path, query: charts(path.removeprefix("/mirror"), query)

    assert day(SPOT | {"base_url": f"{server.url}/mirror"}) == list(range(25))
    assert server.asked[0].path == "/mirror/price"


@pytest.mark.slow
def test_the_dutch_example_needs_no_key_and_no_file(server, tmp_path):
    server.answer = charts
    command("init", "netherlands", cwd=tmp_path)
    done = command("run", "netherlands.yaml", "--from=2025-06-01", "--to=2025-06-02", cwd=tmp_path)

    assert ["portfolio", "days", "2", "days"] in [line.split() for line in done.stdout.splitlines()]
