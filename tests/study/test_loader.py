import json

import pytest
from manual import ROOT

from wattstack import InputError, Study, load_study

VALID = """\
timezone: Europe/Amsterdam
start: 2024-01-01
end: 2024-01-31
series:
  spot: {file: prices.csv}
connections:
  park: {import_mw: 2.5, export_mw: 2}
  depot: {parent: park}
assets:
  bess: {type: battery, at: depot, power_mw: 2, energy_mwh: 4}
markets:
  day_ahead: {price: spot}
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text, encoding="utf-8"):
        (tmp_path / "park.yaml").write_text(text, encoding=encoding)
        return load_study("park.yaml")

    return load


def mistakes(load, text):
    with pytest.raises(InputError) as raised:
        load(text)
    return str(raised.value).splitlines()


def test_name_and_market_type_have_defaults(load):
    study = load(VALID)

    assert study.name == "park"
    assert study.markets["day_ahead"].type == "day_ahead"
    assert study.tree.assets_behind("park") == ["bess"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(load, encoding):
    assert load(f"name: Süd\n{VALID}".replace("\n", "\r\n"), encoding).name == "Süd"


def test_no_break_spaces_count_as_spaces(load):
    assert load(VALID.replace(" ", "\N{NO-BREAK SPACE}")).assets["bess"].energy_mwh == 4


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("Amsterdam", "Amsterdm", "1: timezone", "Did you mean 'Europe/Amsterdam'"),
        ("2024-01-01", "01/02/2024", "2: start", "year-month-day"),
        ("2024-01-31", "2024-02-31", "3: end", "'2024-02-31' is not a day"),
        ("2024-01-31", "2023-01-31", "3: end", "before the start"),
        ("prices.csv", "prices.csv, unit: barrels", "5: series.spot.unit", "not a known unit"),
        ("prices.csv", "prices.csv, gaps: zero", "5: series.spot.gaps", "previous_week"),
        ("prices.csv", "prices.csv, clip: [2, 1]", "5: series.spot.clip", "[low, high]"),
        ("2.5", "-2.5", "7: connections.park.import_mw", "cannot be below 0"),
        ("2.5", "2.5 MW", "7: connections.park.import_mw", "Write numbers bare"),
        ("2.5", '[{from: "16:10", value: 1}]', "7: connections.park.import_mw[0].from", "step"),
        (
            "2.5",
            "[{days: workdays, value: 1}]",
            "7: connections.park.import_mw[0].days",
            "weekdays",
        ),
        ("parent: park", "parent: depot", "8: connections.depot.parent", "loop"),
        ("parent: park", "parent: prak", "8: connections.depot.parent", "Did you mean 'park'"),
        ("at: depot, ", "", "10: assets.bess.at", "park, depot"),
        ("battery", "batery", "10: assets.bess.type", "Did you mean 'battery'"),
        ("bess:", "park:", "10: assets.park", "already used under `connections`"),
        ("bess:", "portfolio:", "10: assets.portfolio", "whole study"),
        ("bess:", "a.b:", "10: assets.a.b", "no dot"),
        ("mwh: 4", "mwh: 4, soc_max: 90", "10: assets.bess.soc_max", "90 % is 0.9"),
        ("mwh: 4", "mwh: 4, soc_min: 0.6", "10: assets.bess.soc_start", "between 0.6 and 1"),
        ("mwh: 4", "mwh: 4, socmin: 0.1", "10: assets.bess.socmin", "Did you mean 'soc_min'"),
        ("mwh: 4", "mwh: 4, energy_mwh: 5", "10: assets.bess.energy_mwh", "repeats the key"),
        ("mwh: 4", "mwh: true", "10: assets.bess.energy_mwh", "true does not fit"),
        ("mwh: 4", "mwh: .nan", "10: assets.bess.energy_mwh", "finite"),
        ("mwh: 4", "mwh: 4, grid_charging: false", "10: assets.bess.grid_charging", "no solar"),
        ("power_mw: 2, ", "", "10: assets.bess.power_mw", "required"),
        ("price: spot", "price: spto", "12: markets.day_ahead.price", "Did you mean 'spot'"),
        ("price: spot", "price: spot, gate: noon", "12: markets.day_ahead.gate", '"08:00"'),
        ("day_ahead: {", "imbalance: {long_", "12: markets.imbalance.short_price", "one `price`"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_fix(load, old, new, place, words):
    [message] = mistakes(load, VALID.replace(old, new))

    assert message.startswith(f"park.yaml:{place}: ")
    assert words in message


def test_all_mistakes_are_listed_at_once(load):
    text = VALID.replace("Amsterdam", "Nowhere").replace("spot}", "x}").replace("mwh: 4", "mwh: 0")

    assert [m.split(":")[1] for m in mistakes(load, text)] == ["1", "10", "12"]


def test_a_mistake_between_parts_is_listed_beside_one_within_a_part(load):
    text = VALID.replace("2.5", "-2.5").replace("spot}", "spot, colour: red}")

    assert [m.split(":")[1] for m in mistakes(load, text)] == ["7", "12"]


def test_a_given_bid_that_cannot_be_held_is_refused_with_the_largest_that_fits(load):
    # 2 MW at 1.25 MW of headroom per MW hold 1.6 MW, so one whole MW.
    [message] = mistakes(load, VALID + "  fcr: {price: 10, bid_mw: 2}\n")

    assert message.startswith("park.yaml:13: markets.fcr.bid_mw: 2 MW cannot be held")
    assert "allows 1.6 MW" in message
    assert "largest bid that fits is 1 MW" in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "a study is a YAML file"),
        ("- 1\n- 2", "a study is a YAML file"),
        ("assets:\n\tbess: 1", "park.yaml:2: .*spaces, not tabs"),
        ("a: {b: 1\nc: 2", "park.yaml:2: .*from line 1"),
        ("series:\n  a:\n    file: *.csv", "park.yaml:3: .*single quotes"),
        ("a: \x00", "not readable as YAML"),
        ("a: &a [*a]", "levels"),
        ("[" * 5000, "not readable as YAML"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_a_study(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


def test_aliases_that_multiply_are_refused(load):
    levels = [f"l{k + 1}: &l{k + 1} [{', '.join([f'*l{k}'] * 10)}]" for k in range(12)]

    with pytest.raises(InputError, match="aliases"):
        load("\n".join(["l0: &l0 x", *levels]))


def test_anchors_share_settings(load):
    text = VALID.replace("bess: {", "bess: &b {").replace(
        "markets:", "  twin: {<<: *b, energy_mwh: 8}\nmarkets:"
    )
    twin = load(text).assets["twin"]

    assert (twin.power_mw, twin.energy_mwh) == (2, 8)


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml: No such file"):
        load_study(tmp_path / "absent.yaml")


def test_a_study_made_in_python_gets_the_same_messages():
    with pytest.raises(InputError, match=r"^assets\.bess\.energy_mwh: this setting is required"):
        Study(
            timezone="UTC",
            start="2024-01-01",
            assets={"bess": {"type": "battery", "power_mw": 1}},
            markets={"day_ahead": {"price": 50}},
        )


def test_the_json_schema_describes_each_setting_by_its_docstring():
    kept = json.loads((ROOT / "docs" / "study.schema.json").read_text(encoding="utf-8"))

    found = Study.model_json_schema()["properties"]["step_minutes"]

    assert found["description"] == kept["properties"]["step_minutes"]["description"]
