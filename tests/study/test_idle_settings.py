"""Each warning is held against two runs: one with the setting, and one without it."""

import pytest
from commands import write_study
from idle import (
    CALLED,
    FCR,
    HISTORY,
    IMBALANCE,
    LOAD,
    NOISE,
    SOLAR,
    SPOT,
    check_acts,
    check_idle,
    site,
    warnings,
)

import wattstack
from wattstack.engine.caveats.general import study_caveats
from wattstack.examples.catalogue import summaries, write_example
from wattstack.pipelines.commands.check import check

LATER = SPOT | {"column": "expected"}
CERTAIN = {"markets.day_ahead.price": [{"to": "12:00", "value": 10}, {"value": 50}]}
SUNNY = NOISE | SOLAR
UNCERTAIN = HISTORY | SOLAR | {"scenarios.count": 3}
NO_BATTERY = SUNNY | IMBALANCE | {"assets.bess": None}
RESTING = {"assets.bess.trade": False}
REDISPATCH = IMBALANCE | {"delivery.policy": "redispatch"}
TARIFF = {"markets.day_ahead": None, "markets.tariff": {"buy_price": "spot", "sell_price": 20}}
REJECTED = {"series.fee": SPOT, "markets.fcr": {"price": "fee", "bid_mw": 1, "bid_price": 50}}
UP, DOWN = {"markets.fcr.direction": "up"}, {"markets.fcr.direction": "down"}
PAID = {"markets.fcr.energy": "paid", "markets.fcr.energy_price": 40}
STEADY = FCR | UP | {"markets.fcr.throughput_hours_per_day": 2}
TRIGGERED = UP | {"markets.fcr.trigger_hz": 49.9, "markets.fcr.bid_mw": 1}
FALLING_SHORT = CALLED | RESTING | {"assets.bess.energy_mwh": 1}
SECOND = {"markets.other": {"type": "reserve", "price": 30, "one_service_before": "2030-01-01"}}
STACKED = FCR | UP | SECOND | {"markets.other.direction": "down"}
IDA = {"series.later": LATER, "markets.ida1": {"price": "later"}}
CONTINUOUS = {"markets.day_ahead": None, "markets.intraday": {"price": "spot"}}
AUCTION_ONLY = {"markets.ida1": {"price": "spot"}}
ONLY_IDA = {"scenarios.method": "history"} | CERTAIN | IDA
CUTS = [[0.95, 0.25]]

