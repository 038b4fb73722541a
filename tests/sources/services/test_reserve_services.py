"""Fetching what aFRR needs, from a server on loopback that answers as the services do."""

import json
import logging
import traceback
from types import SimpleNamespace
from urllib.parse import quote_plus

import numpy as np
import pandas as pd
import pytest
from series_files import workbook
from studies import LOSSLESS

import wattstack
from wattstack import InputError
from wattstack.core.errors import OperationError
from wattstack.sources.ingest import ingest
from wattstack.sources.services import fetching
from wattstack.study.blocks.series import SeriesSettings

BERLIN = "Europe/Berlin"
SPRING, AUTUMN = "2024-03-31", "2024-10-27"
QUARTER = pd.Timedelta("15min")
CLIENT, SECRET = "made-up-client", "made/up+secret"
TOKEN_PATH = "/users/connect/token"
REBAP = {"source": "netztransparenz", "dataset": "imbalance", "column": "short"}


def span_us(first, days=1):
    edges = (pd.Timestamp(first) + pd.Timedelta(days=k) for k in (0, days))
    return tuple(edge.tz_localize(BERLIN).value // 1000 for edge in edges)


def fetched(series, first=AUTUMN, days=1):
    return fetching.read_fetched(SeriesSettings(**series), span_us(first, days))


def values(series, first=AUTUMN, days=1):
    return fetched(series, first, days).samples.value.tolist()


def number(time):
    """The quarter-hours since local midnight: what the made-up answers count."""
    local = time.tz_convert(BERLIN)
    return (local - local.normalize()) // QUARTER


@pytest.fixture
def clock(monkeypatch):
    def set_to(text):
        monkeypatch.setattr(fetching, "now_seconds", pd.Timestamp(text, tz=BERLIN).timestamp)

    return set_to


def regelleistung(path, query):
    day = query["date"]
    unit = "EUR/MW" if day < "2021" else "(EUR/MW)/h"
    if query["productTypes"] == "FCR":
        heading, products = "PRODUCTNAME", {"NEGPOS": 1}
        columns = {
            "NETHERLANDS_DEMAND_[MW]": 111,
            "NETHERLANDS_SETTLEMENTCAPACITY_PRICE_[EUR/MW]": 8,
        }
    else:
        heading, products = "PRODUCT", {"NEG": 0.5, "POS": 1}
        columns = {
            f"TOTAL_AVERAGE_CAPACITY_PRICE_[{unit}]": 2,
            f"GERMANY_AVERAGE_CAPACITY_PRICE_[{unit}]": 60,
            f"GERMANY_MARGINAL_CAPACITY_PRICE_[{unit}]": 120,
            f"AUSTRIA_AVERAGE_CAPACITY_PRICE_[{unit}]": 14,
            **({"GERMANY_ALLOCATED_VOLUME_[MW]": 2100} if day >= "2025-09-03" else {}),
        }
    if path.endswith("/demands"):
        columns = {"TOTAL_DEMAND_[MW]": 2200, "GERMANY_BLOCK_DEMAND_[MW]": 2000}
    rows = [
        [day, day, f"{side}_{hour:02}_{hour + 4:02}", *(share * v for v in columns.values())]
        for side, share in products.items()
        for hour in range(0, 24, 4)
    ]
    return workbook(results=[["DATE_FROM", "DATE_TO", heading, *columns], *rows])


def test_one_request_brings_a_days_capacity_prices_in_both_directions(server):
    server.answer = regelleistung
    up = {"source": "regelleistung", "dataset": "afrr_up", "area": "DE"}
    down = up | {"dataset": "afrr_down"}

    assert values(up) == [60] * 6
    assert values(down) == [30] * 6
    assert values(up | {"column": "marginal_price"}) == [120] * 6
    assert values(down | {"column": "marginal_price"}) == [60] * 6
    assert len(server.asked) == 1
    assert values(up | {"area": "AT"}) == [14] * 6
    assert "has no" in fetched(up | {"area": "CZ"}).warnings[0]


def test_prices_per_block_become_prices_per_hour(server):
    server.answer = regelleistung
    up = {"source": "regelleistung", "dataset": "afrr_up", "area": "DE"}

    assert values(up, "2020-10-25") == [60 / 5, *[60 / 4] * 5]
    assert values(up, "2020-12-31", days=2) == [15] * 6 + [60] * 6


def test_the_procured_volume_is_the_demand_until_awards_are_published(server):
    server.answer = regelleistung
    volume = {"source": "regelleistung", "area": "DE", "column": "procured_mw"}

    assert values(volume | {"dataset": "afrr_up"}, "2025-09-02", 2) == [2000] * 6 + [2100] * 6
    assert values(volume | {"dataset": "afrr_down"}, "2025-09-02", 2) == [1000] * 6 + [1050] * 6
    fcr = fetched(volume | {"dataset": "fcr", "area": "NL"}).samples
    assert (fcr.value.tolist(), fcr.unit.text) == ([111] * 6, "MW")


def test_a_workbook_with_other_columns_is_not_kept_as_no_data(server):
    server.answer = lambda _, query: regelleistung("/demands", query)

    with pytest.raises(OperationError, match="no column of AVERAGE_CAPACITY_PRICE"):
        fetched({"source": "regelleistung", "dataset": "afrr_up", "area": "DE"})


@pytest.fixture
def tsos(server, monkeypatch):
    """netztransparenz.de. Quality-assured values count the quarters; provisional ones add 0.5."""
    monkeypatch.setenv("NETZTRANSPARENZ_CLIENT_ID", CLIENT)
    monkeypatch.setenv("NETZTRANSPARENZ_CLIENT_SECRET", SECRET)
    state = SimpleNamespace(
        assured_until="2100", unpublished="N.A.", revision=0, zone="UTC", token="made-up-token"
    )

    def table(path):
        *_, kind, quality, start, stop = path.split("/")
        span = (pd.Timestamp(edge, tz=state.zone).tz_convert("UTC") for edge in (start, stop))
        times = pd.date_range(*span, freq=QUARTER, inclusive="left")
        if quality == "IdAep":
            rows = [
                f"{t:%Y-%m-%d;%H:%M};UTC;{t + QUARTER:%H:%M};UTC;{number(t)},000" for t in times
            ]
            return [
                "Datum von;(Uhrzeit) von;Zeitzone;(Uhrzeit) bis;Zeitzone;ID AEP in €/MWh",
                *rows,
            ]
        unit, headings = {
            "AktivierteSRL": ("MW", "Deutschland (Positiv);Deutschland (Negativ)"),
            "reBAP": ("EUR/MWh", "reBAP unterdeckt;reBAP ueberdeckt"),
            "AepSchaetzer": ("EUR/MWh", "AEP-Schätzer;Status"),
        }[kind]
        rows = [f"Datum;Zeitzone;von;bis;Datenkategorie;Datentyp;Einheit;{headings}"]
        until = pd.Timestamp(state.assured_until, tz=BERLIN)
        for t in times:
            k = number(t) + state.revision
            cells = (
                f"{k},500;{1000 + k},500" if quality == "Betrieblich" else f"{k},000;{1000 + k},000"
            )
            if quality != "Betrieblich" and t >= until:
                cells = state.unpublished and f"{state.unpublished};{state.unpublished}"
            if cells:
                rows.append(
                    f"{t:%d.%m.%Y;UTC;%H:%M};{t + QUARTER:%H:%M};{kind};{quality};{unit};{cells}"
                )
        return rows

    def answer(path, query):
        if path == TOKEN_PATH:
            right = {
                "grant_type": "client_credentials",
                "client_id": CLIENT,
                "client_secret": SECRET,
            }
            if query != right or server.asked[-1].method != "POST":
                return 400, '{"error": "invalid_client"}', {}
            return json.dumps({"access_token": state.token, "expires_in": 3600})
        if server.asked[-1].headers["Authorization"] != f"Bearer {state.token}":
            return 401, "", {}
        return "\r\n".join(table(path)).encode("utf-8-sig")

    server.answer = state.answer = answer
    return state


@pytest.mark.parametrize(("day", "quarters", "zone"), [(SPRING, 92, "UTC"), (AUTUMN, 100, BERLIN)])
def test_netztransparenz_gives_each_column_whatever_the_requests_zone(tsos, day, quarters, zone):
    tsos.zone = zone
    for settings, first, unit in [
        ({"dataset": "afrr_up"}, 0, "MW"),
        ({"dataset": "afrr_down"}, 1000, "MW"),
        ({"dataset": "imbalance", "column": "short"}, 0, "EUR/MWh"),
        ({"dataset": "imbalance", "column": "long"}, 1000, "EUR/MWh"),
        ({"dataset": "id_aep"}, 0, "EUR/MWh"),
    ]:
        reading = fetched({"source": "netztransparenz", **settings}, day)

        assert reading.samples.value.tolist() == list(range(first, first + quarters))
        assert (reading.samples.start_us[0], reading.samples.end_us[-1]) == span_us(day)
        assert (reading.samples.unit.text, reading.warnings) == (unit, ())


@pytest.mark.parametrize("unpublished", ["N.A.", "0,000", ""])
@pytest.mark.parametrize("series", [REBAP, {"source": "netztransparenz", "dataset": "afrr_up"}])
def test_provisional_values_stand_in_and_say_so(tsos, series, unpublished):
    tsos.assured_until, tsos.unpublished = "2024-11-01", unpublished
    reading = fetched(series, "2024-10-31", days=2)

    assert reading.samples.value.tolist() == [*range(96), *np.arange(96) + 0.5]
    assert "provisional values for 2024-11-01." in reading.warnings[0]


def test_a_day_is_asked_for_until_it_is_final_and_past_revision(server, tsos, clock):
    tsos.assured_until, tsos.unpublished = "2024-10-01", ""
    clock("2025-06-01")
    assert values(REBAP)[7] == 7.5
    tsos.assured_until = "2100"
    assert values(REBAP)[7] == 7.5
    clock("2025-07-01")
    assert (values(REBAP)[7], fetched(REBAP).warnings) == (7, ())

    server.asked.clear()
    clock("2026-07-01")
    fetched(REBAP)
    assert server.asked == []


def test_a_final_value_is_replaced_by_its_revision_but_not_by_an_estimate(tsos, clock):
    clock("2024-11-28")
    assert values(REBAP)[7] == 7
    tsos.assured_until = "2024-10-01"
    clock("2024-12-10")
    assert values(REBAP)[7] == 7
    tsos.assured_until, tsos.revision = "2100", 20
    clock("2025-01-10")
    assert values(REBAP)[7] == 27


def test_one_token_serves_until_it_expires(server, tsos):
    def answer(path, query):
        if len(server.asked) == 4:
            tsos.token = "the-next-token"
        return tsos.answer(path, query)

    server.answer = answer

    assert (
        len(values({"source": "netztransparenz", "dataset": "id_aep"}, "2024-06-01", 63)) == 63 * 96
    )
    assert [asked.method for asked in server.asked] == ["POST", "GET", "GET", "GET", "POST", "GET"]


@pytest.mark.parametrize(
    ("signing_in", "status", "error"),
    [
        (True, 200, OperationError),
        (True, 400, InputError),
        (True, 500, OperationError),
        (False, 200, OperationError),
        (False, 401, InputError),
        (False, 500, OperationError),
    ],
)
def test_secrets_show_nowhere(server, tsos, tmp_path, caplog, signing_in, status, error):
    caplog.set_level(logging.DEBUG)
    secrets = [
        CLIENT,
        SECRET,
        quote_plus(SECRET),
        *[tsos.token] * (status == 200 or not signing_in),
    ]
    fetched(REBAP, SPRING)
    echo = (status, f"invalid_client {' '.join(secrets)}", {})
    server.answer = lambda path, query: (
        echo if (path == TOKEN_PATH) == signing_in else tsos.answer(path, query)
    )

    with pytest.raises(error, match=r"netztransparenz\.de") as raised:
        fetched(REBAP)
    files = (path for path in tmp_path.rglob("*") if path.is_file())
    shown = [*traceback.format_exception(raised.value), caplog.text]
    shown += [f"{path} {path.read_bytes()!r}" for path in files]
    assert not [secret for secret in secrets if secret in "".join(shown)]


def test_credentials_that_are_missing_or_wrong_are_named(server, tsos, monkeypatch):
    with pytest.raises(InputError, match="where your key"):
        fetched(REBAP | {"base_url": server.url})
    monkeypatch.delenv("NETZTRANSPARENZ_CLIENT_SECRET")
    with pytest.raises(InputError, match=r"needs .*_CLIENT_ID and NETZTRANSPARENZ_CLIENT_SECRET"):
        fetched(REBAP)
    assert server.asked == []

    monkeypatch.setenv("NETZTRANSPARENZ_CLIENT_SECRET", "wrong")
    with pytest.raises(InputError, match=r"refuses .*NETZTRANSPARENZ_CLIENT_SECRET"):
        fetched(REBAP)


def test_a_study_gets_activated_megawatts_on_its_steps(tsos):
    study = wattstack.Study(
        timezone=BERLIN,
        step_minutes=60,
        start=AUTUMN,
        end=AUTUMN,
        series={"x": {"source": "netztransparenz", "dataset": "afrr_up"}},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": 1}},
        scenarios={"method": "perfect"},
    )
    hours = ingest(study, "x").series.actual(study.calendar.steps(study.start))

    assert hours.tolist() == [4 * hour + 1.5 for hour in range(25)]


@pytest.fixture
def tennet(server, monkeypatch):
    """Up is dispatched in every other quarter-hour, and down never."""
    monkeypatch.setenv("TENNET_API_KEY", "made-up")
    state = SimpleNamespace(until="2100", unit="kWh")

    def answer(path, query):
        start, stop = (
            pd.to_datetime(query[key], dayfirst=True) for key in ("date_from", "date_to")
        )
        is_prices = path.endswith("/settlement-prices")
        if not is_prices and stop - start > pd.Timedelta(days=1):
            return 422, "The range is over one day", {}
        stop = min(stop, pd.Timestamp(state.until))
        points = []
        for t in pd.date_range(start, stop, freq=QUARTER, tz=BERLIN, inclusive="left"):
            k = number(t)
            up = str(k) if k % 2 else None
            prices = {"surplus": "1", "shortage": "2", "dispatch_up": up, "dispatch_down": None}
            energy = {"aFRR_up": str(250 * k), "aFRR_down": str(-500 * k)}
            point = {"timeInterval_start": f"{t:%Y-%m-%dT%H:%M}", "isp": str(k + 1)}
            points.append(point | (prices if is_prices else energy))
        series = {"quantity_Measurement_Unit_name": state.unit, "Period": {"Points": points}}
        return json.dumps({"Response": {"TimeSeries": [series]}})

    server.answer = answer
    return state


def test_tennets_activated_energy_becomes_megawatts(tennet):
    up = {"source": "tennet", "dataset": "afrr_up", "column": "activation"}

    assert values(up, days=2) == [*range(100), *range(96)]
    assert values(up | {"dataset": "afrr_down"}) == list(range(0, 200, 2))
    tennet.unit = "MWh"
    with pytest.raises(OperationError, match="in MWh, where kWh is documented"):
        fetched(up, SPRING)


def test_tennets_dispatch_prices_keep_their_holes_and_cost_one_request(server, tennet, clock):
    up = {"source": "tennet", "dataset": "afrr_up", "column": "energy_price"}
    clock("2025-01-01")
    np.testing.assert_equal(values(up), [k if k % 2 else np.nan for k in range(100)])

    clock("2026-01-01")
    down = fetched(up | {"dataset": "afrr_down"})
    assert (np.isnan(down.samples.value).sum(), down.warnings) == (100, ())
    assert values({"source": "tennet", "dataset": "imbalance", "column": "short"}) == [2] * 100
    assert len(server.asked) == 1


def test_dispatch_prices_that_are_missing_do_not_pass_for_no_call(tennet):
    tennet.until = "2024-10-28 12:00"
    reading = fetched({"source": "tennet", "dataset": "afrr_up", "column": "energy_price"}, days=2)

    assert "has not published all of 2024-10-28." in reading.warnings[0]
