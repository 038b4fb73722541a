"""Income per MW and year is given for whole years alone, and over a stated MW."""

import pytest
from studies import LOSSLESS, study

from wattstack.report.sweep_table import market_table, short_table
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.ranking import Row, rank
from wattstack.valuation.value import value

BATTERY = {"bess": LOSSLESS | {"power_mw": 4}}
MARKETS = {"day_ahead": {"price": 10}, "ida1": {"price": 10}}


def valued(days, start, end, assets=BATTERY, markets=MARKETS, name="base"):
    """Each day earns 10 day-ahead, and 2 in `ida1`. Returns the yearly KPIs and a sweep's row."""
    built = study(start=start, end=end, assets=assets, markets=markets)
    incomes = {market: {"day_ahead": 10, "ida1": 2}[market] for market in markets}
    incomes["portfolio"] = sum(incomes.values())
    rows = [Kpi(year, "portfolio", "days", count, "days") for year, count in days.items()]
    for scope, daily in incomes.items():
        rows += [Kpi(year, scope, "income", daily * n, "EUR") for year, n in days.items()]
    outcome, row = Outcome(rows, [], {}), Row(name, {}, built)
    valuation = value(built, outcome, None)
    row.fill(outcome, valuation, "EUR")
    return {kpi[:3]: kpi.value for kpi in valuation.kpis}, row


def test_only_whole_years_count_and_a_sweep_takes_their_mean():
    kpis, row = valued({2022: 1, 2023: 365, 2024: 366}, "2022-12-31", "2024-12-31")

    assert {year for year, *_ in kpis} == {2023, 2024}
    assert kpis[2023, "portfolio", "rated_mw"] == 4
    assert kpis[2023, "portfolio", "income_per_mw_year"] == 365 * 12 / 4
    assert kpis[2024, "ida1", "income_per_mw_year"] == 366 * 2 / 4
    assert row.figures["income_per_mw_year"] == 365.5 * 12 / 4
    assert row.figures["ida1.income_per_mw_year"] == 365.5 * 2 / 4


def test_twelve_months_are_a_year_but_no_calendar_years_kpi():
    kpis, row = valued({2022: 184, 2023: 181}, "2022-07-01", "2023-06-30")

    assert kpis == {}
    assert row.figures["income_per_mw_year"] == 365 * 12 / 4


@pytest.mark.parametrize(
    ("days", "other", "expected"),
    [
        (365, {"type": "wind", "capacity_mw": 6, "profile": 1}, 365 * 12 / (4 + 6)),
        (365, {"type": "battery", "charge_mw": 1, "discharge_mw": 2, "energy_mwh": 2}, 365 * 2),
        (365, {"type": "load", "profile": 1}, None),
        (364, LOSSLESS, None),
    ],
)
def test_the_mw_are_those_of_batteries_and_plants(days, other, expected):
    kpis, row = valued({2023: days}, "2023-01-01", "2023-12-31", BATTERY | {"other": other})

    assert kpis.get((2023, "portfolio", "income_per_mw_year")) == expected
    assert row.figures.get("income_per_mw_year") == expected


def test_a_sweep_shows_it_ranks_by_it_and_has_the_income_by_market():
    year = {2023: 365}, "2023-01-01", "2023-12-31"
    small = valued(*year, {"bess": LOSSLESS}, {"day_ahead": {"price": 10}}, "small")[1]
    rows = [valued(*year)[1], small]
    verdict = rank(rows, "income_per_mw_year")

    assert verdict.best == "small"
    assert short_table(rows, verdict)["EUR/MW/year"].tolist() == ["1,095.00", "3,650.00"]
    assert market_table(rows).to_numpy().tolist() == [
        ["base", "3,650.00", "730.00"],
        ["small", "3,650.00", ""],
    ]
    assert market_table([small]).empty