CASES = [
    # The setting, a value, a study in which it is idle, and one like it in which it acts.
    ("series.spot.forecast_column", "expected", {}, HISTORY),
    (
        "series.spot.forecast_column",
        "expected",
        HISTORY | CERTAIN | {"markets.imbalance": {"price": "spot"}},
        None,
    ),
    ("scenarios.seed", 1, {}, NOISE),
    ("scenarios.seed", 1, HISTORY | {"scenarios.count": 1}, UNCERTAIN),
    ("scenarios.seed", 1, NOISE | {"scenarios.offset_share": 0}, None),
    ("scenarios.seed", 1, NOISE | CERTAIN, None),
    ("scenarios.offset", "daily", NOISE | {"scenarios.offset_share": 0}, NOISE),
    ("scenarios.offset", "daily", NOISE | CERTAIN, None),
    ("scenarios.offset_share", 2, NOISE | CERTAIN, NOISE),
    ("scenarios.window_days", 2, HISTORY | CERTAIN, HISTORY),
    (
        "scenarios.forecaster",
        "rolling_mean",
        {"scenarios.method": "history"} | CERTAIN,
        {"scenarios.method": "history"},
    ),
    ("scenarios.holidays", "DE", {"scenarios.method": "history"} | CERTAIN, None),
    ("scenarios.count", 2, HISTORY | CERTAIN, HISTORY | SOLAR),
    ("scenarios.quantiles", [0.1, 0.2, 0.3], NOISE | CERTAIN, NOISE),
    ("plan.method", "deterministic", SOLAR, UNCERTAIN),
    ("plan.method", "scenario_average", SUNNY | {"scenarios.count": 1}, UNCERTAIN),
    ("plan.risk", {"weight": 0.9}, SOLAR, UNCERTAIN),
    ("plan.risk", {"weight": 0.9}, {"scenarios": {"method": "noise", "quantiles": [0.3]}}, None),
    (
        "plan.risk.level",
        0.1,
        UNCERTAIN | {"plan.risk.weight": 0},
        UNCERTAIN | {"plan.risk.weight": 0.9},
    ),
    (
        "plan.decisions",
        "each_gate",
        REJECTED | {"markets.fcr.gate": "12:00"} | HISTORY,
        REJECTED | HISTORY,
    ),
    ("plan.decisions", "each_gate", HISTORY, None),
    ("plan.decisions", "each_gate", IDA, None),
    ("scenarios.forecaster", "rolling_mean", ONLY_IDA, {"scenarios.method": "history"} | IDA),
    ("plan.imbalance_penalty", 5, SUNNY | TARIFF, SUNNY | CONTINUOUS | AUCTION_ONLY),
    ("plan.look_ahead_hours", 12, NOISE, NOISE | {"end": "2024-01-09"}),
    ("plan.imbalance_penalty", 5, SUNNY | TARIFF | IMBALANCE, SUNNY),
    ("plan.imbalance_penalty_floor", 500, SUNNY | TARIFF, SUNNY),
    ("delivery.policy", "balance", NO_BATTERY | LOAD, SUNNY | RESTING),
    ("delivery.policy", "redispatch", NO_BATTERY, IMBALANCE | {"markets.imbalance.price": 60}),
    ("delivery.policy", "redispatch", SUNNY | IMBALANCE | CALLED | RESTING, None),
    ("delivery.published_after_minutes", 0, IMBALANCE, REDISPATCH),
    ("delivery.published_after_minutes", 0, REDISPATCH | RESTING, None),
    ("delivery.published_after_minutes", 0, REDISPATCH | {"markets.imbalance.price": 60}, None),
    ("assets.bess.soc_end", 1, CALLED | RESTING, CALLED),
    ("assets.bess.cycles_per_week", 0.1, FCR | RESTING, CALLED | RESTING),
    ("assets.bess.cycles_per_week", 0.1, FCR | UP | RESTING, STEADY | RESTING),
    ("markets.fcr.curve", [[0, 0], [0.5, 1]], STEADY, CALLED),
    ("markets.fcr.trigger_hz", 49.9, STEADY, CALLED | UP),
    ("markets.fcr.hold_minutes", 300, FCR | TRIGGERED, CALLED | TRIGGERED),
    ("markets.fcr.penalty_factor", 1, FCR | RESTING, FALLING_SHORT),
    ("markets.fcr.deductions", CUTS, FCR, FALLING_SHORT),
    ("markets.fcr.deductions", CUTS, FALLING_SHORT | {"markets.fcr.penalty_factor": 0}, None),
    ("markets.fcr.energy", "corrected", FCR, STEADY),
    ("markets.fcr.delivered_factor", 2, FCR | PAID, STEADY | PAID),
    ("markets.fcr.delivered_factor", 2, CALLED | PAID | DOWN, None),
    ("markets.fcr.absorbed_factor", 2, CALLED | PAID | UP, CALLED | PAID),
    (
        "markets.fcr.window_penalty_per_mwh",
        0,
        FCR | {"markets.fcr.energy_reserve_hours": 0},
        FCR | {"markets.fcr.energy_reserve_hours": 2},
    ),
    ("markets.fcr.one_service_before", "2030-01-01", FCR, STACKED),
    (
        "markets.fcr.service",
        "one",
        FCR | {"markets.fcr.one_service_before": "2030-01-01"},
        STACKED | {"markets.fcr.one_service_before": "2030-01-01", "markets.other.service": "one"},
    ),
    ("series.spare", SPOT, {}, None),
]


