"""Black Start: what is held, what counts as available, the fee, and the smallest battery."""

import numpy as np
import pytest
import studies
from commands import typing, write_study
from days import bess, hourly, hours, megawatts, one_day, run_days
from policies import balanced

import wattstack
from wattstack.core.errors import InputError
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.report import report_html
from wattstack.extensions.black_start.sizing import smallest_battery
from wattstack.valuation.ranking import Row, rank

FARM = {"farm": {"type": "wind", "capacity_mw": 10, "profile": "wind"}}


def contract(**settings):
    """2 MW for 4 hours, at 1 per MW and hour of 2024."""
    terms = {"block_mw": 2, "duration_hours": 4, "fee_per_mw_year": 8784}
    return {"black_start": terms | settings}


def full(**settings):
    return bess(**{"power_mw": 2, "energy_mwh": 8, "soc_start": 1, **settings})


def available(day):
    return (day.delivery.calls["black_start"].held_mw > 0).tolist()


def test_only_the_energy_above_the_block_is_traded():
    day = one_day(
        hours(10, {12: 100}),
        assets=full(power_mw=20, energy_mwh=12, soc_min=0.1),
        markets=contract(cranking_mwh=0.5),
    )

    # 12 MWh, less the floor's 1.2, the block's 8 and 0.5 for cranking.
    assert day.did("bess")[12] == pytest.approx(2.3)
    assert all(available(day))
    assert day.income("black_start") == pytest.approx(2 * 24)


@pytest.mark.parametrize(
    ("battery", "succeeds"),
    [
        ({}, True),
        ({"energy_mwh": 7.99}, False),
        ({"power_mw": 1.99, "energy_mwh": 100}, False),
        ({"energy_mwh": 10, "round_trip_efficiency": 0.64}, True),
        ({"energy_mwh": 9.99, "round_trip_efficiency": 0.64}, False),
        ({"energy_mwh": 8.01 / 0.99**4, "self_discharge_per_hour": 0.01}, True),
        ({"energy_mwh": 7.99 / 0.99**4, "self_discharge_per_hour": 0.01}, False),
        ({"availability": 0.5}, False),
    ],
)
def test_a_start_needs_both_power_and_energy(battery, succeeds):
    day = one_day(hours(10), assets=full(**battery), markets=contract())

    assert available(day) == [succeeds] * 24
    assert day.income("black_start") == pytest.approx(48 * succeeds)
    assert day.plan.slack_mwh == 0


def test_a_lull_across_midnight_fails_the_starts_that_it_outlasts():
    wind_mw = [5] * 22 + [0] * 4 + [5] * 22
    study = hourly(
        [10] * 48,
        series={"wind": megawatts(wind_mw)},
        assets=FARM | full(energy_mwh=4),
        markets=contract(count_on_wind=False),
    )

    # 4 MWh bridge two calm hours. The blocks that end in hours 24, 25 and 26 hold more.
    first, second = run_days(study)
    assert np.flatnonzero(~np.array(available(first) + available(second))).tolist() == [24, 25, 26]


@pytest.mark.parametrize(("count_on_wind", "sold_mw"), [(True, 8 - 4 * 1.5), (False, 0)])
def test_plans_hold_for_the_worst_scenario_or_for_a_calm(count_on_wind, sold_mw):
    day = one_day(
        hours(10, {12: 100}),
        series={"wind": megawatts(hours(1))},
        believed={"wind": [hours(0.5), hours(3)]},
        weights=(0.1, 0.9),
        assets=FARM | full(power_mw=8),
        markets=contract(count_on_wind=count_on_wind),
    )

    assert day.did("bess")[12] == pytest.approx(sold_mw, abs=1e-6)


def test_wind_that_was_counted_on_and_does_not_come_costs_availability():
    day = one_day(
        hours(10, {12: 100, 13: 5}),
        series={"wind": megawatts(hours(0))},
        believed={"wind": [hours(5)]},
        assets=FARM | full(power_mw=8),
        markets=contract(),
    )

    # Empty as hour 13 begins, which shows when that block ends, in hour 16.
    assert available(day) == hours(True, {16: False})


def test_power_in_one_battery_and_energy_in_another_do_not_add_up():
    fast, slow = full(power_mw=10, energy_mwh=3)["bess"], full(power_mw=1, energy_mwh=100)["bess"]

    # The slow one leaves 1 MW for 4 hours to the fast one.
    short = one_day(hours(10), assets={"fast": fast, "slow": slow}, markets=contract())
    assets = {"fast": fast | {"energy_mwh": 5}, "slow": slow}
    enough = one_day(hours(10, {12: 100}), assets=assets, markets=contract())

    assert not any(available(short))
    assert all(available(enough))
    assert enough.did("fast")[12] == pytest.approx(1)


@pytest.mark.parametrize("robust", [False, True])
def test_reserve_energy_is_held_on_top(robust):
    fcr = {"fcr": {"price": 0.01, "bid_mw": 4, "robust": robust}}
    battery = full(power_mw=20, energy_mwh=12, soc_start=0.9)
    day = one_day(hours(10, {12: 100}), assets=battery, markets=contract() | fcr)

    assert day.plan.soc_mwh["bess"].min() == pytest.approx(8 + 4 * 0.25)


def test_only_assets_behind_the_connection_count_and_the_block_must_fit_through_it():
    def day(export_mw, at):
        connections = {"a": {"export_mw": export_mw}, "b": {}}
        markets = contract(at="a")
        return one_day(hours(10), connections=connections, assets=full(at=at), markets=markets)

    assert all(available(day(2, "a")))
    assert not any(available(day(1.9, "a")))
    assert not any(available(day(2, "b")))


