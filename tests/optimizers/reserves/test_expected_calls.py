"""Plans count the calls that they expect in wear, cycles and the state of charge."""

import numpy as np
import pytest
from afrr import BATTERY, afrr, booked, caveats
from pytest import approx
from studies import column, kpi, run, series

LOSSY = BATTERY | {"round_trip_efficiency": 0.81}
STEADY = {"type": "reserve", "price": 10, "throughput_hours_per_day": 3, "energy": "corrected"}
MONTH_BEFORE = "2023-12-01"


def steady(battery=LOSSY, **reserves):
    markets = {"day_ahead": {"price": 50}} | reserves
    return run(assets={"bess": battery}, markets=markets, step_minutes=60)


@pytest.mark.parametrize("trade", [True, False])
@pytest.mark.parametrize(
    "reserves",
    [
        {"both": STEADY | {"bid_mw": 2}},
        {way: STEADY | {"bid_mw": 2, "direction": way} for way in ("up", "down")},
    ],
)
def test_calls_each_way_are_throughput_and_their_losses_are_bought(reserves, trade):
    result = steady(LOSSY | {"trade": trade}, **reserves)

    assert kpi(result, "discharged_mwh") == approx(2 * 3)
    assert booked(result, "day_ahead", "energy", "quantity") == approx(2 * 3 - 2 * 3 / 0.81)
    assert kpi(result, "imbalance_mwh") == approx(0, abs=1e-6)


def test_a_call_is_not_netted_against_the_schedule():
    result = steady(LOSSY | {"trade": False}, up=STEADY | {"bid_mw": 2, "direction": "up"})

    assert result.deliveries["discharged_mwh"].to_numpy() == approx(2 * 3 / 24)
    assert result.deliveries["charged_mwh"].to_numpy() == approx(2 * 3 / 24 / 0.81)


def test_the_cycle_limit_limits_the_bids():
    """A day's 3 MWh allow 1 MW on average, at three hours a day."""
    result = steady(BATTERY | {"cycles_per_week": 7 * 3 / 20}, both=STEADY)

    assert column(result.bids, "mw", market="both").mean() == approx(1)
    assert kpi(result, "discharged_mwh") == approx(3)


def test_contracted_calls_pass_the_cycle_limit_as_slack():
    result = steady(BATTERY | {"cycles_per_week": 7 * 3 / 20}, both=STEADY | {"bid_mw": 2})

    assert result.days["slack_mwh"].tolist() == approx([3])


@pytest.mark.parametrize(("wear", "mw"), [(79, 4), (81, 0)])
def test_it_bids_only_if_the_fee_covers_the_wear(wear, mw):
    """A fee of 10 an hour pays for an eighth of a MWh at 80."""
    result = steady(BATTERY | {"wear_cost_per_mwh": wear}, both=STEADY)

    assert column(result.bids, "mw", market="both") == approx(mw)


def recently(share, energy_price, **settings):
    """A month with these calls before the study's day, which has none."""
    days = 38
    data = {
        "share": series([share] * 24 * days + [0] * 24, MONTH_BEFORE),
        "energy": series([energy_price] * 24 * (days + 1), MONTH_BEFORE),
    }
    return afrr("up", activation="share", energy_price="energy", study={"series": data}, **settings)


def test_recent_calls_are_bought_ahead():
    result = recently(0.1, 50, bid_mw=2)

    assert booked(result, "day_ahead", "energy", "quantity") == approx(-0.1 * 2 * 24)


@pytest.mark.slow
@pytest.mark.parametrize(("energy_price", "bids"), [(55, True), (45, False)])
def test_without_a_fee_it_bids_for_the_energy_alone(energy_price, bids):
    result = recently(0.1, energy_price, price=0)

    assert column(result.bids, "mw", market="afrr_up").any() == bids


def test_calls_that_the_energy_bid_would_have_refused_are_not_expected():
    result = recently(0.1, 45, bid_mw=2, energy_bid="optimise")

    assert booked(result, "day_ahead", "energy", "quantity") == approx(0)


@pytest.mark.parametrize(("way", "bid"), [("up", 50 + 2 + 8), ("down", 50 - 2 - 8)])
def test_an_optimised_energy_bid_is_the_cost_of_restoring_the_charge(way, bid):
    result = afrr(
        way,
        bid_mw=1,
        activation=0,
        energy_price=100,
        energy_bid="optimise",
        assets={"bess": LOSSY | {"wear_cost_per_mwh": 8}},
        markets={"intraday": {"price": 50, "cost_per_mwh": 2}},
    )

    assert result.energy_bids["price"].to_numpy() == approx(bid, abs=0.005)


@pytest.mark.slow
def test_fcr_can_measure_its_calls_on_the_frequency_before_the_study():
    """Minutes alternate between 49.98 and 50.02 Hz, which hourly means would hide."""
    hertz = series(np.resize([49.98, 50.02], 39 * 24 * 60), MONTH_BEFORE, "min")
    settings = {"assets": {"bess": BATTERY | {"wear_cost_per_mwh": 100}}, "step_minutes": 60}
    unplanned, planned = (
        run(
            **settings,
            series={"hertz": hertz},
            markets={"day_ahead": {"price": 50}, "fcr": {"price": 4, "frequency": "hertz"} | own},
        )
        for own in ({}, {"throughput_hours_per_day": "recent"})
    )

    # A tenth of the bid is called upwards half of the time, which wears 5 an hour per MW.
    assert column(unplanned.bids, "mw", market="fcr") == approx(4)
    assert column(planned.bids, "mw", market="fcr") == approx(0)
    assert "calls_not_planned" in caveats(unplanned) - caveats(planned)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("throughput", "energy_price", "mw"), [(4.8, 500, 2), ("recent", 500, 2), ("recent", 0, 0)]
)
def test_a_contract_counts_the_calls_and_their_income(throughput, energy_price, mw):
    """A MW earns 1 an hour, and is called for 0.2 MWh that cost 50 each to buy back."""
    result = afrr(
        "up",
        price=1,
        max_mw=2,
        activation=0.2,
        energy_price=energy_price,
        throughput_hours_per_day=throughput,
        contract={"seasons": ["01-01"]},
    )

    assert column(result.bids, "mw", market="afrr_up") == approx(mw)
