"""`wattstack size` for connections' limits, against arithmetic."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from commands import in_process, write_study
from days import hourly, hours, megawatts
from studies import LOSSLESS

from wattstack import InputError
from wattstack.engine.sizing.bound import duties
from wattstack.engine.sizing.requirement import Request, chosen_requirement
from wattstack.engine.sizing.search import bisected, confirmed, round_step

EVENING = hours(0.6, {17: 1.2, 18: 1.2, 19: 1.2})


def depot(load=EVENING, *, assets=None, forecast=None, connections=None, **battery):
    """A load behind 1 MW. With a `forecast`, plans believe that instead."""
    demand, more = megawatts(load), {}
    if forecast:
        table = pd.DataFrame({"actual": demand["data"], "expected": forecast})
        demand |= {"data": table, "column": "actual", "forecast_column": "expected"}
        more = {"scenarios": {"method": "history", "count": 1}}
    return hourly(
        hours(50),
        series={"demand": demand},
        connections=connections or {"grid": {"import_mw": 1}},
        assets={"depot": {"type": "load", "profile": "demand"}, "bess": LOSSLESS | battery}
        | (assets or {}),
        **more,
    )


def sized(study, **options):
    return chosen_requirement(study, None).size(study, Request(**options), lambda line: None)


def smallest(answer):
    return answer.table.query("smallest")[["power_mw", "energy_mwh"]].to_numpy().tolist()


@pytest.mark.slow
def test_the_command_shows_the_smallest_size_beside_the_site_without_it(tmp_path):
    load = [{"from": "17:00", "to": "20:00", "value": 1.2}, {"value": 0.6}]
    bess = LOSSLESS | {"round_trip_efficiency": 0.81, "soc_min": 0.2}
    study = write_study(
        tmp_path,
        end="2024-01-08",
        step_minutes=60,
        connections={"grid": {"import_mw": 1}},
        assets={"depot": {"type": "load", "profile": load}, "bess": bess},
        markets={"tariff": {"buy_price": 100}},
    )

    done = in_process("size", study, cwd=tmp_path)

    # 3 h · 0.2 MW / 0.9 / 0.8 = 0.833 MWh, in steps of 0.05.
    assert "keeps the limits of 'grid' is 0.2 MW and 0.85 MWh" in done.stderr
    without = pd.read_csv(io.StringIO(done.stdout)).iloc[0]
    figures = ["energy_mwh", "overload_mwh", "exceedances", "longest_exceedance_hours", "income"]
    assert list(without[figures]) == pytest.approx([0, 0.6, 1, 3, -100 * (21 * 0.6 + 3 * 1.2)])


@pytest.mark.slow
def test_the_power_is_enough_to_recharge_between_two_peaks():
    # Each peak takes 4 h · 0.1 MW, and there is one hour between them to put that back.
    load = hours(0.5, dict.fromkeys((10, 11, 12, 13, 15, 16, 17, 18), 1.1))

    assert smallest(sized(depot(load), step_mwh=0.1, step_mw=0.1)) == [[0.4, 0.4]]


@pytest.mark.slow
def test_a_duration_ties_the_power_to_the_energy():
    # 0.2 MW for six hours, although 0.6 MWh would be energy enough.
    assert smallest(sized(depot(), hours=6, step_mwh=0.2)) == [[0.2, 1.2]]


@pytest.mark.slow
def test_an_export_limit_is_kept_against_solar_that_cannot_be_curtailed():
    sun = [{"from": "11:00", "to": "13:00", "value": 1}, {"value": 0}]
    roof = {"type": "solar", "capacity_mw": 1.4, "profile": sun, "curtailable": False}
    study = depot(hours(0.1), assets={"roof": roof}, connections={"grid": {"export_mw": 1}})

    assert smallest(sized(study, step_mwh=0.3, step_mw=0.3)) == [[0.3, 0.6]]


@pytest.mark.slow
def test_a_peak_that_no_forecast_shows_needs_more_than_with_foresight():
    # It has no reason to leave its half charge, and that half must hold the 0.6 MWh.
    study = depot(forecast=hours(0.6), wear_cost_per_mwh=1)

    answer = sized(study, step_mwh=0.3, step_mw=0.2)

    assert smallest(answer) == [[0.2, 1.2], [0.2, 0.6]]
    assert "With perfect foresight it is 0.2 MW and 0.6 MWh" in answer.text
    assert "Keep energy back" in answer.text
    one_less = answer.table.query("scenarios == 'history' and energy_mwh == 0.9")
    assert one_less["overload_mwh"].iloc[0] == pytest.approx(0.6 - 0.45)


@pytest.mark.slow
def test_forecast_errors_are_named_when_no_size_helps():
    study = depot(forecast=hours(0.6), wear_cost_per_mwh=1, soc_start=0)

    answer = sized(study, step_mwh=1, hours=2)

    assert not answer.found
    assert "With perfect foresight 0.5 MW and 1 MWh would do" in answer.text


@pytest.mark.parametrize(
    ("load", "battery", "reason"),
    [
        (hours(1.1, {3: 0.5}), {}, "by 2.3 MWh, and leaves room for 0.5 MWh"),
        (hours(0.5, {0: 1.1}), {"soc_start": 0}, "starts empty"),
        (
            EVENING,
            {"availability": [{"from": "18:00", "to": "19:00", "value": 0}, {"value": 1}]},
            "18:00",
        ),
    ],
)
def test_the_data_shows_why_no_size_can_do_it(load, battery, reason):
    answer = sized(depot(load, **battery))

    assert not answer.found
    assert reason in answer.text
    assert len(answer.table) == 1


def test_a_connection_that_the_battery_is_not_behind_is_named():
    connections = {"grid": {"import_mw": 2}, "yard": {"parent": "grid", "import_mw": 1}}
    yard = {"depot": {"type": "load", "profile": "demand", "at": "yard"}}

    answer = sized(depot(connections=connections, assets=yard, at="grid"))

    assert smallest(answer) == [[0, 0]]
    assert "'yard' stays overloaded" in answer.caveats[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_the_least_energy_with_which_a_greedy_battery_never_runs_empty(seed):
    random = np.random.default_rng(seed)
    load, start, power_mw = random.uniform(0.3, 1.3, 24), random.uniform(0.15, 0.9), 0.3
    study = depot(load, round_trip_efficiency=0.81, soc_min=0.1, soc_max=0.9, soc_start=start)

    def lasts(energy_mwh):
        stored_mwh = start * energy_mwh
        for room_mw in 1 - load:
            change_mwh = 0.9 * min(room_mw, power_mw) if room_mw > 0 else room_mw / 0.9
            stored_mwh = min(stored_mwh + change_mwh, 0.9 * energy_mwh)
            if stored_mwh < 0.1 * energy_mwh:
                return False
        return True

    bound = duties(study, "bess")[0]

    assert bound.power_mw == pytest.approx(load.max() - 1)
    assert lasts(1.001 * bound.energy_mwh(power_mw))
    assert not lasts(0.999 * bound.energy_mwh(power_mw))


def test_the_search_goes_on_below_a_size_that_fails_by_chance():
    def passes(steps):
        return steps >= 5 and steps != 12

    assert bisected(passes, 11, 12, 100) == 13
    assert confirmed(passes, 13) == 5


def test_the_default_step_fits_the_site():
    assert [round_step(mwh) for mwh in (0.007, 0.2, 1, 420)] == pytest.approx([5e-4, 0.02, 0.1, 20])


@pytest.mark.parametrize(
    ("settings", "options", "message"),
    [
        ({"connections": {"grid": {}}}, {}, "Add `import_mw` or `export_mw`"),
        ({"assets": {"other": LOSSLESS}}, {}, "Say which battery"),
        ({}, {"battery": "depot"}, "'depot' is not a battery"),
        ({}, {"step_mw": 0}, "A step of 0 MW"),
        ({}, {"hours": math.nan}, "Give a duration above 0"),
        ({}, {"hours": 2, "step_mw": 1}, "ties the power"),
    ],
)
def test_a_request_that_does_not_fit_is_refused(settings, options, message):
    with pytest.raises(InputError, match=message):
        sized(depot(**settings), **options)


@pytest.mark.needs("black_start")
def test_a_contract_comes_first_and_takes_no_options_for_power():
    contract = {"block_mw": 1, "fee_per_mw_year": 1}
    study = depot().varied({"markets.black_start": contract})

    assert chosen_requirement(study, "limits") == chosen_requirement(depot(), None)
    with pytest.raises(InputError, match="keeps its own power"):
        sized(study, hours=2)


@pytest.mark.slow
def test_its_own_consumption_shrinks_with_it():
    # It consumes a fifth of its power: 0.25 MW covers 0.2 + 0.05 MW, for three hours.
    study = depot(power_mw=5, auxiliary_mw=1)

    assert smallest(sized(study, step_mw=0.05, step_mwh=0.05)) == [[0.25, 0.75]]


def test_the_bound_knows_a_flexible_connections_restrictions():
    allowed = megawatts(hours(1, dict.fromkeys(range(8, 20), 0.5)))
    flexible = {"announced_at": "08:30", "import": {"limit_mw": "allowed"}}
    study = hourly(
        hours(50),
        series={"allowed": allowed},
        connections={"grid": {"import_mw": 1, "flexible": flexible}},
        assets={"depot": {"type": "load", "profile": 0.6}, "bess": LOSSLESS},
    )

    # Twelve hours of 0.1 MW.
    importing, _ = duties(study, "bess")
    assert (importing.power_mw, importing.energy_mwh(1)) == pytest.approx((0.1, 1.2))


def test_an_outage_at_the_peak_is_named_and_no_size_is_tried():
    answer = sized(depot(outage_share=1))

    assert not answer.found
    assert "17:00" in answer.text
    assert "`outage_share`" in answer.text
    assert list(answer.table["energy_mwh"]) == [0]


@pytest.mark.slow
def test_a_shared_inverters_losses_enlarge_it():
    connections = {"grid": {"import_mw": 1}, "inverter": {"parent": "grid", "efficiency": 0.8}}
    load = {"depot": {"type": "load", "profile": "demand", "at": "grid"}}
    study = depot(connections=connections, assets=load, at="inverter")

    # 0.2 MW / 0.8, for three hours.
    assert smallest(sized(study, step_mw=0.05, step_mwh=0.25)) == [[0.25, 0.75]]


def test_it_says_that_it_leaves_the_readings_out():
    study = depot(connections={"grid": {"import_mw": 2, "metered": "demand"}})

    assert "without the meter readings" in sized(study).caveats[0]
