"""The KPIs, the report and the comparisons of a study that trades in several markets."""

import base64
import json
import re
import zlib

import numpy as np
import pytest
from studies import LOSSLESS, kpi, series, study

import wattstack
from wattstack.engine.report import report_html
from wattstack.valuation.comparing.references import with_perfect_foresight, without_batteries

MARKETS = {
    "day_ahead": {"price": 40},
    "ida3": {"price": "third", "cost_per_mwh": 1},
    "intraday": {"price": "index", "cost_per_mwh": 2},
}


@pytest.fixture(scope="module")
def built():
    """`ida3` buys 1 MWh at 10 and sells it at 90. `intraday` does the same at 20 and 70."""
    nothing = [np.nan] * 24
    third, index = list(nothing), list(nothing)
    third[12:], index[2:4] = [10, 90] + [40] * 10, [20, 70]
    return study(
        step_minutes=60,
        series={"third": series(third), "index": series(index)},
        assets={"bess": LOSSLESS | {"energy_mwh": 1, "soc_start": 0, "wear_cost_per_mwh": 1}},
        markets=MARKETS,
    )


@pytest.fixture(scope="module")
def result(built):
    return wattstack.simulate(built)


def test_each_market_has_its_income_its_volume_and_its_costs(result):
    figures = {
        scope: [kpi(result, name, scope) for name in ("income", "traded_mwh", "trading_cost")]
        for scope in (*MARKETS, "portfolio")
    }

    assert figures == {
        "day_ahead": [0, 0, 0],
        "ida3": [80 - 2, 2, 2],
        "intraday": [50 - 4, 2, 4],
        "portfolio": [124, 4, 6],
    }


def unpacked(line):
    planes = np.frombuffer(zlib.decompress(base64.b64decode(line["bytes"])), np.uint8)
    whole = planes.reshape(4, -1).T.copy().view("<i4").ravel()
    return np.where(whole == -(2**31), np.nan, whole / 10 ** line["decimals"])


def test_the_report_draws_every_markets_trades_and_their_sum(built, result):
    html = report_html(built, result._warehouse)
    data = json.loads(re.search('id="data">(.*?)</script>', html)[1])
    lines = {line["name"]: unpacked(line) for p in data["steps"]["panels"] for line in p["lines"]}
    row = re.search(r'id="market-figures".*?<td>intraday</td>(.*?)</tr>', html, re.S)[1]

    np.testing.assert_array_equal(lines["ida3"], [np.nan] * 12 + [-1, 1] + [0] * 10)
    np.testing.assert_array_equal(lines["intraday"][1:5], [np.nan, -1, 1, np.nan])
    assert lines["all trades"].tolist() == [0, 0, -1, 1] + [0] * 8 + [-1, 1] + [0] * 10
    assert re.findall(">([^<]+)<", row) == ["46", "2.00", "4.00"]


def test_the_studies_compared_with_are_held_to_no_markets_awards(built):
    awarded = built.varied(
        {"series.won": {"data": series([1] * 24), "unit": "MW"}}
        | {f"markets.{name}.awarded_mw": "won" for name in MARKETS}
    )
    hybrid = awarded.varied({"assets.roof": {"type": "solar", "capacity_mw": 1, "profile": 1}})

    for other in (with_perfect_foresight(awarded), without_batteries(hybrid)):
        assert [other.markets[name].awarded_mw for name in MARKETS] == [None] * 3
    assert list(without_batteries(awarded).markets) == ["day_ahead"]


def test_an_intraday_auctions_forecast_is_measured_at_its_own_gate():
    # With no history, its forecast is the day-ahead price that has cleared.
    result = wattstack.simulate(
        study(
            step_minutes=60,
            series={"first": series([47] * 24)},
            assets={"bess": LOSSLESS},
            markets={"day_ahead": {"price": 40}, "ida1": {"price": "first"}},
            scenarios={"method": "history"},
        )
    )

    assert kpi(result, "forecast_mae", "first") == 7


def test_the_report_tells_a_reserves_capacity_from_its_called_energy():
    reserve = {"price": 10, "activation": "share", "energy_price": "called_at"}
    built = study(
        step_minutes=60,
        series={"share": series([0.25] + [0] * 23), "called_at": series([200] * 24)},
        assets={"bess": LOSSLESS | {"power_mw": 5, "energy_mwh": 20}},
        markets={"day_ahead": {"price": 50}, "afrr_up": reserve | {"awarded_mw": 2}},
    )
    html = report_html(built, wattstack.simulate(built)._warehouse)
    table = re.search('id="reserve-figures".*?</table>', html, re.S)[0]
    figures = dict(re.findall(r"<td>([^<]+)</td><td[^>]*>([^<]+)<", table))
    data = json.loads(re.search('id="data">(.*?)</script>', html)[1])
    panels = {panel["id"]: panel["lines"] for panel in data["steps"]["panels"]}

    # 2 MW for 24 hours at 10, and a quarter of them for an hour at 200.
    assert [figures[f"{row} (EUR)"] for row in ("Capacity", "Energy up", "Income")] == [
        "480",
        "100",
        "580",
    ]
    assert unpacked(panels["called"][0]).tolist() == [0.5] + [0] * 23
    assert [line["name"] for line in panels["call_prices"]] == ["called_at"]
