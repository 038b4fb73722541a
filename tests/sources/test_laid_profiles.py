"""A profile of one year on another year's days. Each value is the time that it was taken from."""

import json
from datetime import date

import holidays
import numpy as np
import pandas as pd
import pytest
from studies import LOSSLESS, ZONE, kpi, run, study

from wattstack import InputError
from wattstack.engine.caveats.general import study_caveats
from wattstack.engine.freshness.digests import series_digest
from wattstack.sources.changes import source_digest
from wattstack.sources.ingest import ingest
from wattstack.valuation.comparing.references import with_perfect_foresight

LOAD = {"site": {"type": "load", "profile": "own"}}
SOLAR = {"roof": {"type": "solar", "capacity_mw": 1, "profile": "own"}}
EPOCH, HOUR = pd.Timestamp(0, tz="UTC"), pd.Timedelta("1h")


def year_of(first, zone=ZONE, step="h"):
    stop = pd.Timestamp(first) + pd.DateOffset(years=1)
    return pd.date_range(first, stop, freq=step, tz=zone, inclusive="left")


def laid(start, end=None, *, first="2023-01-01", assets=LOAD, own=None, step="h", **settings):
    """A study whose series counts the hours since 1970, in exactly twelve months."""
    times = year_of(first, settings.get("timezone", ZONE), step)
    data = pd.Series((times - EPOCH) / HOUR, times)
    return study(
        **{"step_minutes": 60, **settings},
        start=start,
        end=end,
        series={"own": {"data": data, "unit": "MW", "profile_year": first, **(own or {})}},
        assets=assets,
        markets={"day_ahead": {"price": 50}},
    )


def sources(built):
    """By each step's local time, the local time that its value comes from."""
    read = ingest(built, "own")
    assert not read.series.filled.any()
    times = pd.to_datetime(read.steps.time_us, unit="us", utc=True).tz_convert(built.timezone)
    taken = pd.to_datetime(read.series.value * 3600, unit="s", utc=True).round("min")
    return pd.Series(taken.tz_convert(built.timezone), times)


def day_for(found, day):
    [taken] = set(found[day].dt.strftime("%Y-%m-%d"))
    return taken


def test_a_load_takes_the_nearest_day_with_its_weekday():
    found = sources(laid("2024-01-01", "2024-12-31"))

    # 2024 begins on a Monday and 2023 on a Sunday. After the leap day they are two days apart.
    assert day_for(found, "2024-01-08") == "2023-01-09"
    assert day_for(found, "2024-02-29") == "2023-03-02"
    assert day_for(found, "2024-07-01") == "2023-07-03"
    # A Tuesday. The next one is no longer in 2023.
    assert day_for(found, "2024-12-31") == "2023-12-26"


@pytest.mark.parametrize(
    ("day", "first", "taken", "hours"),
    [
        # 23 hours from an ordinary Sunday, and an ordinary Sunday from 23 hours.
        ("2024-03-31", "2023-01-01", "2023-04-02", [0, 1, 3, 4]),
        ("2024-03-24", "2023-01-01", "2023-03-26", [0, 1, 1, 3]),
        # 25 hours from an ordinary Sunday, and an ordinary Sunday from 25 hours.
        ("2021-10-31", "2020-01-01", "2020-11-01", [0, 1, 2, 2]),
        ("2021-10-24", "2020-01-01", "2020-10-25", [0, 1, 2, 3]),
    ],
)
def test_the_local_time_is_kept_when_the_clocks_change(day, first, taken, hours):
    found = sources(laid(day, first=first))

    assert day_for(found, day) == taken
    assert list(found[day].dt.hour) == [*hours, *range(hours[-1] + 1, 24)]


def test_a_repeated_hour_takes_both_of_the_sources_own():
    found = sources(laid("2024-10-27"))["2024-10-27"]

    assert list(found) == list(pd.date_range("2023-10-29", periods=25, freq="h", tz=ZONE))


def test_holidays_fall_on_holidays_and_working_days_on_working_days():
    found = sources(laid("2025-01-01", "2025-12-31", own={"holidays": "NL"}))

    assert day_for(found, "2025-04-21") == "2023-04-10"  # Easter Monday
    assert day_for(found, "2025-05-29") == "2023-05-18"  # Ascension Day
    assert day_for(found, "2025-12-25") == "2023-12-25"
    # An ordinary Monday, for which Easter Monday would be the nearest.
    assert day_for(found, "2025-04-07") == "2023-04-03"
    # Liberation Day is a holiday only every fifth year, so a Sunday stands in.
    assert day_for(found, "2025-05-05") == "2023-05-07"


def test_solar_keeps_its_date_and_the_suns_time():
    found = sources(laid("2024-02-28", "2024-04-01", assets=SOLAR))

    days = [day_for(found, day) for day in ("2024-02-28", "2024-02-29", "2024-03-01")]
    assert days == ["2023-02-28", "2023-02-28", "2023-03-01"]
    # Summer time had begun by 28 March in 2023, but not in 2024.
    assert found["2024-03-28 12:00"] == pd.Timestamp("2023-03-28 13:00", tz=ZONE)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("keeps", ["weekday", "date"])
