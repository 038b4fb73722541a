import pytest
from studies import LOSSLESS, kpi, series, study

import wattstack
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.value import value

PRICE = [{"from": "00:00", "to": "12:00", "value": 10}, {"value": 50}]
FINANCE = {"discount_rate": 0.1, "life_years": 3}
BATTERY = LOSSLESS | {"soc_start": 0, "capex_per_mwh": 10_000, "opex_per_mw_year": 500}


def site(finance=FINANCE, battery=BATTERY, load=None, **settings):
    """Each day the battery makes one full cycle for 80, and the load costs 12 · (10 + 50)."""
    return study(
        step_minutes=60,
        assets={"bess": battery, "site": {"type": "load", "profile": 1, **(load or {})}},
        markets={"day_ahead": {"price": PRICE}},
        finance=finance,
        **{"variants": {"bare": {"assets.bess": None}}} | settings,
    )


@pytest.mark.slow
def test_what_an_ageing_battery_adds_to_a_baseline():
    finance = FINANCE | {"baseline": "bare", "income_factors": [1, 1, 0.5]}
    battery = BATTERY | {"ageing": {"cycle_life": 730}}
    result = wattstack.simulate(site(finance, battery, start="2023-01-01", end="2023-12-31"))

    # Half its life goes each year: mean capacities of 95, 85 and, replaced, 95 %.
    gain = 365 * 80
    flows = [-20_000, 0.95 * gain - 500, 0.85 * gain - 500 - 20_000, 0.5 * 0.95 * gain - 500]
    npv = sum(flow / 1.1**year for year, flow in enumerate(flows))
    assert result.cash_flows["cash_flow"].tolist() == pytest.approx(flows)
    assert result.cash_flows["discounted"].sum() == pytest.approx(npv)
    assert result.valuation.set_index("kpi")["value"]["npv"] == pytest.approx(npv)
    assert kpi(result, "npv") == pytest.approx(npv)
    assert kpi(result, "capacity_loss_share", "bess") == pytest.approx(0.1)


def test_a_part_of_a_year_is_not_valued():
    result = wattstack.simulate(site())

    assert result.valuation.empty
    assert result.cash_flows.empty
    assert "npv" not in set(result.kpis["kpi"])
    assert "not_valued" in set(result.caveats["caveat"])


def test_a_baseline_that_is_held_to_the_batterys_trades_is_told():
    year = {"start": "2023-01-01", "end": "2023-12-31", "series": {"won": series([0, 0])}}
    built = site(FINANCE | {"baseline": "bare"}, **year).varied(
        {"markets.day_ahead.awarded_mw": "won"}
    )
    outcome = Outcome([Kpi(2023, "portfolio", "days", 365, "days")], [], {})

    assert "baseline_awards" in {c.caveat for c in value(built, outcome, lambda _: outcome).caveats}


def test_costs_without_finance_are_not_ignored_in_silence():
    assert "idle_costs" in set(wattstack.simulate(site(None)).caveats["caveat"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start": "2023-01-01", "end": "2024-12-31"}, "which years"),
        ({"finance": FINANCE | {"income_years": [2024]}}, "all of 2024"),
        ({"finance": FINANCE | {"income_factors": [1]}}, "each of the 3"),
        ({"finance": FINANCE | {"baseline": "bar"}}, "Did you mean 'bare'"),
        ({"load": {"capex_per_mw": 1}}, "no rating"),
        ({"load": {"ageing": {"cycle_life": 100}}}, "stores no energy"),
        ({"battery": LOSSLESS | {"ageing": {"cycle_life": 100}}}, "would be free"),
        ({"variants": {"base": {}}}, "cannot name"),
        (
            {"finance": FINANCE | {"baseline": "b"}, "variants": {"b": {"assets.bes": None}}},
            "variants.b: assets.bes: there is no",
        ),
        (
            {"finance": FINANCE | {"baseline": "b"}, "variants": {"b": {"end": "2024-02-01"}}},
            "shares the study's period",
        ),
    ],
)
def test_mistakes_stop_at_load(settings, message):
    with pytest.raises(wattstack.InputError, match=message):
        site(**settings)


def roof(**settings):
    """1 MW around the clock, paid 10 in 2023 and 20 after."""
    return study(
        step_minutes=60,
        assets={"roof": {"type": "solar", "capacity_mw": 1, "profile": 1, "capex_per_mw": 1000}},
        markets={"tariff": {"sell_price": [{"end": "2023-12-31", "value": 10}, {"value": 20}]}},
        **settings,
    )


@pytest.mark.slow
def test_the_named_years_stand_for_the_future_and_each_has_its_own_npv():
    finance = {"discount_rate": 0, "life_years": 2, "income_years": [2023, 2024]}
    result = wattstack.simulate(roof(start="2022-12-31", end="2024-12-31", finance=finance))

    each = {2023: 2 * 8760 * 10 - 1000, 2024: 2 * 8784 * 20 - 1000}
    rows = result.kpis[result.kpis["kpi"] == "npv"]
    assert dict(zip(rows["year"], rows["value"], strict=True)) == pytest.approx(each)
    assert result.valuation["value"][0] == pytest.approx(sum(each.values()) / 2)


@pytest.mark.slow
def test_twelve_months_are_a_year():
    finance = {"discount_rate": 0, "life_years": 1}
    result = wattstack.simulate(roof(start="2023-07-01", end="2024-06-30", finance=finance))

    # The clocks add an hour in October, and take one in March.
    income = (184 * 24 + 1) * 10 + (182 * 24 - 1) * 20
    assert result.valuation["value"][0] == pytest.approx(income - 1000)
    assert "npv" not in set(result.kpis["kpi"])
