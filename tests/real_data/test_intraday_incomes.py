"""A 1 MW / 2 MWh battery and some plants at every gate, on real prices."""

import pytest
from pytest import approx
from studies import column, failed_checks, kpi

import wattstack

pytestmark = pytest.mark.real_data

AUCTIONS = {name: {"price": name, "cost_per_mwh": 0} for name in ("ida1", "ida2", "ida3")}
ID1 = {"ida1": AUCTIONS["ida1"], "intraday": {"price": "id1", "cost_per_mwh": 2}}
ID_AEP = AUCTIONS | {"intraday": {"price": "id_aep", "cost_per_mwh": 2}}
BATTERY = {"bess": {"type": "battery", "power_mw": 1, "energy_mwh": 2}}
FILES = {
    **dict.fromkeys(AUCTIONS, "intraday_auction"),
    "id1": "intraday_continuous",
    "id_aep": "intraday_id_aep",
}


def checked(study):
    result = wattstack.simulate(study)
    assert failed_checks(study, result) == []
    return result


def german(test_data, year, markets, method="history", series=None, **changes):
    folder = test_data / "data" / "de"
    used = [market["price"] for market in markets.values() if market["price"] != "spot"]
    data = {n: {"file": folder / f"{FILES[n]}.parquet", "column": f"{n}_eur_mwh"} for n in used}
    settings = {
        "timezone": "Europe/Berlin",
        "start": f"{year}-01-01",
        "end": f"{year}-12-31",
        "series": {"spot": {"file": folder / "day_ahead.parquet"}} | data | (series or {}),
        "assets": BATTERY,
        "markets": {"day_ahead": {"price": "spot"}} | markets,
        "scenarios": {"method": method},
        "plan": {"look_ahead_hours": 0},
    }
    return checked(wattstack.Study(**settings | changes))


@pytest.mark.parametrize(
    ("year", "markets", "incomes"),
    [
        (2025, AUCTIONS, {"day_ahead": 91_343, "ida1": 32_886, "ida2": 5_776, "ida3": 2_372}),
        (2021, ID1, {"day_ahead": 52_758, "ida1": 54_093, "intraday": 33_687}),
    ],
)
def test_with_foresight_each_market_pays_what_an_independent_model_earns(
    test_data, year, markets, incomes
):
    result = german(test_data, year, markets, "perfect")

    assert {name: kpi(result, "income", name) for name in incomes} == approx(incomes, rel=0.005)
    assert kpi(result, "imbalance_mwh") == approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("year", "markets", "least"),
    [(2025, ID_AEP, 142_000), (2021, ID1, 106_000), (2025, AUCTIONS, 118_000)],
)
def test_without_seeing_the_future_it_earns_at_least(test_data, year, markets, least):
    result = german(test_data, year, markets)

    assert kpi(result, "income") >= least
    assert kpi(result, "imbalance_mwh") == approx(0, abs=1e-3)


def test_with_curves_a_battery_earns_no_less_over_a_year(test_data):
    quantities, curves = (
        german(test_data, 2024, {"day_ahead": {"price": "spot", "orders": orders}}, step_minutes=60)
        for orders in ("quantities", "curves")
    )

    assert curves.orders["price"].notna().any()
    assert kpi(curves, "income") >= kpi(quantities, "income")


def test_with_curves_solar_exports_nothing_at_a_price_that_its_subsidy_does_not_cover(test_data):
    study = wattstack.load_study(test_data / "field/studies/exports_in_negative_hours.yaml")
    curves = study.varied({"markets.day_ahead.orders": "curves"})

    def sold_below_mwh(each, price):
        ledger = checked(each).ledger
        energy = ledger[ledger["item"].isin(["energy", "imbalance"])]
        return energy["quantity"][energy["price"] < price].clip(0).sum()

    assert sold_below_mwh(study, 0) > 100
    assert sold_below_mwh(curves, 0) == 0
    assert sold_below_mwh(curves.varied(study.variants["strike"]), 0) == 0
    always_paid = curves.varied({"markets.sde.negative_run_hours": None})
    assert sold_below_mwh(always_paid, -30) == 0 < sold_below_mwh(always_paid, 0)


def test_a_wind_farm_trades_most_of_its_errors_away(test_data):
    file = test_data / "data" / "nl" / "wind.parquet"
    wind = {"wind": {"file": file, "column": "actual_pu", "forecast_column": "forecast_pu"}}
    farm = {"farm": {"type": "wind", "capacity_mw": 10, "profile": "wind"}}
    alone, trading = (
        german(test_data, 2021, markets, series=wind, assets=farm, end="2021-01-14")
        for markets in ({}, {"intraday": ID1["intraday"]})
    )

    assert column(trading.trades, "mw", market="intraday").any()
    assert kpi(trading, "imbalance_mwh") < kpi(alone, "imbalance_mwh") / 2
