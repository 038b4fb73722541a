import pandas as pd
import pytest
from days import bess, hours
from pytest import approx
from studies import column, run, series

WINDOWS = [{"from": "02:00", "to": "05:00"}, {"from": "17:00", "to": "18:00"}]
RESERVE = {
    "type": "reserve",
    "direction": "up",
    "headroom_per_mw": 1,
    "price": 30,
    "windows": WINDOWS,
    "contract": {"seasons": ["01-08", "01-11", "01-14"]},
}
# A MW at 17:00 earns 30 as reserve, or by trading as much as that day's spike.
SPIKES = [100, 0, 0, 80, 0, 0]


def contracted(spikes, data_start="2024-01-08", reserve=RESERVE, more=(), **settings):
    prices = [price for spike in spikes for price in hours(10, {17: 10 + spike})]
    spot = series(prices, data_start)
    if data_start != "2024-01-08":
        spot = pd.concat([spot, series([10] * 24 * 7, "2024-01-07")])
    return run(
        end="2024-01-13",
        step_minutes=60,
        series={"spot": spot, **dict(more)},
        assets=bess(),
        markets={"day_ahead": {"price": "spot"}, "r": reserve},
        **settings,
    )


def evening_bids(result):
    bids = result.bids[(result.bids["market"] == "r") & (result.bids["hours"] == 1)]
    return bids["mw"].tolist()


@pytest.mark.slow
def test_one_volume_holds_for_the_whole_season():
    result = contracted(SPIKES)

    # Three evenings of reserve make 90: less than a spike of 100, more than one of 80.
    assert evening_bids(result) == [0, 0, 0, 1, 1, 1]
    assert column(result.contracts, "mw").tolist() == [1, 0, 1, 1]
    assert evening_bids(contracted(SPIKES, reserve={**RESERVE, "contract": None})) == [0, 1, 1] * 2


@pytest.mark.slow
def test_without_foresight_it_is_chosen_on_last_years_season():
    history = {"method": "history", "forecaster": "rolling_mean"}
    result = contracted([80, 0, 0, 100, 0, 0], "2023-01-09", scenarios=history)

    assert evening_bids(result) == [1, 1, 1, 0, 0, 0]


@pytest.mark.slow
def test_it_goes_by_last_years_market_size_too():
    history = {"method": "history", "forecaster": "rolling_mean"}
    size_mw = pd.concat([series([0] * 72 + [50] * 96, "2023-01-09"), series([50] * 168)])
    reserve = {**RESERVE, "cleared_mw": "size"}
    result = contracted([0] * 6, "2023-01-09", reserve, {"size": size_mw}, scenarios=history)

    assert evening_bids(result) == [0, 0, 0, 1, 1, 1]


def test_without_last_years_data_there_is_no_contract_and_results_say_so():
    result = contracted(SPIKES, scenarios={"method": "history", "forecaster": "rolling_mean"})

    assert column(result.bids, "mw", market="r") == approx(0)
    assert "no_contract" in set(result.caveats["caveat"])


def test_results_name_the_one_market_that_had_no_prices():
    result = run(
        step_minutes=60,
        series={"fee": series([30] * 24, "2024-01-07")},
        assets=bess(),
        markets={"day_ahead": {"price": 10}, "r": RESERVE, "new": {**RESERVE, "price": "fee"}},
    )

    assert column(result.caveats, "scope", caveat="no_contract").tolist() == ["new"]


def test_results_say_when_the_search_was_cut_short(monkeypatch):
    monkeypatch.setattr("wattstack.optimizers.solver.search.LP_LIMIT", 1)
    # The stored MWh lasts 2.5 MW, so one solve cannot prove that a whole 2 MW is best.
    result = run(
        step_minutes=60,
        assets=bess(power_mw=3, trade=False),
        markets={"day_ahead": {"price": 10}, "r": {**RESERVE, "energy_reserve_hours": 0.4}},
    )

    assert "unproven_contract" in set(result.caveats["caveat"])


def test_an_empty_first_morning_does_not_cost_the_whole_season():
    reserve = {**RESERVE, "windows": [{"to": "02:00"}], "contract": {"seasons": "monthly"}}
    result = run(
        end="2024-01-10",
        step_minutes=60,
        assets=bess(soc_start=0),
        markets={"day_ahead": {"price": 10}, "r": reserve},
        plan={"look_ahead_hours": 6},
    )

    assert column(result.contracts, "mw").tolist() == [1]
    assert (result.days["slack_mwh"] > 0).tolist() == [True, False, False]
