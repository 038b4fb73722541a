"""Wind power from a speed."""

import pytest
import studies
from days import hours, one_day

import wattstack
from wattstack.core.errors import InputError

CURVE = [[3, 100], [8, 1000], [13, 2000], [25, 2000]]
MARKETS = {"day_ahead": {"price": 50}}


def farm(**settings):
    usual = {"type": "wind", "capacity_mw": 10, "speed": "mast", "power_curve": CURVE}
    return {"farm": usual | settings}


def output_mw(speeds, **settings):
    mast = studies.series((speeds * 24)[:24])
    day = one_day(hours(50), series={"mast": mast}, assets=farm(**settings))
    return day.did("farm")[: len(speeds)]


def test_the_curve_is_followed_from_cut_in_to_cut_out():
    speeds = [2.9, 3, 8, 10.5, 13, 25, 25.1]

    assert output_mw(speeds) == pytest.approx([0, 0.5, 5, 7.5, 10, 10, 0])


def test_losses_multiply():
    assert output_mw([20], wake_loss=0.1, electrical_loss=0.2) == pytest.approx([7.2])


@pytest.mark.parametrize(
    ("speed", "settings"),
    [
        (4, {"speed_height_m": 10, "hub_height_m": 160, "shear_exponent": 0.25}),  # 16^0.25 = 2
        (6, {"speed_height_m": 10, "hub_height_m": 100, "roughness_m": 0.01}),  # ln 1e4 / ln 1e3
        (10, {"speed_factor": 0.8}),
    ],
)
def test_each_correction_brings_the_speed_to_8_m_s(speed, settings):
    assert output_mw([speed], **settings) == pytest.approx([5])


@pytest.mark.parametrize(
    ("header", "value"),
    [("speed_m_s", 8), ("Wind (km/h)", 28.8), ("wind_kmh", 28.8), ("wind_kts", 8 * 3600 / 1852)],
)
def test_a_headers_unit_is_converted(header, value):
    mast = studies.series(hours(value)).to_frame(header)
    day = one_day(hours(50), series={"mast": mast}, assets=farm())

    assert day.did("farm") == pytest.approx([5] * 24)


def test_each_scenario_passes_the_curve_by_itself():
    day = one_day(
        hours(50),
        series={"mast": studies.series(hours(8))},
        believed={"mast": [hours(20), hours(26)]},
        weights=(0.5, 0.5),
        assets=farm(),
    )

    # The mean speed, 23 m/s, would give 10 MW.
    assert day.plan.power_mw["farm"] == pytest.approx([5] * 24)


def test_a_speed_is_forecast_from_its_history():
    mast = studies.series([8] * 24 * 30, "2023-12-10")
    result = studies.run(
        series={"mast": mast}, assets=farm(), markets=MARKETS, scenarios={"method": "history"}
    )

    assert result.bids["mw"].to_numpy() == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"profile": 0.5}, "either this, or `speed`"),
        ({"speed": None, "profile": 0.5}, "power_curve: it only acts on a `speed`"),
        ({"power_curve": []}, "at least two points"),
        ({"power_curve": CURVE[:3]}, "Add the cut-out speed"),
        ({"power_curve": [point[::-1] for point in CURVE]}, "speeds must rise"),
        ({"hub_height_m": 100}, "speed_height_m: a correction for height needs both"),
        ({"speed_height_m": 10, "hub_height_m": 100}, "either this or `roughness_m`"),
        ({"speed_height_m": 10, "hub_height_m": 100, "roughness_m": 10}, "below both heights"),
    ],
)
def test_settings_that_do_not_fit_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        studies.study(assets=farm(**{"speed": 8, **settings}), markets=MARKETS)


@pytest.mark.parametrize("value", [0.4, 30])
def test_a_month_that_cannot_be_in_m_s_is_refused(value):
    mast = studies.series([value] * 24 * 30)
    study = studies.study(end="2024-02-05", series={"mast": mast}, assets=farm(), markets=MARKETS)

    with pytest.raises(InputError, match="which no site does"):
        wattstack.simulate(study)


def test_a_farm_that_cannot_be_curtailed_is_planned_for_each_scenarios_speed():
    day = one_day(
        hours(50),
        series={"mast": studies.series(hours(8))},
        believed={"mast": [hours(8), hours(13)]},
        weights=(0.75, 0.25),
        assets=farm(curtailable=False, bid_share=0.4),
    )

    assert day.bids("day_ahead") == pytest.approx(hours(0.4 * (0.75 * 5 + 0.25 * 10)))