def test_a_missed_minimum_is_told():
    outage = [{"from": "00:00", "to": "03:00", "value": 0}, {"value": 1}]
    settings = {"assets": full(availability=outage), "markets": contract(), "step_minutes": 60}
    result = studies.run(**settings)

    # The outage's three starts, and the three before the study, which are taken to be alike.
    assert studies.kpi(result, "hours_unavailable", "black_start") == 6
    assert studies.kpi(result, "income", "black_start") == pytest.approx(2 * 18)
    assert "75.00%" in result.caveats.set_index("caveat")["message"]["black_start_missed"]


@pytest.mark.slow
def test_the_smallest_battery_bridges_the_longest_lull():
    study = hourly(
        hours(10),
        series={"wind": megawatts(hours(5, {10: 0, 11: 0.5}))},
        assets=FARM | full(soc_min=0.2),
        markets=contract(min_availability=1, cranking_mwh=0.2),
    )

    # (2 + 1.5 + 0.2) / 0.8 = 4.625
    sizing = smallest_battery(study)
    assert sizing.smallest.energy_mwh == 5
    assert [size.meets_contract for size in sizing.tried if size.energy_mwh == 4] == [False]


@pytest.mark.slow
def test_no_energy_makes_up_for_too_little_power():
    study = hourly(hours(10), assets=full(power_mw=1), markets=contract())

    assert smallest_battery(study).smallest is None


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"markets": contract(duration_hours=1.1)}, "whole number of steps"),
        ({"assets": {f"b{k}": full()["bess"] for k in range(7)}}, "at most 6"),
        (
            {
                "connections": {"a": {}, "b": {"parent": "a", "export_mw": 1}},
                "assets": full(at="b"),
            },
            "Set `at: b`",
        ),
    ],
)
def test_what_is_not_modelled_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        studies.study(**{"assets": full(), "markets": contract(), **settings})


@pytest.mark.parametrize("method", ["two_stage", "scenario_average", "deterministic"])
def test_like_batteries_hold_the_block_together_under_every_method(method):
    twins = dict.fromkeys("ab", full(power_mw=10, energy_mwh=5)["bess"])
    day = one_day(
        hours(10, {12: 100}),
        series={"wind": megawatts(hours(1))},
        believed={"wind": [hours(1), hours(3)]},
        weights=(0.5, 0.5),
        assets={"farm": FARM["farm"] | {"bid_share": 0.5}} | twins,
        markets=contract(count_on_wind=False),
        plan={"method": method},
    )

    # Half of the 2 MW forecast, and the 2 MWh above the block.
    assert day.bids("day_ahead")[12] == pytest.approx(1 + 2)
    assert all(available(day))


def test_the_command_names_the_smallest_size(tmp_path, monkeypatch, capfd):
    study = write_study(tmp_path, end="2024-01-08", assets=full(), markets=contract())

    printed = typing(monkeypatch, capfd)("size", study, "--step-mwh", 3)

    assert "meets the contract is 9 MWh" in printed.err
    assert printed.out.startswith(('"energy_mwh"', "energy_mwh"))


@pytest.mark.needs("network")
def test_a_shed_load_takes_nothing_of_a_rating():
    town = {"type": "load", "profile": 0.1, "reactive_mvar": 1.5}
    connections = {"grid": {"rating_mva": 2}}
    day = one_day(
        hours(10), connections=connections, assets=full() | {"town": town}, markets=contract()
    )

    assert all(available(day))


def test_the_command_warns_that_a_half_full_start_doubles_the_size(tmp_path, monkeypatch, capfd):
    markets = contract(min_availability=1)
    study = write_study(tmp_path, end="2024-01-08", assets=full(soc_start=0.5), markets=markets)

    printed = typing(monkeypatch, capfd)("size", study, "--step-mwh", 8)

    assert "meets the contract is 16 MWh" in printed.err
    assert "does not start full" in printed.err


def test_balancing_keeps_what_black_start_needs():
    terms = {"block_mw": 0.3, "duration_hours": 2, "fee_per_mw_year": 1, "count_on_wind": False}
    day = balanced(hours(0), markets={"black_start": terms})

    assert day.did("bess", "soc_mwh").min() == pytest.approx(0.6)
    assert day.delivery.counts["black_start", "hours_unavailable"] == 0


def test_a_missed_black_start_contract_is_set_apart():
    # 2 MWh cannot carry 1 MW for three hours.
    terms = {"block_mw": 1, "duration_hours": 3, "fee_per_mw_year": 1000}
    battery = studies.LOSSLESS | {"soc_start": 0}
    built = studies.study(step_minutes=60, assets={"bess": battery}, markets={"black_start": terms})
    html = report_html(built, wattstack.simulate(built)._warehouse)
    row = Row("small", {}, figures={"income": 0}, caveats=Executor().outcome(built).caveats)

    assert html.count('class="grave">&#39;black_start&#39; was available for 0.00%') == 1
    assert "'small' misses the availability" in rank([row], None).remarks[-1]


def test_the_most_available_is_best():
    rows = [Row(str(hours), {}, figures={"start.hours_available": hours}) for hours in (1, 9)]

    assert rank(rows, "start.hours_available").best == "9"


def test_intraday_trades_leave_the_energy_for_a_start():
    spike = [{"from": "12:00", "to": "13:00", "value": 500}, {"value": 10}]
    result = studies.run(
        step_minutes=60,
        assets=full(power_mw=20, energy_mwh=12),
        markets={"day_ahead": {"price": 10}, "intraday": {"price": spike}} | contract(),
    )

    # Only the 4 MWh above the block's 8 are sold, and bought back, at a cost of 2.1 each way.
    assert studies.kpi(result, "income", "intraday") == pytest.approx(4 * (500 - 10 - 2 * 2.1))
    assert studies.kpi(result, "hours_unavailable", "black_start") == 0
