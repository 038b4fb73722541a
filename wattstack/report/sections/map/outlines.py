"""Turns regions into SVG paths that are no finer than the page can show."""

from typing import Any

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.report.sections.map.projection import Frame
from wattstack.sources.geography.regions import Polygon, Region, crossings

_MOST_CORNERS = 80_000
"""About 400 kB of the page. More detailed outlines are put on a coarser grid."""
_FAR_SIDE_KM = 12_000
"""In the projection. A polygon around the centre's antipode would be drawn inside out."""


def outlines(regions: list[Region], frame: Frame, labelled: set[str]) -> list[dict[str, Any]]:
    """Each region's name and path. Those that are `labelled` also get a `middle` and its `room`."""
    projected = [
        [[frame.at(ring) for ring in polygon] for polygon in region.polygons] for region in regions
    ]
    seen = [
        [ring for polygon in polygons if _is_seen(polygon[0], frame) for ring in polygon]
        for polygons in projected
    ]
    for grid in (1, 2, 3, 4, 6, 8):
        seen_on_grid = [[_on_grid(ring, grid) for ring in rings] for rings in seen]
        if sum(len(ring) for rings in seen_on_grid for ring in rings) <= _MOST_CORNERS:
            break
    return [
        {"name": region.name, "path": "".join(_path(ring) for ring in rings if len(ring) > 2)}
        | (_middle(polygons, is_drawn=bool(rings)) if region.name in labelled else {})
        for region, polygons, rings in zip(regions, projected, seen_on_grid, strict=True)
    ]


def _is_seen(ring: Floats, frame: Frame) -> bool:
    overlaps = (ring.max(axis=0) >= 0).all() and (ring.min(axis=0) <= frame.size).all()
    nearest_km = np.hypot(*(ring - frame.size / 2).T).min() * frame.km_per_unit
    return bool(overlaps and nearest_km < _FAR_SIDE_KM)


def _on_grid(ring: Floats, grid: int) -> Floats:
    """Round the corners to the grid, and drop those that repeat or lie on a straight line.

    Neighbours round their common border alike, so no gap opens between them.
    """
    corners = np.round(ring / grid) * grid
    corners = corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
    before, after = corners - np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0) - corners
    turns = before[:, 0] * after[:, 1] != before[:, 1] * after[:, 0]
    kept: Floats = corners[turns | ((before * after).sum(axis=1) < 0)]
    return kept


def _path(ring: Floats) -> str:
    moves = " ".join(map(str, np.diff(ring, axis=0).astype(int).ravel().tolist()))
    return f"M{ring[0, 0]:.0f} {ring[0, 1]:.0f}l{moves}z".replace(" -", "-")


def _middle(polygons: list[Polygon], *, is_drawn: bool) -> dict[str, Any]:
    """A point well inside the largest polygon, and its distance from the nearest border.

    The centroid would not do: that of a crescent or a ring lies in another region.
    """
    polygon = max(polygons, key=lambda each: _area(each[0]))
    corners = np.vstack(polygon)
    top, bottom = corners[:, 1].min(), corners[:, 1].max()
    middle, most = corners[0], 0.0
    for y in np.linspace(top, bottom, 17)[1:-1]:
        for left, right in crossings(polygon, y).reshape(-1, 2):
            point, room = np.array([(left + right) / 2, y]), (right - left) / 2
            if (room := min(room, y - top, bottom - y)) > most:
                room = min(room, np.hypot(*(corners - point).T).min())
                middle, most = (point, room) if room > most else (middle, most)
    return {"middle": middle.round(1).tolist(), "room": round(float(most), 1) if is_drawn else 0}


def _area(ring: Floats) -> float:
    x, y = ring.T
    return float(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2)
