"""Two square regions, one with an enclave, and a study whose income is known at every place."""

import json

from studies import study


def square(west, south, side):
    corners = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]
    return [[west + side * x, south + side * y] for x, y in corners]


def feature(name, kind, coordinates):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": {"Area": name}, "geometry": geometry}


# The hole is wound like its outer ring, and the second island against the first.
FEATURES = [
    feature("Ring", "Polygon", [square(-4, 50, 4), square(-3, 51, 2)]),
    feature("<b>Isles", "MultiPolygon", [[square(-3, 51, 2)], [square(1, 53, 1)[::-1]]]),
]


def regions_file(folder, features=FEATURES, encoding="utf-8-sig"):
    """The setting `map.regions` for these features."""
    path = folder / "regions.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding)
    return {"file": str(path), "name_property": "Area"}


def farm(**settings):
    """Its day's income is 24 hours · `capacity_mw` · `sell_price`."""
    return study(
        step_minutes=60,
        assets={"farm": {"type": "solar", "capacity_mw": 1, "profile": 1}},
        markets={"tariff": {"sell_price": 10}},
        **settings,
    )
