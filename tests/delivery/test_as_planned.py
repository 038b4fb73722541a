"""A day that is checked with arrays is delivered just as it would be step by step."""

from dataclasses import asdict, replace

import numpy as np
import pytest
from days import data_of, hourly, megawatts, run_days, stored_mwh

from wattstack.delivery.as_planned import run_as_planned
from wattstack.delivery.deliver import deliver
from wattstack.delivery.policies.follow_plan import FollowPlan


class StepByStep(FollowPlan):
    follows_plan = False


def random_study(random):
    batteries = {
        name: {
            "type": "battery",
            "charge_mw": random.uniform(0.5, 2),
            "discharge_mw": random.uniform(0.5, 2),
            "energy_mwh": random.uniform(1, 4),
            "soc_min": 0.1,
            "charge_efficiency": random.uniform(0.8, 1),
            "discharge_efficiency": random.uniform(0.8, 1),
            "self_discharge_per_hour": random.choice([0, 0.002]),
        }
        for name in ("east", "west")
    }
    return hourly(
        random.uniform(10, 200, 24),
        series={"meter": megawatts(random.uniform(0, 0.3, 24))},
        assets={**batteries, "shop": {"type": "load", "profile": "meter"}},
        connections={"grid": {"import_mw": 1.2, "export_mw": 0.9}},
        scenarios={"method": "perfect"},
    )


@pytest.mark.parametrize("seed", range(4))
def test_arrays_and_steps_give_the_same_bits(seed, monkeypatch):
    study, ran = random_study(np.random.default_rng(seed)), []
    [day] = run_days(study)
    plan, actual, start = day.plan, data_of(study).actuals(study.inputs, day.plan.steps), stored_mwh

    def recorded(*arguments):
        ran.append(run_as_planned(*arguments))
        return ran[-1]

    def scaled(key, factor):
        return replace(actual, arrays={**actual.arrays, key: actual[key] * factor})

    def noisy(factor):
        return replace(plan, power_mw={name: mw * factor for name, mw in plan.power_mw.items()})

    monkeypatch.setattr("wattstack.delivery.dispatch.run_as_planned", recorded)
    days = [
        (plan, actual, start(), True),
        # Rounding noise that would take a battery out of its range is clipped off.
        (noisy(1 + 1e-8), actual, start(), True),
        (noisy(1 - 1e-6), actual, start(), False),
        (plan, actual, start(west=study.assets["west"].ceiling_mwh), False),
        (plan, scaled(("west", "availability"), 0.1), start(), False),
        (plan, scaled(("grid", "import_mw"), 0.5), start(), False),
        (plan, scaled(("grid", "export_mw"), 0.5), start(), False),
    ]
    for *inputs, is_as_planned in days:
        quick, slow = (deliver(policy(study), *inputs) for policy in (FollowPlan, StepByStep))

        assert ran.pop() == is_as_planned
        assert quick.end_state == slow.end_state
        for name in study.assets:
            np.testing.assert_equal(asdict(quick.assets[name]), asdict(slow.assets[name]))
