"""The option to wait of whole studies, on outcomes worked out by hand."""

import math
from statistics import NormalDist

import pytest
from hydrogen_site import ANNUITY, BARE, KG, NPV, OWN, PLANT_PER_KG, STACK, figures, simulated, site
from pages import drawn, opened
from studies import kpi, series, study

import wattstack
from wattstack.engine.experiments.sweep_variants import varied
from wattstack.engine.freshness.digests import rules_digest
from wattstack.engine.report import report_html
from wattstack.extensions.option_to_wait.hydrogen import with_dearer_hydrogen
from wattstack.valuation.value import value

pytestmark = pytest.mark.needs("hydrogen")

OPTION = {"markets": "hydrogen", "volatility": 0.2, "max_wait_years": 3, "paths": 1000}


@pytest.mark.parametrize("settings", [{"volatility": 0}, {"max_wait_years": 0}])
def test_with_nothing_to_wait_for_the_option_is_worth_the_npv(settings):
    found = figures(site(option_to_wait=OPTION | settings))

    assert found["option_value"] == found["npv"] == pytest.approx(NPV)
    assert found["value_of_waiting"] == found["wait_years"] == 0


def test_thresholds_on_capex_and_consumption():
    falling = {"capex_decline_per_year": 0.2, "consumption_decline_per_year": 0.05}
    built = site(option_to_wait=OPTION | falling | {"volatility": 0}, depreciation_years=4)
    last = value(built, OWN, simulated).thresholds[-1]

    capex = 500_000 * 0.8**3
    npv = (KG * 4 / 0.95**3 - 8760 * 40 - 20_000) * ANNUITY - capex + capex * 0.5**2 / 1.1**2
    assert (last["capex"], last["kwh_per_kg"]) == pytest.approx((capex, 50 * 0.95**3))
    assert last["value"] == pytest.approx(npv / 1.1**3)


def test_an_electrolyser_that_idles_today_still_has_an_option():
    changes = {"markets.hydrogen.price_per_kg": 1.8, "finance.option_to_wait.paths": 50_000}
    falling = {"volatility": 0.5, "max_wait_years": 1, "capex_decline_per_year": 0.5}
    found = value(site(option_to_wait=OPTION | falling).varied(changes), BARE, simulated)
    rule = next(r for r in found.thresholds if r["earliest_years"] and r["price_factor"] > 1.5)

    # Black's formula, for an income that is gained and a cost that is paid above the threshold.
    above = -math.log(rule["price_factor"]) / 0.5
    income, cost = KG * 1.8 * ANNUITY, (8760 * 40 + 20_000) * ANNUITY + 250_000
    worth = income * NormalDist().cdf(above + 0.25) - cost * NormalDist().cdf(above - 0.25)
    assert rule["value"] == pytest.approx(worth / 1.1, abs=3 * rule["standard_error"])
    assert rule["price_per_kg"] == pytest.approx(1.8 * rule["price_factor"])
    assert found.thresholds[0]["value"] == pytest.approx(-500_000 - 20_000 * ANNUITY)


@pytest.mark.parametrize(
    "price", [4, [{"to": "12:00", "value": 3}, {"value": 5}], "bare", "clipped"], ids=str
)
def test_any_price_can_be_made_dearer(price):
    given = {
        "bare": series([4] * 24),
        "clipped": {"data": series([9] * 12 + [None] * 12), "clip": [None, 5], "gaps": 3},
    }
    built = study(
        step_minutes=60,
        series={price: given[price]} if isinstance(price, str) else {},
        assets={"stack": STACK},
        markets={"tariff": {"buy_price": 1}, "hydrogen": {"price_per_kg": price}},
    )
    result = wattstack.simulate(with_dearer_hydrogen(built, 1.5))

    assert kpi(result, "income", "hydrogen") == pytest.approx(24 * 20 * 4 * 1.5)


def test_a_market_that_costs_the_project_money_gives_no_option():
    found = value(site(option_to_wait=OPTION | {"markets": "ppa"}), OWN, simulated)

    assert found.thresholds == []
    assert "option_not_valued" in {caveat.caveat for caveat in found.caveats}


def test_the_option_leaves_stored_days_fresh():
    assert rules_digest(site(option_to_wait=OPTION)) == rules_digest(site())


def test_a_variant_without_the_market_has_no_option_and_no_error():
    built = site(option_to_wait=OPTION | {"consumption_decline_per_year": 0.01})

    assert varied(built, built.variants["bare"]).finance.option_to_wait is None
    assert varied(built, {"finance.life_years": 3}).finance.option_to_wait.costs_decline
    with pytest.raises(wattstack.InputError, match="'hydro' is not under"):
        varied(built, {"finance.option_to_wait.markets": ["hydro"]})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"markets": ["hydrogn"]}, "option_to_wait.markets.*Did you mean 'hydrogen'"),
        ({"volatility": 20}, "shares are fractions"),
        ({"max_wait_years": 0, "capex_decline_per_year": 0.1}, "in no time"),
        ({"max_wait_years": 5, "consumption_decline_per_year": 0.1}, "29.5 kWh/kg"),
    ],
)
def test_mistakes_stop_at_load(settings, message):
    with pytest.raises(wattstack.InputError, match=message):
        site(option_to_wait=OPTION | settings)


@pytest.mark.browser
def test_from_the_backtest_to_the_chart(tmp_path, page):
    built = site(option_to_wait=OPTION)
    result = wattstack.simulate(built)
    file = tmp_path / "report.html"
    file.write_text(report_html(built, result._warehouse), encoding="utf-8")

    assert kpi(result, "lcoh") == pytest.approx(2 + PLANT_PER_KG)
    assert result.thresholds["value"][0] == kpi(result, "npv") == pytest.approx(NPV)
    assert opened(page, file) == []
    (best,) = result.thresholds.query("best").itertuples()
    assert drawn(page, "waiting", "x")["best"] == [pytest.approx(4 * best.price_factor)]
    assert page.inner_text("#measure-lcoh b") == f"{2 + PLANT_PER_KG:.2f}"
