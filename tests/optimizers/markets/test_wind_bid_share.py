"""A renewable that sells a set share of its forecast day-ahead."""

import pytest
import studies
from days import bess, hours, one_day

from wattstack.core.errors import InputError


def farm(**settings):
    return {"farm": {"type": "wind", "capacity_mw": 10, "profile": 0.8, **settings}}


def test_the_share_is_sold_and_the_rest_settles_as_imbalance():
    day = one_day(hours(50), assets=farm(bid_share=0.3), markets={"imbalance": {"price": 40}})

    assert day.bids("day_ahead") == pytest.approx([2.4] * 24)
    assert day.income() == pytest.approx(24 * (2.4 * 50 + 5.6 * 40))
    assert day.plan.objective == pytest.approx(24 * 8 * 50)


def test_output_is_not_curtailed_for_being_unsold():
    # At 5, less the penalty's floor of 10, an unplanned surplus would be worth -5.
    day = one_day(hours(5), assets=farm(bid_share=0.3))

    assert day.did("farm") == pytest.approx([8] * 24)


def test_nothing_is_sold_or_made_at_a_negative_price():
    day = one_day(hours(50, {3: -1}), assets=farm(bid_share=0.5))

    assert day.bids("day_ahead") == pytest.approx(hours(4, {3: 0}))
    assert day.did("farm") == pytest.approx(hours(8, {3: 0}))


def test_the_share_is_of_the_weighted_mean_forecast():
    day = one_day(
        hours(50),
        assets=farm(bid_share=0.5, profile="wind"),
        series={"wind": studies.series(hours(0.9))},
        believed={"wind": [hours(0.2), hours(0.6)]},
        weights=(0.25, 0.75),
    )

    assert day.bids("day_ahead") == pytest.approx([0.5 * (0.25 * 2 + 0.75 * 6)] * 24)
    assert day.did("farm") == pytest.approx([9] * 24)


def test_the_share_is_of_what_the_connection_carries():
    day = one_day(hours(50), assets=farm(bid_share=0.5), connections={"grid": {"export_mw": 6}})

    assert day.bids("day_ahead") == pytest.approx([3] * 24)


def test_other_assets_trade_as_before():
    sun = {"pv": {"type": "solar", "capacity_mw": 1, "profile": "sun"}}
    day = one_day(
        hours(5, {20: 100}),
        assets=farm(bid_share=0.25) | sun | bess(),
        series={"sun": studies.series(hours(0.9))},
        believed={"sun": [hours(0.5)]},
    )

    # The farm's 2 MW, the solar forecast and the battery's rating.
    assert day.bids("day_ahead")[20] == pytest.approx(2 + 0.5 + 1)
    # The solar surprise is worth 5 - 10 and is cut. The farm's unsold 6 MW are not.
    assert day.did("pv") == pytest.approx(hours(0.5, {20: 0.9}))
    assert day.did("farm") == pytest.approx([8] * 24)


def test_a_load_is_bought_in_full_beside_a_farm_that_sells_nothing():
    load = {"site": {"type": "load", "profile": 8}}
    day = one_day(hours(50), assets=farm(bid_share=0, curtailable=False) | load)

    assert day.bids("day_ahead") == pytest.approx([-8] * 24)


def test_an_hourly_product_sells_a_share_of_its_steps_mean():
    result = studies.run(
        step_minutes=30,
        series={"wind": studies.series([0.2, 0.6] * 24, step="30min")},
        assets=farm(bid_share=0.5, profile="wind"),
        markets={"day_ahead": {"price": 50, "product_minutes": 60}},
    )

    assert result.bids["mw"].tolist() == pytest.approx([2] * 24)
    assert studies.kpi(result, "curtailed_mwh") == 0


def test_it_needs_a_day_ahead_market():
    with pytest.raises(InputError, match="no day-ahead market"):
        studies.study(assets=farm(bid_share=0.5), markets={"imbalance": {"price": 40}})
