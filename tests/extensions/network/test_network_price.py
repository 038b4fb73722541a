"""The price of the network service, and the comparison with reinforcing."""

import io

import pandas as pd
import pytest
from days import bess, hourly, hours
from ruamel.yaml import YAML
from studies import MONDAY, ZONE

from wattstack.core.errors import InputError
from wattstack.engine.experiments.executor import Executor
from wattstack.extensions.network.console import network
from wattstack.extensions.network.service_price import price_service
from wattstack.valuation.ranking import Row, rank
from wattstack.valuation.value import Valuation

FULL = bess(energy_mwh=1, soc_start=1, soc_end=0)


def at(hour, value, otherwise):
    return [{"from": f"{hour}:00", "to": f"{hour + 1}:00", "value": value}, {"value": otherwise}]


def settings(peak_mw, **grid):
    """4 MW fill the substation, so the battery can sell its 1 MWh only once: at 200, or at 50."""
    town = {"type": "load", "profile": at(18, peak_mw, 4), "power_factor": 1}
    return {
        "connections": {"grid": {"rating_mva": 4, **grid}},
        "assets": {"town": town, **FULL},
        "markets": {"day_ahead": {"price": at(8, 200, 50)}},
    }


def priced(peak_mw, **grid):
    study = hourly(hours(0), **settings(peak_mw, **grid))
    return price_service(study, None, Executor().outcome)


@pytest.mark.slow
def test_the_command_gives_the_income_forgone(tmp_path, capsys):
    period = {"timezone": ZONE, "start": MONDAY, "end": MONDAY, "scenarios": {"method": "perfect"}}
    YAML().dump(period | settings(4.6), tmp_path / "town.yaml")

    network(tmp_path / "home", tmp_path / "town.yaml", None, "-")

    shown = capsys.readouterr()
    cases = pd.read_csv(io.StringIO(shown.out), index_col="case")
    # 0.6 MWh is kept for the peak, and sold at 50 instead of 200.
    assert cases["gain"]["unrated"] == pytest.approx(90)
    assert cases["overload_mva_hours"].dropna().tolist() == pytest.approx([0, 0.6])
    assert "forgoes 90.00 EUR in 1 day," in shown.err
    assert "That is the price of the service" in shown.err
    assert "read the future" in shown.err


def test_a_rating_that_holds_without_batteries_is_owed_nothing():
    assert "The service has no price" in " ".join(priced(4).remarks("EUR"))


@pytest.mark.slow
def test_overload_that_remains_is_told_and_its_charge_is_no_part_of_the_price():
    price = priced(5.5, overload_price=1000)

    assert price.forgone == pytest.approx(1 * (200 - 50), abs=0.01)
    assert "do not hold it: 0.500 MVAh" in " ".join(price.remarks("EUR"))


@pytest.mark.parametrize(("cost_per_day", "best"), [(89, "reinforced"), (91, "base")])
def test_reinforcing_is_best_if_it_costs_less_than_the_service(cost_per_day, best):
    study, executor = hourly(hours(0), **settings(4.6)), Executor()
    fee = {"type": "fee", "income_per_year": -366 * cost_per_day}
    rows = [
        Row("base", {}),
        Row("reinforced", {"connections.grid.rating_mva": 6, "markets.works": fee}),
    ]
    for row in rows:
        row.fill(executor.outcome(study.varied(row.changes)), Valuation([], []), "EUR")

    assert rank(rows, None).best == best


@pytest.mark.parametrize(
    ("changes", "name", "message"),
    [
        ({"connections.grid.rating_mva": None}, None, "No connection has a `rating_mva`"),
        ({}, "gird", "'gird' is not a rated connection. Did you mean 'grid'"),
        ({"assets.bess": None}, None, "No battery lies behind 'grid'"),
    ],
)
def test_a_study_without_the_service_is_refused(changes, name, message):
    study = hourly(hours(0), **settings(4)).varied(changes)

    with pytest.raises(InputError, match=message):
        price_service(study, name, Executor().outcome)