@pytest.mark.slow
@pytest.mark.parametrize(("path", "value", "changes"), [case[:3] for case in CASES])
def test_a_setting_that_is_warned_of_changes_no_result(path, value, changes):
    check_idle(path, value, changes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "value", "changes"), [(*case[:2], case[3]) for case in CASES if case[3]]
)
def test_where_it_changes_a_result_it_is_not_warned_of(path, value, changes):
    check_acts(path, value, changes)


@pytest.mark.slow
def test_an_optimised_asking_price_acts():
    check_acts("markets.fcr.bid_price", "optimise", FCR)


def test_drivers_that_no_intraday_price_uses_are_named():
    driven = {"scenarios.drivers": ["wind"], "series.wind": SPOT | {"forecast_column": "expected"}}

    def named(changes):
        caveats = study_caveats(site(changes | driven))
        return [c.caveat for c in caveats if "`scenarios.drivers`" in c.message]

    assert named(ONLY_IDA) == ["idle_settings"]
    assert named({"scenarios.method": "history"} | IDA) == ["intraday_forecast"]
    assert named({"scenarios.method": "history"}) == []


def test_awards_make_a_second_decision_at_one_gate():
    assert warnings(site({"plan.decisions": "each_gate", "markets.day_ahead.awarded_mw": 0})) == []


@pytest.mark.parametrize(
    ("changes", "idle"),
    [
        ({}, ["plan_minutes_before_gate", "settle_at"]),
        ({"end": None}, []),
    ],
)
def test_only_a_live_study_keeps_times(changes, idle):
    times = {"plan_minutes_before_gate": 5, "settle_at": "07:00", "watch_seconds": 5}

    found = warnings(site({"operation": times, **changes}))

    assert [message.split("`")[1] for message in found] == [f"operation.{key}" for key in idle]


def test_a_driver_and_its_forecast_are_in_use():
    driven = {"scenarios": {"method": "history", "drivers": ["wind"]}}

    assert warnings(site(driven | {"series.wind": SPOT | {"forecast_column": "expected"}})) == []


def test_nothing_within_an_idle_block_is_warned_of_again():
    spare = SPOT | {"forecast_column": "expected"}

    assert warnings(site({"series.spare": spare, "plan.risk": {"weight": 0, "level": 0.5}})) == [
        "`series.spare` has no effect: nothing uses this series.",
        "`plan.risk` has no effect: there is only one scenario.",
    ]


@pytest.mark.parametrize(
    ("variant", "idle"),
    [
        ({"markets.day_ahead.price": "spare"}, ["plan.risk"]),
        ({"scenarios.method": "noise"}, ["series.spare"]),
        ({"plan.risk.weight": 1, "series.spare": None}, ["series.spare", "plan.risk"]),
        ({"assets.misspelt.power_mw": 1}, ["series.spare", "plan.risk"]),
    ],
)
def test_what_a_variant_uses_is_not_idle(variant, idle):
    written = site({"series.spare": SPOT, "plan.risk.weight": 0.5}).written

    found = warnings(wattstack.Study(**written | {"variants": {"other": variant}}))

    assert [message.split("`")[1] for message in found] == idle


def test_check_and_the_results_show_a_warning_once(tmp_path, capsys):
    path = write_study(tmp_path, scenarios={"method": "perfect", "seed": 0})
    message = "`scenarios.seed` has no effect: `perfect` scenarios do not use it."

    check(path)
    caveats = wattstack.simulate(wattstack.load_study(path)).caveats

    assert capsys.readouterr().out.count(message) == 1
    assert caveats.query("caveat == 'idle_settings'")["message"].tolist() == [message]


@pytest.mark.slow
def test_no_example_has_an_idle_setting(tmp_path):
    found = {
        name: warnings(wattstack.load_study(write_example(name, tmp_path))) for name in summaries()
    }

    assert {name: messages for name, messages in found.items() if messages} == {}
