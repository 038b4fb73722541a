import pytest
import xlsxwriter
from commands import write_prices, write_study
from studies import LOSSLESS, study

import wattstack
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.experiments.sweep import stored_sweep, sweep
from wattstack.engine.experiments.sweep_variants import gather
from wattstack.valuation.outcome import Kpi, Outcome
from wattstack.valuation.ranking import Row, rank
from wattstack.warehouse.database import Warehouse

BANDS = [{"from": "16:00", "to": "19:00", "value": 0.4}, {"value": 2}]
PARK = study(
    connections={"park": {"export_mw": BANDS}},
    assets={"bess": LOSSLESS, "site": {"type": "load", "profile": 1}},
    markets={"day_ahead": {"price": 10}, "fcr": {"price": 1}},
    finance={"discount_rate": 0, "life_years": 1, "baseline": "bare"},
    variants={"bare": {"assets.bess": None, "markets.fcr": None}},
)


def test_paths_reach_bands_defaults_and_new_parts():
    varied = PARK.varied(
        {
            "connections.park.export_mw.0.value": 1,
            "assets.bess.cycles_per_week": None,
            "assets.second.energy_mwh": 9,
            "assets.second": LOSSLESS,
            "markets.fcr": None,
        }
    )

    assert varied.connections["park"].export_mw[0].value == 1
    assert PARK.connections["park"].export_mw[0].value == 0.4
    assert varied.assets["second"].energy_mwh == 9
    assert list(varied.markets) == ["day_ahead"]
    assert list(varied.baseline().assets) == ["site", "second"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"connections.prak.export_mw": 1}, "Did you mean 'park'"),
        ({"assets.bess.energy_mw": 1}, "Did you mean 'energy_mwh'"),
        ({"markets.fcrr": None}, "Did you mean 'fcr'"),
        ({"assets.bess.power_mw.x": 1}, "single value"),
        ({"connections.park.export_mw.2.value": 1}, "0 to 1"),
        ({"currency": "GBP"}, "cannot be compared"),
    ],
)
def test_a_wrong_path_never_passes_for_no_change(changes, message):
    with pytest.raises(wattstack.InputError, match=message):
        PARK.varied(changes)


def test_a_sheet_and_a_grid(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "v.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["variant", "a.b", "c"])
        sheet.write_row(1, 0, ["one", 4, "null"])
        sheet.write_row(2, 0, ["two", None, "#REF!"])
    found = gather(PARK, tmp_path / "v.xlsx", ["x=1,2.5", "y=null,08:00"])

    assert list(found)[:2] == ["base", "bare"]
    assert (found["one"], found["two"]) == ({"a.b": 4, "c": None}, {"c": "#REF!"})
    assert list(found.values())[4:] == [{"x": x, "y": y} for x in (1, 2.5) for y in (None, "08:00")]


def test_more_overload_is_never_best():
    rows = [
        Row(name, {}, figures={"income": income, "overload_mwh": mwh, "cycles": income})
        for name, income, mwh in (("base", 1, 2), ("good", 5, 2), ("cheat", 9, 3))
    ]

    assert [rank(rows, by).best for by in (None, "cycles", "max:cycles")] == [
        "good",
        "base",
        "good",
    ]
    assert "'cheat'" in rank(rows, None).remarks[-1]


def test_years_combine_by_what_each_figure_is():
    figures = {
        ("days", "days"): (100, 300),
        ("income", "EUR"): (10, 30),
        ("peak_import_mw", "MW"): (2, 1),
        ("mean_held_mw", "MW"): (4, 0),
        ("best_day_share", "share"): (0.8, 0.1),
        ("capacity_loss_share", "share"): (0.125, 0.25),
    }
    kpis = [
        Kpi(2023 + k, "portfolio", kpi, value, unit)
        for (kpi, unit), values in figures.items()
        for k, value in enumerate(values)
    ]

    assert list(Outcome(kpis, [], {}).over_period("EUR").values()) == [400, 40, 2, 1, 8 / 40, 0.375]


def test_a_point_that_may_group_thousands_is_refused(tmp_path):
    (tmp_path / "v.csv").write_text("variant;a;assets.bess.capex_per_mw\nhigh;0.132;250.000\n")

    with pytest.raises(wattstack.InputError, match=r"v.csv:2: .* Write 250000 for thousands"):
        gather(PARK, tmp_path / "v.csv", [])


@pytest.mark.parametrize("in_study", [True, False])
def test_a_sweep_is_outdated_by_a_file_that_only_a_variant_reads(tmp_path, in_study):
    calm = {"calm": {"series.spot.file": "calm.csv"}}
    path = write_study(
        tmp_path, end="2024-01-08", step_minutes=60, variants=calm if in_study else {}
    )
    write_prices(tmp_path / "calm.csv", [10] * 12 + [20] * 12)
    park, warehouse = wattstack.load_study(path), Warehouse()
    variants = {"base": {}, **calm}
    # With every outcome stored, no cluster starts.
    for changes in variants.values():
        Executor(warehouse).outcome(park.varied(changes))
    sweep(park, warehouse, variants)

    assert stored_sweep(park, Executor(warehouse))["values"] == pytest.approx([2 * 40, 2 * 10])
    write_prices(tmp_path / "calm.csv", [10] * 12 + [90] * 12)
    assert stored_sweep(park, Executor(warehouse)) == {}


@pytest.mark.slow
def test_a_variant_is_not_warned_of_the_series_that_it_merely_stops_using(tmp_path):
    series = {name: {"file": "prices.csv"} for name in ("spot", "spare")}
    park = wattstack.load_study(write_study(tmp_path, series=series, end="2024-01-08"))
    flat = {"markets.day_ahead.price": 10}
    variants = {"base": {}, "flat": flat, "in_vain": flat | {"series.spot.scale": 2}}

    caveats = sweep(park, Warehouse(), variants, workers=1).caveats

    assert [line for line in caveats if "nothing uses" in line] == [
        "`series.spare` has no effect: nothing uses this series.",
        "'in_vain': `series.spot` has no effect: nothing uses this series.",
    ]


def test_a_file_edited_during_a_sweep_is_not_taken_for_the_old_one(tmp_path):
    park, executor = wattstack.load_study(write_study(tmp_path)), Executor()
    executor.packer.digest(park)
    write_prices(tmp_path / "prices.csv", [10] * 72)

    with pytest.raises(wattstack.InputError, match="changed meanwhile"):
        executor.outcome(park)
