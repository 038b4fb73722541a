"""Reads the outlines of regions from GeoJSON (RFC 7946)."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.core.errors import InputError, suggest
from wattstack.core.files.paths import user_path
from wattstack.core.files.text import decoded, file_content
from wattstack.study.blocks.map import NOT_DEGREES, RegionSettings

Polygon = list[Floats]
"""The outer ring and then any holes, wound either way. A ring's rows are longitude and latitude."""

_EXPORT = "Export the regions as GeoJSON, in WGS 84 (EPSG:4326)."


def crossings(polygon: Polygon, y: float) -> Floats:
    """Where the horizontal line at `y` enters and leaves the polygon, from left to right."""
    found = []
    for ring in polygon:
        ends = np.roll(ring, -1, axis=0)
        cut = (ring[:, 1] > y) != (ends[:, 1] > y)
        (x0, y0), (x1, y1) = ring[cut].T, ends[cut].T
        found.append(x0 + (y - y0) / (y1 - y0) * (x1 - x0))
    return np.sort(np.concatenate(found))


@dataclass(frozen=True)
class Region:
    name: str
    """Empty if the file gives it none."""
    polygons: list[Polygon]

    @cached_property
    def bounds(self) -> Floats:
        """For each polygon: west, south, east and north."""
        return np.array([[*outer.min(axis=0), *outer.max(axis=0)] for outer, *_ in self.polygons])

    def contains(self, latitude: float, longitude: float) -> bool:
        point = longitude, latitude
        near = ((self.bounds[:, :2] <= point) & (self.bounds[:, 2:] >= point)).all(axis=1)
        return any(
            (crossings(self.polygons[index], latitude) < longitude).sum() % 2
            for index in np.flatnonzero(near)
        )


def read_regions(settings: RegionSettings, folder: Path) -> list[Region]:
    """Features that share a name are one region. Lines and points are passed over."""
    shown = settings.file
    features = _features(file_content(folder / user_path(shown), shown), shown)
    outlined = {}
    for number, feature in enumerate(features, 1):
        try:
            if polygons := list(_polygons(feature.get("geometry"))):
                outlined[number] = dict(feature.get("properties") or {}), polygons
        except (AttributeError, LookupError, TypeError, ValueError):
            raise InputError(
                f"{shown}: feature {number} is not a valid polygon. Each ring needs three or more "
                f"positions of [longitude, latitude]. {_EXPORT}"
            ) from None
        _require_degrees(polygons, f"{shown}: feature {number}")
    if not outlined:
        raise InputError(f"{shown}: has no Polygon or MultiPolygon. {_EXPORT}")
    keys = list(dict.fromkeys(key for properties, _ in outlined.values() for key in properties))
    key = _name_property(settings, keys)
    named: dict[str, list[Polygon]] = {}
    for properties, polygons in outlined.values():
        named.setdefault(_name(properties.get(key)), []).extend(polygons)
    return [Region(name, polygons) for name, polygons in named.items()]


def _features(content: bytes, shown: str) -> list[Any]:
    try:
        tree = json.loads(decoded(content)[0])
    except json.JSONDecodeError as error:
        raise InputError(f"{shown}:{error.lineno}: is not JSON: {error.msg}. {_EXPORT}") from None
    except (RecursionError, ValueError):
        tree = None
    match tree:
        case {"type": "FeatureCollection", "features": list(features)}:
            return features
        case {"type": "Feature"}:
            return [tree]
        case {"type": "Polygon" | "MultiPolygon" | "GeometryCollection"}:
            return [{"geometry": tree}]
        case {"type": "Topology"}:
            raise InputError(f"{shown}: is TopoJSON. {_EXPORT}")
    raise InputError(f"{shown}: is not GeoJSON: it has no FeatureCollection. {_EXPORT}")


def _polygons(geometry: Any) -> Iterator[Polygon]:
    kind = geometry["type"] if geometry else None
    if kind == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _polygons(part)
    elif kind in ("Polygon", "MultiPolygon"):
        listed = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"]
        yield from ([_ring(ring) for ring in rings] for rings in listed if rings)


def _ring(positions: Any) -> Floats:
    # A third number is the height.
    ring = np.array([position[:2] for position in positions], dtype=float)
    if len(ring) < 3 or ring.shape[1:] != (2,) or not np.isfinite(ring).all():
        raise ValueError
    return ring


def _require_degrees(polygons: list[Polygon], shown: str) -> None:
    for ring in (ring for polygon in polygons for ring in polygon):
        # A region across the date line may be written with longitudes beyond 180.
        if (wrong := (np.abs(ring) > [360, 90.001]).any(axis=1)).any():
            x, y = ring[wrong.argmax()]
            swapped = "GeoJSON gives the longitude first, and then the latitude. Swap them."
            fix = NOT_DEGREES if np.abs(ring).max() > 360 else swapped
            raise InputError(f"{shown} has the position [{x:.10g}, {y:.10g}]. {fix}")


def _name_property(settings: RegionSettings, keys: list[str]) -> str | None:
    wanted = settings.name_property
    if wanted in keys:
        return wanted
    found = next((key for key in keys if key.lower() == (wanted or "name").lower()), None)
    if wanted and not found:
        raise InputError(
            f"{settings.file}: no region has the property '{wanted}'. Correct `name_property`. "
            f"{suggest(wanted, keys)}"
        )
    return found


def _name(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else " ".join(str(value).split())
