"""Wind, solar and electrolysers hold reserve in the directions that they can serve."""

import numpy as np
import pytest
from afrr import BATTERY, afrr, booked
from pytest import approx
from studies import column, kpi, run, series, study

from wattstack.valuation.comparing.references import without_batteries

SUN = {"sun": series([0] * 8 + [0.55] * 8 + [0] * 8)}
SOLAR = {"farm": {"type": "solar", "capacity_mw": 10, "profile": "sun"}}
WIND = {"farm": {"type": "wind", "capacity_mw": 10, "profile": 0.5}}
ELECTROLYSER = {
    "stack": {"type": "electrolyser", "capacity_mw": 10, "kwh_per_kg": 50, "min_load": 0.2}
}


def bids_mw(result, way):
    return column(result.bids, "mw", market=f"afrr_{way}").tolist()


def test_solar_holds_downward_reserve_on_what_it_produces():
    result = afrr("down", activation=0.2, energy_price=-30, assets=SOLAR, study={"series": SUN})

    assert bids_mw(result, "down") == [0, 0, 5, 5, 0, 0]
    assert booked(result, "afrr_down", "absorbed") == approx(5 * 0.2 * 8 * 30)
    assert booked(result, "day_ahead", "energy", "quantity") == approx(5.5 * 8)
    assert kpi(result, "curtailed_mwh") == approx(5 * 0.2 * 8)
    assert kpi(result, "imbalance_mwh") == approx(0, abs=1e-6)


@pytest.mark.parametrize(("fee", "mw"), [(49, 0), (51, 5)])
def test_wind_holds_upward_reserve_by_giving_up_its_output(fee, mw):
    result = afrr("up", price=fee, assets=WIND)

    assert bids_mw(result, "up") == [mw] * 6
    assert result.deliveries["power_mw"].to_numpy() == approx(5 - mw)


def test_wind_delivers_an_upward_call_from_what_it_held_back():
    result = afrr("up", bid_mw=2, activation=0.5, energy_price=200, assets=WIND)

    assert result.deliveries["power_mw"].to_numpy() == approx(5 - 2 + 1)
    assert booked(result, "afrr_up", "delivered") == approx(24 * 200)


def test_it_keeps_producing_for_a_downward_reserve_at_a_negative_price():
    result = afrr("down", bid_mw=2, assets=WIND, markets={"day_ahead": {"price": -20}})

    assert result.deliveries["power_mw"].to_numpy() == approx(2)
    assert booked(result, "afrr_down", "capacity") == approx(2 * 24 * 10)


def test_an_upward_reserve_needs_room_on_the_connection():
    result = afrr("up", price=100, assets=WIND, study={"connections": {"grid": {"export_mw": 3}}})

    assert bids_mw(result, "up") == [3] * 6


@pytest.mark.slow
def test_when_the_wind_fails_the_fee_is_cut_and_the_shortfall_reported():
    wind = series([0.5] * 24).to_frame("forecast")
    wind["actual"] = [0.1] * 4 + [0.5] * 20
    data = {"wind": {"data": wind, "column": "actual", "forecast_column": "forecast"}}
    result = afrr(
        "down",
        activation=0.4,
        assets={"farm": WIND["farm"] | {"profile": "wind"}},
        study={"series": data, "scenarios": {"count": 1}},
    )

    assert bids_mw(result, "down") == [5] * 6
    assert booked(result, "afrr_down", "capacity") == approx(10 * (4 * 1 + 20 * 5))
    assert kpi(result, "reserve_shortfall_mwh", "afrr_down") == approx(4 * (2 - 1))
    assert kpi(result, "reserve_shortfall_mwh") == approx(4)


def test_a_plant_bids_its_lost_subsidy_for_downward_energy():
    subsidy = {"subsidy": {"asset": "farm", "premium_per_mwh": 40}}
    data = {"energy": series([-39, -41] + [np.nan] * 22)}
    result = afrr(
        "down",
        energy_price="energy",
        energy_bid="optimise",
        assets=WIND,
        markets=subsidy,
        study={"series": data},
    )

    assert result.energy_bids["price"].to_numpy() == approx(-40)
    assert booked(result, "afrr_down", "absorbed") == approx(5 * 41)


