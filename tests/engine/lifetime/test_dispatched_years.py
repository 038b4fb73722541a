"""Future years from the study's file to its NPV, on Dagster and on Dask's workers."""

import numpy as np
import pandas as pd
import pytest
from commands import in_process, stored_table, write_study
from futures import BATTERY
from studies import ZONE

import wattstack
from wattstack.assets.binding import Binding
from wattstack.assets.history import shown_version
from wattstack.assets.status.comparison import compare
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.home import Home
from wattstack.pipelines.instance import open_instance

pytestmark = pytest.mark.slow


def write_prices(path, dear_by_year):
    """10 until noon, and then that year's dear price."""
    first, last = min(dear_by_year), max(dear_by_year)
    hours = pd.date_range(f"{first}-01-01", f"{last}-12-31 23:00", freq="h", tz=ZONE)
    price = np.where(hours.hour < 12, 10, hours.year.map(dear_by_year))
    pd.DataFrame({"time": hours, "price": price}).to_csv(path, index=False)


def test_cases_are_dispatched_once_whatever_the_tax_and_the_debt(tmp_path):
    write_prices(tmp_path / "history.csv", {2023: 50})
    write_prices(tmp_path / "vendor.csv", {2030: 70, 2031: 110})
    cases = {
        "low": {"weight": 0.75, "markets": {"day_ahead": {"spread": {2030: 0.5, 2032: 0}}}},
        "vendor": {"weight": 0.25, "markets": {"day_ahead": {"curve": {"file": "vendor.csv"}}}},
    }

    def written(**money):
        finance = {"discount_rate": 0.1, "life_years": 2, "first_year": 2030, "cases": cases}
        return write_study(
            tmp_path,
            start="2023-01-01",
            end="2023-12-31",
            step_minutes=60,
            series={"spot": {"file": "history.csv"}},
            assets={"bess": BATTERY | {"ageing": {"cycle_life": 4 * 365}}},
            markets={"day_ahead": {"price": "spot"}, "fee": {"income_per_year": -1000}},
            finance=finance | money,
        )

    def stored(query):
        return stored_table("sql", "park.yaml", query, cwd=tmp_path)

    def npv():
        return stored("SELECT value FROM valuation WHERE kpi = 'npv'")["value"][0]

    written()
    assert "future years: 4/4" in in_process("run", "park.yaml", cwd=tmp_path).stderr

    # One cycle a day takes 5 % a year, so the battery has 1.95 and then 1.85 MWh.
    low, vendor = 365 * np.array([1.95, 1.85]) * [[20, 10], [60, 100]] - 1000
    profit = 0.75 * low + 0.25 * vendor
    incomes = stored("FROM future_kpis WHERE scope = 'portfolio' AND kpi = 'income' ORDER BY ALL")
    assert incomes["value"].tolist() == pytest.approx([*low, *vendor])
    sizes = stored("FROM future_kpis WHERE kpi = 'capacity_mwh' ORDER BY ALL")
    assert sizes["value"].tolist() == pytest.approx([1.95, 1.85] * 2)
    assert npv() == pytest.approx(profit @ [1 / 1.1, 1 / 1.21] - 20_000)
    loss, gain = (round(case @ [1 / 1.1, 1 / 1.21] - 20_000) for case in (low, vendor))
    report = Home.at(tmp_path / ".wattstack").report_file(
        wattstack.load_study(tmp_path / "park.yaml")
    )
    verdict = f"2 price cases: from −{-loss:,} in ‘low’ to {gain:,} in ‘vendor’."
    assert verdict in report.read_text(encoding="utf-8")

    debt = {"interest_rate": 0.05, "years": 2, "dscr": 2, "sizing_case": "low"}
    swap = {"type": "swap", "asset": "bess", "hours": 2, "price_per_mw_year": 0, "years": 2}
    path = written(tax={"rate": 0.5, "depreciation_years": 2}, debt=debt, offtake=[swap])
    simulated = len(stored("SELECT digest FROM _outcomes"))
    again = in_process("run", "park.yaml", cwd=tmp_path)

    assert "future years" not in again.stderr
    assert len(stored("SELECT digest FROM _outcomes")) == simulated
    # The swap's floating leg is two hours a day at the case's own spread.
    paid = stored("SELECT offtake FROM statements WHERE year > 0 ORDER BY case_name, year")
    assert paid["offtake"].tolist() == pytest.approx([-365 * 2 * s for s in (20, 10, 60, 100)])

    swept = stored_table("sweep", "park.yaml", "--set", "finance.offtake=null", cwd=tmp_path)
    # Each year writes off 10,000. In the low case the second year's loss comes too late to use.
    tax = 0.75 * 0.5 * np.maximum(low - 10_000, 0) + 0.25 * 0.5 * (vendor - 10_000)
    untolled = (profit - tax) @ [1 / 1.1, 1 / 1.21] - 20_000
    assert swept["npv"].tolist() == pytest.approx([npv(), untolled])
    # Only the backtest itself is new to the executor.
    assert len(stored("SELECT digest FROM _outcomes")) == simulated + 1

    binding = Binding(wattstack.load_study(path), Home.at(tmp_path / ".wattstack"))
    with open_instance(binding.home, [binding.name]) as instance:
        assert shown_version(instance, binding.key("future"))
        assert "future" not in compare(instance, binding).outdated
        write_prices(tmp_path / "vendor.csv", {2030: 70, 2031: 90})
        load_inputs(binding.study, binding.warehouse)
        assert "future" in compare(instance, binding).outdated
