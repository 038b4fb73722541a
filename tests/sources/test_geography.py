"""The map's regions, points and places, as `wattstack check` reads them."""

import pytest
from maps import FEATURES, farm, feature, regions_file, square

from wattstack import InputError
from wattstack.engine.experiments.sweep_variants import gather
from wattstack.sources.geography.locating import Site, check_map, locate
from wattstack.study.places import as_texts


def located(study, sheet=None, sets=()):
    variants = gather(study, sheet, sets)
    return locate(study, {name: as_texts(changes) for name, changes in variants.items()})


def test_a_sheet_gives_places_that_replace_the_studys_own(tmp_path):
    sheet = tmp_path / "sites.csv"
    sheet.write_text(
        "Variant;Latitude;Lon;Region\nrim;50,500;3.500° W;\nhole;52;-2;\nsea;55;0;\nnamed;;;ring\n",
        encoding="utf-8",
    )
    study = farm(map={"regions": regions_file(tmp_path), "region": "<b>Isles"})

    assert located(study, sheet).sites == {
        "base": Site("<b>Isles", None),
        "rim": Site("Ring", (50.5, -3.5)),
        "hole": Site("<b>Isles", (52, -2)),
        "sea": Site(None, (55, 0)),
        "named": Site("Ring", None),
    }


def test_a_setting_places_the_points_of_a_grid_and_an_unlisted_value_is_named():
    places = {10: {"latitude": 1, "longitude": 2}, 20: {"latitude": 3, "longitude": 4}}
    study = farm(
        map={"place_by": "markets.tariff.sell_price", "places": places},
        variants={"whole block": {"markets.tariff": {"sell_price": 20}}},
    )

    found = located(study, sets=["markets.tariff.sell_price=20.0,30"])

    assert [site.coordinates for site in found.sites.values()] == [(1, 2), (3, 4), (3, 4)]
    assert "leaves out 'markets.tariff.sell_price=30'" in found.caveats[0].message


def test_a_map_without_any_place_has_no_effect(tmp_path):
    (caveat,) = check_map(farm(map={"regions": regions_file(tmp_path)}), {"base": {}})

    assert caveat.message.startswith("`map` has no effect")


@pytest.mark.parametrize(
    ("place", "features", "message"),
    [
        ({"region": "Rink"}, FEATURES, "variants.there: 'Rink' is not .* Did you mean 'Ring'"),
        ({"latitude": -2, "longitude": 52}, FEATURES, "fit when swapped"),
        ({"latitude": 151, "longitude": -33}, FEATURES, "seem to be swapped"),
        ({"latitude": 180_000, "longitude": 530_000}, FEATURES, "British National Grid"),
        ({"latitude": 52}, FEATURES, "needs a longitude"),
        ({"lattitude": 52}, FEATURES, "Did you mean 'latitude'"),
        ({}, [feature("A", "Polygon", [square(530_000, 180_000, 9)])], "British National Grid"),
        ({}, [feature("A", "Polygon", square(0, 0, 1))], "feature 1 is not a valid polygon"),
        ({}, [feature("A", "Point", [0, 0])], "has no Polygon"),
        ({}, [FEATURES[0] | {"properties": {"Areas": "A"}}], "no region has .* mean 'Areas'"),
    ],
)
def test_a_wrong_place_or_outline_is_refused_with_its_fix(tmp_path, place, features, message):
    there = {f"map.{key}": value for key, value in place.items()}

    with pytest.raises(InputError, match=message):
        located(farm(map={"regions": regions_file(tmp_path, features)}, variants={"there": there}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,easting,northing,tonnes\nA,530000,180000,1", "British National Grid"),
        ("name,lat,lon,tonne\nA,52,-2,1", "Did you mean 'tonne'"),
        ("name,lat,lon,tonnes\nA,52,-2,-1", "csv:2: '-1' is not a size"),
        ("name,lat,lon,tonnes\nA,52,5,-2,1", "csv:2: this row has more cells"),
    ],
)
def test_a_wrong_table_of_points_is_refused_with_its_fix(tmp_path, text, message):
    (file := tmp_path / "demand.csv").write_text(text, encoding="utf-8")

    with pytest.raises(InputError, match=message):
        located(farm(map={"points": {"file": str(file), "size_column": "tonnes"}}))
