from datetime import datetime

import pytest
from commands import CHEAP_THEN_DEAR, command, write_prices, write_study
from pages import drawn, opened
from studies import LOSSLESS, series, study

import wattstack
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.report import report_html
from wattstack.valuation.comparing.comparison import compare, compared_studies

MARKUP = "</script><b id=mine>bold</b> & {{ 1 }}"
MONDAY_SECONDS = datetime.fromisoformat("2024-01-08 00:00+01:00").timestamp()
BATTERY = LOSSLESS | {"soc_start": 0}


@pytest.mark.browser
def test_the_page_shows_the_figures_and_needs_nothing_else(tmp_path, page):
    write_study(
        tmp_path,
        name=MARKUP,
        connections={MARKUP: {"import_mw": 3}},
        assets={f"{MARKUP} 2": BATTERY, "site": {"type": "load", "profile": 1}},
    )
    assert "wattstack run" in command("report", "park.yaml", cwd=tmp_path, code=2).stderr
    command("run", "park.yaml", cwd=tmp_path)
    (by_asset,) = (tmp_path / ".wattstack" / "reports").iterdir()
    assert "not computed yet" in by_asset.read_text(encoding="utf-8")
    file = tmp_path / command("report", "park.yaml", cwd=tmp_path).stdout.strip()
    seen = opened(page, file)

    # Each day the load costs 12 · (10 + 50), and the battery earns 80.
    assert file.parent == tmp_path
    assert page.locator(".headline b").all_inner_texts() == ["−1,920", "240", "3"]
    assert drawn(page, "periods")["day_ahead"] == [-640] * 3
    assert drawn(page, "week-chart")["spot"][: 3 * 96 : 4] == CHEAP_THEN_DEAR * 3
    assert drawn(page, "week-chart", "x")["spot"][0] == 1000 * MONDAY_SECONDS
    assert list(drawn(page, "cycles").values()) == [[3]]
    assert "read the future" in page.inner_text("#caveats")
    assert page.inner_text("h1") == MARKUP
    assert page.locator("#mine").count() == 0
    assert f"{MARKUP} 2" in page.text_content("#cycles")
    page.select_option("#heat-choice", "1")
    page.pdf()
    page.set_viewport_size({"width": 360, "height": 700})
    while page.evaluate("document.getElementById('heat').layout.width") > 360:
        page.wait_for_timeout(100)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert seen == []

    write_prices(tmp_path / "prices.csv", CHEAP_THEN_DEAR * 2 + [5] * 24)
    html = command("report", "park.yaml", "-o", "-", cwd=tmp_path).stdout
    assert "1 day is stale" in html
    assert "−1,280" in html
    assert "Not every day has been run" in html


@pytest.mark.slow
def test_foresight_of_the_load_is_not_credited_to_the_batteries():
    # The load doubles without warning, which costs the same with or without a battery.
    load = series([1] * 24 * 7 + [2] * 24, start="2024-01-01")
    built = study(
        series={"meter": {"data": load, "unit": "MW"}},
        assets={"bess": BATTERY, "site": {"type": "load", "profile": "meter"}},
        markets={
            "day_ahead": {"price": [{"to": "12:00", "value": 10}, {"value": 50}]},
            "imbalance": {"long_price": 0, "short_price": 100},
        },
        scenarios={"method": "history"},
    )
    executor = Executor()
    others = {name: executor.outcome(other) for name, other in compared_studies(built).items()}
    compared = compare(executor.outcome(built), others)

    assert others["perfect_bare"].total("income") > others["bare"].total("income")
    assert compared.added == pytest.approx(80)
    assert compared.share_of_perfect == pytest.approx(1)


def test_the_study_without_batteries_is_not_held_to_their_trades():
    built = study(
        step_minutes=60,
        series={"won": {"data": series([-1] + [0] * 22 + [1]), "unit": "MW"}},
        assets={"bess": BATTERY | {"energy_mwh": 1}},
        markets={
            "day_ahead": {
                "price": [{"to": "12:00", "value": 10}, {"value": 50}],
                "awarded_mw": "won",
            },
            "imbalance": {"long_price": 0, "short_price": 1000},
        },
    )
    executor = Executor()
    others = {name: executor.outcome(other) for name, other in compared_studies(built).items()}

    assert compare(executor.outcome(built), others).added == pytest.approx(50 - 10)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"assets": {"roof": {"type": "solar", "capacity_mw": 1, "profile": 0.5}}},
        {"assets": {f"b{k}": BATTERY for k in range(8)}, "markets": {"fcr": {"price": 5}}},
        {"assets": {"bess": BATTERY}, "markets": {"tariff": {"buy_price": 5}}},
        pytest.param(
            {"assets": {"bess": BATTERY}, "connections": {"Site": {"rating_mva": 1}}},
            marks=pytest.mark.needs("network"),
        ),
    ],
)
def test_any_portfolio_has_a_report_and_something_to_compare_with(settings):
    built = study(**{"markets": {"day_ahead": {"price": 10}}} | settings)

    assert "Income by market" in report_html(built, wattstack.simulate(built)._warehouse)
    for other in compared_studies(built).values():
        assert Executor().outcome(other).total("income") == 0
