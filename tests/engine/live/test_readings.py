"""`measured_soc` corrects the carried state."""

import pandas as pd
import pytest
from commands import CHEAP_THEN_DEAR
from stored import assert_same_tables, run_days, stored, tables
from studies import LOSSLESS, ZONE, run, series, study

import wattstack
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.stages.review import review
from wattstack.engine.summary import summarise


def settings(readings, battery=None, prices=None):
    """Four days from Monday. The gate is at noon."""
    readings = {"2023-12-01 00:00": 0.5, **readings}
    soc = pd.Series(list(readings.values()), pd.DatetimeIndex(list(readings), tz=ZONE))
    battery = {**LOSSLESS, "measured_soc": "soc", **(battery or {"trade": False})}
    return {
        "end": "2024-01-11",
        "series": {"soc": soc, "spot": series(prices or [30] * 96)},
        "assets": {"bess": battery},
        "markets": {"day_ahead": {"price": "spot"}},
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("readings", "held_mwh"),
    [
        ({"2024-01-08 11:59:30": 0.3}, [1, 0.6, 0.6, 0.6]),
        ({"2024-01-08 12:00:30": 0.3}, [1, 1, 0.6, 0.6]),
        ({"2024-01-08 11:50": 0.9, "2024-01-08 11:52": 0.3}, [1, 0.6, 0.6, 0.6]),
        # The second shows the same difference from Monday's plan, which Tuesday's has taken up.
        ({"2024-01-08 09:00": 0.3, "2024-01-08 20:00": 0.3}, [1, 0.6, 0.6, 0.6]),
        ({"2024-01-08 09:00": 0.3, "2024-01-09 09:00": 0.4}, [1, 0.6, 0.8, 0.8]),
        ({"2024-01-07 09:00": 0.2}, [0.4] * 4),
    ],
)
def test_the_last_reading_before_the_gate_counts_once(readings, held_mwh):
    result = run(**settings(readings))

    for table in (result.plans, result.deliveries):
        assert table.groupby("day")["soc_mwh"].last().tolist() == pytest.approx(held_mwh)


@pytest.mark.slow
def test_the_shift_is_measured_less_planned_and_stays_in_the_window():
    # It charges at 1 MW from midnight, holds 0.5 MWh at 00:30, and ends the day empty.
    prices = ([10, 10] + [30] * 20 + [50, 50]) * 4
    readings = {"2024-01-08 00:30": 0.4, "2024-01-10 00:30": 0.1}
    result = run(**settings(readings, {"soc_start": 0}, prices))

    # Tuesday starts with 0.8 − 0.5 MWh, which need not be bought. Thursday cannot start below 0.
    by_day = result.ledger.groupby("day")["amount"].sum()
    assert by_day.tolist() == pytest.approx([80, 80 + 0.3 * 10, 80, 80])


@pytest.mark.slow
def test_a_new_reading_makes_stale_only_the_day_that_it_corrects():
    trading = {"soc_start": 0}, CHEAP_THEN_DEAR * 4
    warehouse = stored(study(**settings({"2024-01-08 09:00": 0.3}, *trading)))
    later = study(**settings({"2024-01-08 09:00": 0.3, "2024-01-10 09:00": 0.1}, *trading))
    load_inputs(later, warehouse)

    assert review(later, warehouse).stale == later.days[3:]
    run_days(later, warehouse, later.days[3:])
    summarise(later, warehouse)
    assert_same_tables(tables(warehouse), tables(stored(later)))


def test_percentages_and_constants_are_refused():
    for moment in ("2024-01-07 09:00", "2024-01-08 09:00"):
        with pytest.raises(wattstack.InputError, match="between 0 and 1"):
            run(**settings({"2024-01-07 08:00": 0.5, moment: 30}))
    with pytest.raises(wattstack.InputError, match="give a series' name"):
        run(**settings({}, {"measured_soc": 0.5}))
