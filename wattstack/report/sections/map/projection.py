"""Lays degrees of latitude and longitude on a flat frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wattstack.core.arrays import Floats

SIDE = 1400
"""The length of the frame's longer side, in the units that the page draws in."""

_EARTH_RADIUS_KM = 6371.0
_KM_PER_DEGREE = np.radians(_EARTH_RADIUS_KM)
_LEAST_SIDE_KM = 20.0
_LEAST_ASPECT = 0.7
_STEPS_DEGREES = np.array([0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60])


def _centre_of(degrees: Floats) -> Floats:
    """The middle of the rows' bounds, also if they lie on both sides of the date line."""
    mean = np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean()))
    east = (degrees[:, 0] - mean + 180) % 360 - 180
    return np.array([mean + (east.min() + east.max()) / 2, _middle(degrees[:, 1])])


def _middle(values: Floats) -> Any:
    return (values.min(axis=0) + values.max(axis=0)) / 2


def _projected_km(degrees: Floats, centre: Floats) -> Floats:
    """Lambert's azimuthal equal-area projection of rows of longitude λ and latitude φ.

    x = R·k·cos φ·sin Δλ and y = R·k·(cos φ₀·sin φ − sin φ₀·cos φ·cos Δλ), where
    k = √(2 / (1 + sin φ₀·sin φ + cos φ₀·cos φ·cos Δλ)). Within 1,500 km of the centre, distances
    are true to 1 % in every direction.
    """
    east, north = np.radians(degrees[:, 0] - centre[0]), np.radians(degrees[:, 1])
    sine, cosine = np.sin(np.radians(centre[1])), np.cos(np.radians(centre[1]))
    along = np.cos(north) * np.cos(east)
    k = np.sqrt(2 / np.maximum(1 + sine * np.sin(north) + cosine * along, 1e-9))
    x, y = np.cos(north) * np.sin(east), cosine * np.sin(north) - sine * along
    return np.column_stack([_EARTH_RADIUS_KM * k * x, _EARTH_RADIUS_KM * k * y])


@dataclass(frozen=True)
class Frame:
    """A rectangle of the projection. Its x runs right and its y down, from the top left corner."""

    centre: Floats
    """The projection's longitude and latitude."""
    middle_km: Floats
    size_km: Floats

    @classmethod
    def around(cls, degrees: Floats, margin: float, centre: Floats | None = None) -> "Frame":
        """The frame that holds these rows, with a share of its longer side spare all round."""
        centre = _centre_of(degrees) if centre is None else centre
        km = _projected_km(degrees, centre)
        size_km = np.ptp(km, axis=0)
        size_km = np.maximum(size_km + 2 * margin * size_km.max(), _LEAST_SIDE_KM)
        return cls(centre, _middle(km), np.maximum(size_km, _LEAST_ASPECT * size_km.max()))

    @property
    def km_per_unit(self) -> float:
        return float(self.size_km.max() / SIDE)

    @property
    def size(self) -> Floats:
        return self.size_km / self.km_per_unit

    def at(self, degrees: Floats) -> Floats:
        """Where rows of longitude and latitude are drawn."""
        km = _projected_km(degrees, self.centre) - self.middle_km
        return km * [1, -1] / self.km_per_unit + self.size / 2

    def graticule(self) -> Iterator[dict[str, Any]]:
        """Meridians and parallels, each with its label and where that meets the frame's edge."""
        shortening = max(np.cos(np.radians(self.centre[1])), 0.05)
        spans = self.size_km / _KM_PER_DEGREE / [shortening, 1]
        low = np.maximum(self.centre - 1.5 * spans, [self.centre[0] - 179, -89])
        high = np.minimum(self.centre + 1.5 * spans, [self.centre[0] + 179, 89])
        for axis, letters in enumerate(("EW", "NS")):
            step = _STEPS_DEGREES[np.abs(np.log(_STEPS_DEGREES * 4 / spans[axis])).argmin()]
            for value in step * np.arange(np.ceil(low[axis] / step), high[axis] / step):
                line = np.linspace(low, high, 90)
                line[:, axis] = value
                drawn = self.at(line)
                if not (inside := ((drawn >= 0) & (drawn <= self.size)).all(axis=1)).any():
                    continue
                shown = round((value + 180) % 360 - 180, 2)
                letter = letters[int(shown < 0)] if shown % 180 else ""
                # Lines run north and east, so they come in at the bottom or on the left.
                first = int(inside.argmax())
                yield {
                    "line": drawn.round().astype(int).tolist(),
                    "label": f"{abs(shown):g}°{letter}",
                    "isMeridian": axis == 0,
                    "meetsEdge": self._meets_edge(drawn[max(first - 1, 0)], drawn[first], axis),
                }

    def _meets_edge(self, outside: Floats, inside: Floats, axis: int) -> float | None:
        """The x at which a meridian crosses the bottom, or the y of a parallel on the left."""
        across, edge = 1 - axis, self.size[1] if axis == 0 else 0
        if (outside[across] - edge) * (inside[across] - edge) >= 0:
            return None
        share = (edge - outside[across]) / (inside[across] - outside[across])
        return round(float(outside[axis] + share * (inside[axis] - outside[axis])), 1)
