"""The smaller LP that HiGHS is given, against the whole LP in scipy."""

import numpy as np
import pytest
from days import outlook_of
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, milp
from studies import series, study

from wattstack.core.part_records import State
from wattstack.optimizers.model import program as programs
from wattstack.optimizers.model.assembly import Assembly, shape_of
from wattstack.optimizers.model.inputs import DayInputs
from wattstack.optimizers.model.program import Program
from wattstack.optimizers.solver import reduction
from wattstack.optimizers.solver.relaxation import Relaxation
from wattstack.optimizers.solver.search import changed
from wattstack.scenarios.paths import Scenarios

BATTERY = {"type": "battery", "power_mw": 3, "energy_mwh": 5}
ROOF = {"type": "solar", "capacity_mw": 6, "profile": "sun"}
SHOP = {"type": "load", "profile": "meter"}
SITES = {
    "behind a limit": {
        "connections": {"grid": {"import_mw": 4, "export_mw": 3.5}},
        "assets": {"bess": BATTERY, "roof": ROOF},
    },
    "with a load": {
        "connections": {"grid": {"import_mw": 3, "export_mw": 5}},
        "assets": {"bess": BATTERY, "roof": ROOF, "shop": SHOP},
    },
    "without a limit": {"assets": {"bess": BATTERY, "roof": ROOF, "shop": SHOP}},
    "two connections": {
        "connections": {"a": {"export_mw": 3}, "b": {"export_mw": 4, "efficiency": 0.97}},
        "assets": {"bess": BATTERY | {"at": "a"}, "x": ROOF | {"at": "a"}, "y": ROOF | {"at": "b"}},
    },
    "with a tariff": {
        "assets": {"bess": BATTERY, "roof": ROOF, "shop": SHOP},
        "markets": {"tariff": {"buy_price": 15, "sell_price": 2}},
    },
}


def random_program(site, seed):
    """A day of three scenarios, with negative prices and a night, and its objective."""
    random, settings = np.random.default_rng(seed), SITES[site]
    paths = {
        "spot": random.normal(40, 50, (3, 24)),
        "sun": random.uniform(0, 1, (3, 24)) * (abs(np.arange(24) - 12) < 6),
        "meter": random.uniform(0, 1.5, (3, 24)),
    }
    if "shop" not in settings["assets"]:
        del paths["meter"]
    given = {name: series(path[0]) for name, path in paths.items()}
    if "meter" in given:
        given["meter"] = {"data": given["meter"], "unit": "MW"}
    markets = {"day_ahead": {"price": "spot"}, "fcr": {"price": 12}, **settings.get("markets", {})}
    built = study(**settings | {"markets": markets}, series=given, step_minutes=60)
    scenarios = Scenarios(built.calendar.steps(built.start), np.array([0.2, 0.5, 0.3]), paths)
    day = DayInputs(outlook_of(built, scenarios), State())
    matrix = Assembly(built, shape_of(built, day)).matrix
    program = Program.fill(matrix, day)
    return program, program.objective(matrix.incomes) + program.objective(matrix.preferences)


@pytest.fixture(autouse=True)
def limits_wait(monkeypatch):
    """These small days start without their limits, as large ones do."""
    monkeypatch.setattr(programs, "LARGE_ROWS", 0)


@pytest.mark.parametrize("likely_share", [0.5, 1e-9], ids=["as it is", "all steps folded"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("site", SITES)
def test_it_has_the_whole_lps_optimum_within_any_bounds(site, seed, likely_share, monkeypatch):
    monkeypatch.setattr(reduction, "_LIKELY_SHARE", likely_share)
    program, cost = random_program(site, seed)
    rows, (row_low, row_high) = program.matrix.rows_and_cuts, program.bounds_with_cuts(cuts=True)
    lp, bids = Relaxation(program, cost), program.matrix.integer_columns

    for low, high in (
        (program.low, changed(program.high, bids, 0)),
        (changed(program.low, bids, 1), program.high),
        (program.low, program.high),
    ):
        values, objective = lp.solve(low, high)
        rules = LinearConstraint(rows, row_low, row_high)
        whole = milp(-cost, bounds=Bounds(low, high), constraints=rules)

        assert objective == approx(-whole.fun, abs=1e-6)
        assert cost @ values == approx(objective, abs=1e-6)
        assert (rows @ values >= row_low - 1e-7).all()
        assert (rows @ values <= row_high + 1e-7).all()


def test_steps_are_folded_unless_a_limit_is_likely_to_bind_their_curtailment():
    def folded_hours(site):
        program, cost = random_program(site, seed=0)
        [fold] = reduction.Reduction(program, cost, cuts=True, reduce=True).folds
        return fold.is_folded

    assert folded_hours("without a limit").all()
    # The battery alone nearly fills this connection, so that leaves the hours without sun.
    assert (folded_hours("behind a limit") == (abs(np.arange(24) - 12) >= 6)).all()
