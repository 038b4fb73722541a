import numpy as np
import pytest
from days import hourly, hours, maker_for, one_day, outlook_of, run_days, stored_mwh
from pytest import approx
from studies import LOSSLESS

from wattstack.core.part_records import State
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.pooling import interchangeable

LOSSY = {**LOSSLESS, "round_trip_efficiency": 0.81}
TRIPLE = {**LOSSY, "power_mw": 3, "energy_mwh": 6}


def groups(assets, state=None, **settings):
    study = hourly(hours(50), assets=assets, **settings)
    known = outlook_of(study, maker_for(study).scenarios(study.start))
    return interchangeable(study, DayInputs(known, state or State()))


def test_only_batteries_that_differ_in_size_alone_are_pooled():
    assets = {
        "a": LOSSY,
        "b": TRIPLE,
        "slow": {**LOSSY, "energy_mwh": 4},
        "better": LOSSLESS,
        "part_time": {**LOSSY, "availability": 0.5},
    }

    assert groups(assets) == (("a", "b"),)
    assert groups(assets, stored_mwh(a=0.5, b=1.5)) == (("a", "b"),)
    assert groups(assets, stored_mwh(a=0.5, b=0.5)) == ()


@pytest.mark.parametrize(("limit", "expected"), [({}, (("a", "b"),)), ({"import_mw": 1}, ())])
def test_a_limit_between_them_keeps_them_apart(limit, expected):
    assets = {"a": {**LOSSY, "at": "park"}, "b": {**LOSSY, "at": "depot"}}

    assert (
        groups(assets, connections={"park": {}, "depot": {"parent": "park", **limit}}) == expected
    )


@pytest.mark.slow
def test_each_gets_its_share_and_the_plain_solver_agrees():
    prices = np.random.default_rng(0).uniform(10, 150, 48)
    assets = {"a": {**LOSSY, "cycles_per_week": 5}, "b": {**TRIPLE, "cycles_per_week": 5}}
    fast, plain = (
        run_days(
            hourly(
                prices,
                assets=assets,
                markets={"fcr": {"price": 9}},
                plan={"solver": solver, "optimality_gap": 0},
            )
        )
        for solver in ("auto", "HiGHS")
    )

    for pooled, apart in zip(fast, plain, strict=True):
        assert pooled.did("b") == approx(3 * pooled.did("a"), abs=1e-6)
        assert pooled.did("a") == approx(pooled.plan.power_mw["a"], abs=1e-6)
        assert pooled.income() == approx(apart.income())


def test_they_part_where_one_should_charge_the_other():
    prices, twins = hours(10, dict.fromkeys(range(4), -100)), {"a": LOSSY, "b": LOSSY}
    grid = {"grid": {"export_mw": 0}}
    fast, plain = (
        one_day(prices, assets=twins, connections=grid, plan={"solver": solver})
        for solver in ("auto", "HiGHS")
    )

    # As one, they could only fill up: 2 MWh / 0.9 at −100. Apart, they are paid for losses too.
    assert fast.income() > 200 / 0.9 + 10
    assert fast.income() == approx(plain.income(), rel=0.002)
