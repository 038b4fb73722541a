"""The report's map shows each variant at its place, and changes no result."""

import json
import math
import re

import numpy as np
import pytest
from maps import farm, regions_file
from pages import opened

import wattstack
from wattstack.engine.experiments.executor import Executor
from wattstack.engine.experiments.jobs import Packer
from wattstack.engine.experiments.sweep import stored_sweep, sweep
from wattstack.engine.experiments.sweep_variants import gather, varied
from wattstack.engine.freshness.digests import study_digest
from wattstack.engine.report import report_html
from wattstack.report.sections.map.outlines import outlines
from wattstack.report.sections.map.projection import Frame
from wattstack.sources.geography.regions import Region

PRICE, SIZE = "markets.tariff.sell_price", "assets.farm.capacity_mw"
CHANGES = {
    "ring, large": {SIZE: 3},
    "isles, small": {PRICE: 20},
    "isles, large": {PRICE: 20, SIZE: 3},
}


def placed(folder):
    (points := folder / "demand.csv").write_text("name,lat,lon,t\nA,50.2,-1,25\nB,53.8,-1,100\n")
    return farm(
        map={
            "regions": regions_file(folder),
            "region": "Ring",
            "points": {"file": str(points), "size_column": "t", "label": "Demand (t)"},
        },
        variants={
            name: changes | ({"map.region": "<b>Isles"} if PRICE in changes else {})
            for name, changes in CHANGES.items()
        },
    )


def test_a_map_changes_no_digest(tmp_path):
    plain, mapped = farm(variants=CHANGES), placed(tmp_path)

    assert study_digest(mapped) == study_digest(plain)
    for name, changes in {"base": {}, **mapped.variants}.items():
        without = varied(plain, CHANGES.get(name, {}))
        assert Packer().digest(varied(mapped, changes)) == Packer().digest(without)
    assert Packer().digest(mapped) == Packer().digest(plain)


@pytest.mark.parametrize("longitude", [-3, 179.5])
def test_the_frame_has_one_scale_in_both_directions_also_on_the_date_line(longitude):
    east = (longitude + 1 + 180) % 360 - 180
    degrees = np.array([[longitude, 60], [east, 60], [longitude, 61]])

    frame = Frame.around(degrees, margin=0.1)

    # A degree of latitude is 111.2 km. At 60° north, one of longitude is half of that.
    corner, *others = frame.at(degrees) * frame.km_per_unit
    assert (others - corner).ravel() == pytest.approx([55.6, 0, 0, -111.2], abs=1)


def test_a_detailed_outline_takes_little_of_the_page():
    angle = np.linspace(0, 2 * math.pi, 200_000)
    ring = np.column_stack([np.cos(angle), np.sin(angle)])

    (drawn,) = outlines([Region("Disc", [[ring]])], Frame.around(ring, margin=0), set())

    assert 1_000 < len(drawn["path"]) < 20_000


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The map is added after the sweep has run."""
    folder, plain = tmp_path_factory.mktemp("map"), farm(variants=CHANGES)
    warehouse = wattstack.simulate(plain)._warehouse
    sweep(plain, warehouse, gather(plain, None, ()), workers=1)
    mapped = placed(folder)
    assert stored_sweep(mapped, Executor(warehouse))
    (path := folder / "report.html").write_text(report_html(mapped, warehouse), encoding="utf-8")
    return path


@pytest.mark.browser
def test_the_map_shows_the_best_at_each_place_and_each_choice(page, report):
    def rows():
        return [row.split("\t") for row in page.locator("#map-places tbody tr").all_inner_texts()]

    assert opened(page, report) == []
    # A day's income is 24 hours · 1 or 3 MW · 10 or 20 a MWh.
    assert rows() == [["<b>Isles", "large", "1,440"], ["Ring", "large", "720"]]
    assert page.locator("#map-choices figcaption").all_inner_texts() == ["large", "small"]
    page.select_option("#map-choice", label="small")
    assert rows() == [["<b>Isles", "isles, small", "480"], ["Ring", "base", "240"]]

    # The middle of the ring is its hole, which belongs to the other region.
    page.locator("#map g path").first.hover(force=True)
    assert page.locator("#map-tip div").all_inner_texts() == [
        "<b>Isles: income",
        "isles, small: 480 EUR",
        "isles, large: 1,440 EUR (best here)",
    ]
    large, small = (float(c.get_attribute("r")) for c in page.locator("#map .map-point").all())
    assert (large / small) ** 2 == pytest.approx(100 / 25)


@pytest.mark.slow
def test_a_broken_map_is_explained_and_the_report_is_still_written():
    study = farm(map={"regions": "missing.geojson", "region": "Ring"})

    html = report_html(study, wattstack.simulate(study)._warehouse)

    assert "The map is left out. map.regions: missing.geojson: cannot be read" in html
    data = re.search(r'id="data">(.*?)</script>', html)[1]
    assert json.loads(data)["sections"]["map"] is None