def test_a_battery_holds_a_given_bid_while_the_sun_is_down():
    battery = BATTERY | {"power_mw": 2.5}
    result = afrr("down", bid_mw=2, assets=SOLAR | {"bess": battery}, study={"series": SUN})

    assert result.calls["held_mw"].to_numpy() == approx(2)
    assert result.days["slack_mwh"].sum() == 0


@pytest.mark.parametrize(("held_by", "mw"), [("batteries", 4), ("farm", 5), ("all", 9)])
def test_held_by_chooses_the_assets(held_by, mw):
    battery = BATTERY | {"trade": False}

    assert (
        bids_mw(afrr("down", held_by=held_by, assets=WIND | {"bess": battery}), "down") == [mw] * 6
    )


def test_a_plant_that_cannot_be_curtailed_holds_nothing():
    result = afrr("down", assets={"farm": WIND["farm"] | {"curtailable": False}})

    assert bids_mw(result, "down") == [0] * 6


@pytest.mark.slow
def test_other_reserves_stay_with_the_batteries_unless_told_otherwise():
    def held_mw(**own):
        markets = {"day_ahead": {"price": 1}, "fcr": {"price": 10} | own}
        return run(assets=WIND, markets=markets, step_minutes=60).calls["held_mw"].max()

    assert (held_mw(), held_mw(held_by="all")) == (0, 2)


def test_without_its_batteries_a_study_keeps_the_reserve_that_its_plants_hold():
    markets = {"fcr": {"price": 5}, "afrr_down": {"price": 5, "held_by": ["farm", "bess"]}}
    bare = without_batteries(study(assets=WIND | {"bess": BATTERY}, markets=markets))

    assert list(bare.markets) == ["afrr_down"]
    assert bare.markets["afrr_down"].held_by == ("farm",)


@pytest.mark.slow
@pytest.mark.needs("hydrogen")
@pytest.mark.parametrize(
    ("way", "per_kg", "fee", "mw", "taken_mw"),
    [
        # A MWh makes 20 kg, and costs 50.
        ("up", 5, 10, 8, 10 - 0.5 * 8),
        ("down", 2, 10, 8, 2 + 0.5 * 8),
        ("down", 2, 2, 0, 0),
        ("down", 5, 10, 0, 10),
    ],
)
def test_an_electrolyser_follows_calls_between_its_minimum_load_and_its_capacity(
    way, per_kg, fee, mw, taken_mw
):
    result = afrr(
        way,
        price=fee,
        activation=0.5,
        energy_price=20 * per_kg,
        assets=ELECTROLYSER,
        markets={"hydrogen": {"price_per_kg": per_kg}},
    )

    assert bids_mw(result, way) == [mw] * 6
    assert result.deliveries["power_mw"].to_numpy() == approx(-taken_mw)
    assert booked(result, "hydrogen", "hydrogen", "quantity") == approx(24 * 20 * taken_mw)
    assert kpi(result, "imbalance_mwh") == approx(0, abs=1e-6)


@pytest.mark.slow
def test_a_battery_does_not_push_wind_below_the_reserve_that_it_holds():
    """The battery absorbs calls all morning. Its correction must fit into the 1 MW that is left."""
    data = {"share": series([1] * 4 + [0] * 20)}
    own = {"price": 10, "bid_mw": 2, "activation": "share", "held_by": "bess"}
    result = afrr(
        "down",
        bid_mw=5,
        held_by="farm",
        assets={"farm": WIND["farm"] | {"at": "grid"}, "bess": BATTERY | {"at": "grid"}},
        markets={"own": {"type": "afrr_down"} | own},
        study={"series": data, "connections": {"grid": {"export_mw": 6}}},
    )

    assert column(result.deliveries, "power_mw", asset="bess").max() == approx(1)
    assert booked(result, "afrr_down", "capacity") == approx(24 * 5 * 10)
