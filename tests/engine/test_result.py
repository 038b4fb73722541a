"""What a notebook shows of a result."""

import pickle
import subprocess
import sys

import pytest
from commands import write_prices, write_study

import wattstack

MARKUP = "<i>park</i>"
BATTERY = {"type": "battery", "power_mw": 2, "energy_mwh": 2, "round_trip_efficiency": 1}


def words(text):
    return " ".join(str(text).replace("─", "").split())


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Each of three days, the load costs 12 · (10 + 50) and the battery earns 2 · (50 − 10)."""
    assets = {
        "bess": BATTERY | {"soc_start": 0, "wear_cost_per_mwh": 5},
        "site": {"type": "load", "profile": 1},
    }
    folder = tmp_path_factory.mktemp("park")
    return wattstack.load_study(write_study(folder, name=MARKUP, step_minutes=60, assets=assets))


@pytest.fixture(scope="module")
def result(study):
    return wattstack.simulate(study)


def test_it_prints_what_the_batteries_add_before_and_after_wear(result):
    assert "computed when the result is printed" in repr(result)
    assert "before it is pickled" in words(pickle.loads(pickle.dumps(result)))

    shown = words(result)

    assert "Income EUR day_ahead −1,920 imbalance 0 Total −1,920" in shown
    assert "What the batteries add: 240 EUR" in shown
    assert "120 EUR per MW of battery. After 30.00 EUR of wear, 210 are left." in shown
    assert "Cycles: 3. That is 1.00 a day." in shown
    assert "! `perfect` scenarios read the future" in shown
    assert MARKUP not in result._repr_html_() and "&lt;i&gt;park" in result._repr_html_()
    assert words(pickle.loads(pickle.dumps(result))) == shown


@pytest.mark.slow
def test_it_compares_with_one_that_has_other_markets(study, result, tmp_path):
    fee = {"type": "fee", "income_per_year": 366}
    other = wattstack.simulate(study.varied({"assets.bess.energy_mwh": 4, "markets.rent": fee}))

    table = result.compare(other)
    assert "Fixed fees count with them and without" in words(other)

    assert list(table.columns) == ["this", "other", "difference"]
    assert list(table["difference"].round(6).items()) == [
        ("days", 0),
        ("income (EUR)", 243),
        ("income from day_ahead (EUR)", 240),
        ("income from imbalance (EUR)", 0),
        ("income from rent (EUR)", 3),
        ("what the batteries add (EUR)", 240),
        ("cycles", 0),
    ]
    with pytest.raises(wattstack.InputError, match="one currency"):
        result.compare(
            wattstack.simulate(wattstack.load_study(write_study(tmp_path, currency="GBP")))
        )


@pytest.mark.slow
def test_it_plots_a_week_by_the_local_clock(tmp_path):
    path = write_study(tmp_path, start="2024-03-30", end="2024-04-01", step_minutes=60)
    # From 8 January, the hours count up. 30 March begins 82 days later, and its Sunday has 23.
    write_prices(tmp_path / "prices.csv", [hour / 10 for hour in range(24 * 86)])
    result = wattstack.simulate(wattstack.load_study(path))

    (spot,) = result.plot("2024-03-26").select_traces({"name": "spot"})

    assert spot.y == pytest.approx([(82 * 24 + hour) / 10 for hour in range(24 + 23)])
    assert spot.text[25:27] == ("Sun 31 Mar, 01:00 CET", "Sun 31 Mar, 03:00 CEST")
    with pytest.raises(wattstack.InputError, match="from 2024-03-30 to 2024-04-01"):
        result.plot("2024-06-01")


@pytest.mark.slow
def test_it_runs_in_a_notebook_that_has_no_widgets(tmp_path):
    # DuckDB looks once, as it is imported, whether IPython has a kernel.
    cell = f"""
import sys, types
shell = types.SimpleNamespace(config={{"IPKernelApp": {{}}}})
sys.modules["IPython"] = types.ModuleType("IPython")
sys.modules["IPython"].get_ipython = lambda: shell
sys.modules["ipywidgets"] = None
import wattstack
print(wattstack.simulate(wattstack.load_study({str(write_study(tmp_path))!r})))
"""
    done = subprocess.run([sys.executable, "-c", cell], capture_output=True, encoding="utf-8")

    assert "What the batteries add: 240 EUR" in done.stdout, done.stderr


def test_it_says_what_per_mw_is_divided_by(tmp_path):
    assets = {"bess": BATTERY | {"soc_start": 0}}
    assets["roof"] = {"type": "solar", "capacity_mw": 8, "profile": 0.125}
    path = write_study(tmp_path, step_minutes=60, assets=assets)

    shown = words(wattstack.simulate(wattstack.load_study(path)))

    # Each of three days, 1 MW of sun earns 12 · (10 + 50), and the battery 80.
    assert "Total 2,400 240 Per MW counts the 10 MW of battery and solar together." in shown