def test_any_year_on_any_years(seed, keeps):
    random = np.random.default_rng(seed)
    zone, country = [
        (ZONE, "NL"),
        ("Europe/London", "GB"),
        ("America/New_York", "US"),
        ("Australia/Adelaide", "AU"),
    ][seed % 4]
    first = date(2019 + seed % 5, 1 if seed % 2 else int(random.choice([2, 7, 12])), 1)
    start = pd.Timestamp("2018-01-01") + pd.Timedelta(days=int(random.integers(2500)))
    built = laid(
        start.date(),
        (start + pd.Timedelta(days=800)).date(),
        first=str(first),
        own={"profile_keeps": keeps, "holidays": country if keeps == "weekday" else None},
        timezone=zone,
        step="30min",
        step_minutes=30,
        day_start=str(random.choice(["00:00", "23:00"])),
        scenarios={"method": "history"},
    )

    found = sources(built)

    ours, theirs = found.index, pd.DatetimeIndex(found)
    assert ours[0] < pd.Timestamp(start, tz=zone) - pd.Timedelta(days=7)
    assert theirs.isin(year := year_of(first, zone, "30min")).all()
    assert (theirs[ours.isin(year)] == ours[ours.isin(year)]).all()
    days_apart = np.abs((ours.day_of_year - theirs.day_of_year + 182) % 365 - 182)
    if keeps == "date":
        assert (ours.tz_convert("UTC").time == theirs.tz_convert("UTC").time).all()
        assert days_apart.max() <= 2
        return
    known = list(holidays.country_holidays(country, years=range(2016, 2029)))
    free, was_free = (pd.Index(times.date).isin(known) for times in (ours, theirs))
    assert (ours.day_of_week == theirs.day_of_week)[~free].all()
    assert not was_free[~free].any()
    assert (was_free | (theirs.day_of_week == 6))[free].all()
    assert days_apart[~free].max() <= 15
    # Only the hour that the source skips may have another local time.
    moved = theirs[ours.time != theirs.time]
    assert all(time.utcoffset() < (time + HOUR).utcoffset() for time in moved)


def test_the_forecast_moves_with_it_and_energy_per_row_stays_the_same_power():
    times = year_of("2023-01-01", step="D")
    kwh = pd.Series(24_000.0 * times.day, times)
    table = pd.DataFrame({"used": kwh, "expected": kwh / 2})
    own = {"data": table, "unit": "kWh", "column": "used", "forecast_column": "expected"}
    built = laid("2024-03-31", own=own)

    read, day = ingest(built, "own").series, built.calendar.steps(built.start)

    # 48 MWh in the 24 hours of 2 April 2023 are 2 MW, also on a day of 23 hours.
    assert read.actual(day) == pytest.approx([2] * 23)
    assert read.on(day, read.forecast) == pytest.approx([1] * 23)


def test_a_service_is_asked_for_the_profiles_year(server):
    def answer(path, query):
        times = list(range(int(query["start"]), int(query["end"]) + 1, 3600))
        prices = [time // 3600 for time in times]
        return json.dumps({"unix_seconds": times, "price": prices, "unit": "EUR / MWh"})

    server.answer = answer
    own = {"source": "energy_charts", "dataset": "day_ahead", "area": "NL", "profile_year": 2021}
    built = study(
        step_minutes=60,
        series={"own": own},
        assets={"bess": LOSSLESS},
        markets={"day_ahead": {"price": "own"}},
    )
    source_digest(built, "own")

    assert day_for(sources(built), "2024-01-08") == "2021-01-11"


def test_a_run_uses_the_laid_profile_and_says_so():
    times = year_of("2023-01-01")
    working = pd.Series(1.0 + (times.day_of_week < 5), times)

    # A Friday and a Saturday. In 2023 those dates were a Thursday and a Friday.
    result = run(
        start="2024-01-12",
        end="2024-01-13",
        series={"own": {"data": working, "unit": "MW", "profile_year": 2023}},
        assets=LOAD,
        markets={"day_ahead": {"price": 50}},
    )

    assert kpi(result, "income") == pytest.approx(-50 * 24 * (2 + 1))
    assert "profile of 2023" in result.caveats.set_index("caveat")["message"]["laid_profile"]


def test_the_studys_holidays_apply_also_under_perfect_foresight():
    built = laid("2024-04-01", scenarios={"method": "history", "holidays": "NL"})
    perfect = built.varied({"scenarios.method": "perfect"})

    for each in (built, with_perfect_foresight(built), perfect):
        assert day_for(sources(each), "2024-04-01") == "2023-04-10"
    assert "idle_settings" not in [caveat.caveat for caveat in study_caveats(perfect)]
    other = built.varied({"scenarios.holidays": "DE"})
    assert series_digest(built, "own") != series_digest(other, "own")


@pytest.mark.parametrize(("peak_day", "is_lost"), [("2023-01-01", True), ("2023-06-01", False)])
def test_a_peak_that_falls_on_no_day_gets_a_warning(peak_day, is_lost):
    load = pd.Series(1.0, year_of("2023-01-01"))
    load[f"{peak_day} 12:00"] = 3

    read = ingest(laid("2024-01-01", "2024-12-31", own={"data": load}), "own")

    assert any("peak of 3 MW" in warning for warning in read.warnings) == is_lost


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"own": {"profile_year": 2021}}, "no values in 2021"),
        ({"own": {"profile_year": "2022-03-01"}}, "near the same date in 2022-03-01 to 2023-02-28"),
        ({"own": {"profile_year": 23}}, "Give a year such as 2023"),
        ({"own": {"profile_year": None, "holidays": "NL"}}, "only acts with `profile_year`"),
        ({"own": {"forecast": {"file": "f.csv"}}}, "as `forecast_column`"),
        ({"own": {"holidays": "NL"}, "assets": SOLAR}, "keeps its dates"),
        ({"assets": SOLAR | LOAD}, "Add `profile_keeps: date`"),
        (
            {"assets": {"b": LOSSLESS | {"measured_soc": "own"}}},
            "record of the study's own days",
        ),
    ],
)
def test_what_cannot_be_laid_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        ingest(laid("2024-06-03", **settings), "own")


def test_a_live_study_is_refused():
    with pytest.raises(InputError, match="Give the study an `end`"):
        laid("2024-06-03").varied({"end": None})
