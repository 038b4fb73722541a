"""Numbers and studies beyond any real use are refused, and all others are not."""

import re

import pytest
from days import bess, data_of, hourly, hours, one_day
from studies import LOSSLESS, series, study

from wattstack import InputError, Study, load_study
from wattstack.engine.experiments.sweep_variants import gather
from wattstack.engine.home import Home
from wattstack.study.parts import Market

VALID = """\
timezone: UTC
start: 2024-01-01
end: 2024-01-01
step_minutes: 60
series: {spot: {file: a.csv}}
markets: {day_ahead: {price: spot}}
assets:
  bess: {type: battery, energy_mwh: 2, power_mw: 1}
"""
SMALL = {"assets": bess(), "markets": {"day_ahead": {"price": 1}}}


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("price: spot", "price: 1e308", "price: 1e+308 does not fit"),
        ("price: spot", "price: [{value: -1e308}]", "price: -1e+308 does not fit"),
        ("price: spot", f"price: {'1' * 401}", "price: a number of over 300 digits"),
        ("price: spot", "price: 2,5", "price: 2,5 has a decimal comma"),
        ("price: spot", "price: 1, tick_mw: 1e-9", "tick_mw: 1e-09 is too small"),
        ("day_ahead: {", "fcr: {increment_mw: 1e-9, ", "increment_mw: 1e-09 is too small"),
        ("a.csv", f"a.csv, gaps: {'1' * 401}", "gaps: a number of over 300 digits"),
        ("a.csv", "a.csv, scale: '1e308'", "scale: 1e+308 is too large"),
        ("a.csv", "~no-such-user/a.csv", "no file matches '~no-such-user/a.csv'"),
        ("a.csv", "n" * 300, "name too long"),
        ("a.csv", r'"data\01.csv"', "single quotes"),
        ("UTC", f"UTC\nname: {'n' * 300}", "name: it has 300 characters, and may have 100"),
        ("power_mw: 1", "power_mw: 1e-320", "is too small"),
        ("mwh: 2", "mwh: 2,5", "energy_mwh: 2,5 has a decimal comma. Write it with a point: 2.5."),
        ("mwh: 2", "mwh: 1,000,000", "1,000,000 has a comma. Write thousands without one"),
        ("minutes: 60", 'minutes: "60"', 'step_minutes: "60" is in quotes'),
        ("end: 2024", "end: 2200", "end: 2200-01-01 is over 100 years"),
    ],
    ids=lambda text: text[:30],
)
def test_one_message_names_the_cause(tmp_path, old, new, words):
    (tmp_path / "park.yaml").write_text(VALID.replace(old, new))

    with pytest.raises(InputError, match=re.escape(words)) as raised:
        data_of(load_study(tmp_path / "park.yaml"))
    assert len(raised.value.args) == 1


def test_a_home_that_cannot_be_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be the home: File name too long"):
        Home.at(tmp_path / ("n" * 300)).folder("bids")


def test_a_later_market_gets_the_bounds_without_declaring_them():
    class Later(Market):
        fees: tuple[float, ...] = ()
        tick_mw: float = 1

    with pytest.raises(ValueError, match=r"(?s)1e\+16 is too large.*1e-09 is too small"):
        Later(type="later", fees=(1, 1e16), tick_mw=1e-9)


def test_a_series_is_bounded_too():
    scaled = {"data": series(hours(10, {3: 1e10})), "scale": 1e10}

    with pytest.raises(InputError, match=r"it is 1e\+20 at 2024-01-08 03:00"):
        data_of(hourly(hours(10), assets=bess(), series={"spot": scaled}))


def test_huge_limits_and_the_finest_tick_give_the_right_income():
    day = one_day(
        hours(50, {3: 10, 18: 90}),
        assets=bess(power_mw=0.00123),
        connections={"grid": {"import_mw": 1e99, "export_mw": [{"value": 1e308}]}},
        markets={"day_ahead": {"price": "spot", "tick_mw": 1e-5}},
    )

    assert day.income() == pytest.approx(0.00123 * (90 - 10))


def test_the_largest_real_studies_are_accepted():
    built = study(
        **SMALL | {"assets": {f"b{k}": LOSSLESS for k in range(1000)}},
        start="1971-01-01",
        end="2070-12-31",
        series={"x": {"file": "x.csv", "clip": [0, 1e99], "scale": 1e-9}},
        scenarios={"seed": 2**100},
    )

    assert len(built.assets) == 1000


def test_too_many_parts_are_refused_before_the_rest_is_read(tmp_path):
    batteries = "".join(f"  b{k}: 1\n" for k in range(10_000))
    (tmp_path / "park.yaml").write_text(f"{VALID}{batteries}\t[ is no YAML")

    with pytest.raises(InputError, match=":7: assets: there are over 3,000 assets"):
        load_study(tmp_path / "park.yaml")
    with pytest.raises(InputError, match=r"^assets: 1,001 batteries [^\n]*$"):
        Study(assets={f"b{k}": {"type": "battery"} for k in range(1001)})


def test_too_many_variants_are_refused_before_they_are_made(tmp_path):
    ten = ",".join("0123456789")
    (tmp_path / "many.csv").write_text("variant,x\n" + "same,1\n" * 30_000 + '"unpaired')

    with pytest.raises(InputError, match="1,000,000,000,000 variants are over the limit of 20,000"):
        gather(study(**SMALL), None, [f"x{k}={ten}" for k in range(12)])
    with pytest.raises(InputError, match="over the limit of 20,000 variants"):
        gather(study(**SMALL), tmp_path / "many.csv", [])
