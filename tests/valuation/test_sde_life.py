"""SDE++ over a project's life, with a backtest year that repeats and with `cases`."""

import numpy as np
import pandas as pd
import pytest
from futures import BATTERY
from pytest import approx
from studies import ZONE, series, study

from wattstack import InputError
from wattstack.engine.lifetime.future import Future
from wattstack.study.markets.sde import Sde
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.value import references, value

GRANT = {"asset": "pv", "base_amount": 80, "correction_amount": 50, "base_energy_price": 35}
PLANT = {"type": "solar", "capacity_mw": 1, "profile": [{"to": "12:00", "value": 0}, {"value": 1}]}
PRICE = [{"to": "12:00", "value": 100}, {"value": 60}]
CASES = [None, {"as today": {}}]


def park(cases=None, finance=None, assets=None, price=PRICE, data=None, **terms):
    given = {"discount_rate": 0, "life_years": 4, "first_year": 2029}
    return study(
        start="2023-01-01",
        end="2023-12-31",
        step_minutes=60,
        series=data,
        assets={"pv": PLANT} | (assets or {}),
        markets={"day_ahead": {"price": price}, "sde": GRANT | terms},
        finance=given | ({"cases": cases} if cases else {}) | (finance or {}),
    )


def worked_out(run):
    """The plant makes 1 MWh a day, and a battery saves one more. Day-ahead pays 1,000 in all."""
    income, mwh = {"day_ahead": 1000, "sde": 0}, 1 + ("bess" in run.assets)
    for sde in run.parts_of(Sde).values():
        first = pd.Timestamp(sde.start or "2023-01-01")
        days = pd.to_datetime(run.days)
        count = ((days >= first) & (days < first + pd.DateOffset(years=sde.term_years))).sum()
        given = sde.correction_amount
        correction = given[2023] if isinstance(given, dict) else given
        income["sde"] = (
            mwh * count * max(sde.base_amount - max(correction, sde.base_energy_price), 0)
        )
    income["portfolio"] = sum(income.values())
    rows = [Kpi(2023, scope, "income", amount, "EUR") for scope, amount in income.items()]
    return Outcome([*rows, Kpi(2023, "portfolio", "days", 365, "days")], [], {"bess": {2023: []}})


def valued(built):
    backtest = worked_out(built)
    future = Future(built, backtest.by_year("days"), backtest.cycles)
    for life in future.lives:
        list(life.studies(worked_out))
    return value(built, backtest, worked_out, future.results)


def support(built):
    """By year of operation. The total income must hold it too."""
    flows = valued(built).flows
    assert flows.income + flows.lost_to_ageing == approx(flows.earned_in(["day_ahead", "sde"]))
    return flows.by_market["sde"][1:]


@pytest.mark.parametrize("cases", CASES)
def test_the_term_ends_within_the_life(cases):
    built = park(cases, term_years=3)

    assert support(built) == approx([365 * 30] * 3 + [0])
    assert "support from 'sde' in 2029 to 2031" in str(valued(built).caveats)


@pytest.mark.parametrize("cases", CASES)
def test_a_term_that_starts_after_the_backtest_and_within_a_year(cases):
    built = park(cases, start="2029-12-01", term_years=2)

    assert support(built) == approx([31 * 30, 365 * 30, 334 * 30, 0])


@pytest.mark.parametrize("cases", CASES)
def test_later_years_have_their_own_correction_even_if_the_backtest_paid_nothing(cases):
    built = park(cases, correction_amount={2023: 120, 2029: 90, 2031: 30})

    assert support(built) / 365 == approx([0, 20, 45, 45])
    assert len(references(built)) == (cases is None)


@pytest.mark.parametrize("cases", CASES)
def test_inflation_wears_down_the_base_amount_and_the_floor(cases):
    finance = {"inflation": 0.25, "life_years": 3}

    # In nominal money the correction is 25, 31.25 and 39.0625, and its floor stays at 35.
    real = support(park(cases, finance, correction_amount=20))
    assert real * 1.25 ** np.arange(1, 4) / 365 == approx([45, 45, 80 - 39.0625])


def test_income_factors_leave_the_support_alone():
    built = park(finance={"income_factors": [1, 0.5, 0.5, 0]})

    assert support(built) == approx([365 * 30] * 4)
    assert valued(built).flows.by_market["day_ahead"][1:] == approx([1000, 500, 500, 0])


def test_the_support_that_a_battery_adds_fades_with_it_and_ends_with_the_term():
    battery = BATTERY | {"ageing": {"capacity_by_year": [0.9, 0.8, 0.7, 0.6]}}

    found = support(park(assets={"bess": battery}, term_years=2))
    assert found / 365 / 30 == approx([1.95, 1.85, 0, 0])


@pytest.mark.parametrize("as_series", [False, True])
def test_the_correction_follows_what_the_output_fetches_in_a_case(as_series):
    index = pd.date_range("2023-01-01", "2023-12-31 23:00", freq="h", tz=ZONE)
    spot = series(np.where(index.hour < 12, 100, 60), "2023-01-01")
    given = {"price": "spot", "data": {"spot": spot}} if as_series else {}
    change = {"level": {2029: 1, 2030: 0.9, 2031: 1, 2032: 2}, "spread": {2030: 1, 2031: 1.5}}

    # The afternoon's 60 lies 20 below the mean of 80. It becomes 60, 52, 50 and 130.
    found = support(park({"one": {"markets": {"day_ahead": change}}}, **given))
    assert found / 365 == approx([30, 38, 40, 0], abs=0.01)


def test_a_stated_correction_holds_in_every_case_and_later_years_move_on_from_it():
    cases = {"low": {"markets": {"day_ahead": {"level": {2030: 0.5, 2032: 0.25}}}}}

    # From 2030 on, the afternoon's price falls from 20 by 10 a year.
    found = support(park(cases, correction_amount={2023: 50, 2029: 70, 2030: 60}))
    assert found / 365 == approx([10, 20, 30, 40])


def test_the_end_of_the_term_is_never_interpolated():
    finance = {"life_years": 8, "dispatch_every_years": 5}

    assert support(park(CASES[1], finance, term_years=3)) == approx([365 * 30] * 3 + [0] * 5)


def test_a_valuation_needs_calendar_years():
    with pytest.raises(InputError, match=r"Give `finance\.first_year`"):
        park(finance={"first_year": None})
    with pytest.raises(InputError, match="from 1 January to 31 December"):
        park().varied({"start": "2023-07-01", "end": "2024-06-30"})


def test_a_baseline_with_support_needs_them_too():
    granted = {"granted": {"markets.sde": GRANT}}
    changes = {"markets.sde": None, "finance.first_year": None, "finance.baseline": "granted"}
    built = study(**park().written | {"variants": granted}).varied(changes)

    assert "There is no NPV: the term of SDE++ goes by calendar" in str(valued(built).caveats)
