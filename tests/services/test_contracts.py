import pandas as pd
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


def contracted(spikes, data_start="2024-01-08", reserve=RESERVE, **settings):
    prices = [price for spike in spikes for price in hours(10, {17: 10 + spike})]
    spot = series(prices, data_start)
    if data_start != "2024-01-08":
        spot = pd.concat([spot, series([10] * 24 * 7, "2024-01-07")])
    return run(
        end="2024-01-13",
        step_minutes=60,
        series={"spot": spot},
        assets=bess(),
        markets={"day_ahead": {"price": "spot"}, "r": reserve},
        **settings,
    )


def evening_bids(result):
    bids = result.bids[(result.bids["market"] == "r") & (result.bids["hours"] == 1)]
    return bids["mw"].tolist()


def test_one_volume_holds_for_the_whole_season():
    result = contracted(SPIKES)

    # Three evenings of reserve make 90: less than a spike of 100, more than one of 80.
    assert evening_bids(result) == [0, 0, 0, 1, 1, 1]
    assert column(result.contracts, "mw").tolist() == [1, 0, 1, 1]
    assert evening_bids(contracted(SPIKES, reserve={**RESERVE, "contract": None})) == [0, 1, 1] * 2


def test_without_foresight_it_is_chosen_on_last_years_season():
    history = {"method": "history", "forecaster": "rolling_mean"}
    result = contracted([80, 0, 0, 100, 0, 0], "2023-01-09", scenarios=history)

    assert evening_bids(result) == [1, 1, 1, 0, 0, 0]


def test_without_last_years_data_there_is_no_contract_and_results_say_so():
    result = contracted(SPIKES, scenarios={"method": "history", "forecaster": "rolling_mean"})

    assert column(result.bids, "mw", market="r") == approx(0)
    assert "no_contract" in set(result.caveats["caveat"])
