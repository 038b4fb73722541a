"""From a measured wind speed to a turbine's power."""

import math

import numpy as np

from wattstack.core.arrays import Floats

Curve = tuple[tuple[float, float], ...]
"""Points of speed in m/s and power."""


def power_law(from_m: float, to_m: float, shear_exponent: float) -> float:
    """The ratio of speeds: (to / from)^α (Marshall eq. 3.4)."""
    return float((to_m / from_m) ** shear_exponent)


def log_law(from_m: float, to_m: float, roughness_m: float) -> float:
    """The ratio of speeds: ln(to / z₀) / ln(from / z₀) (Biggins eq. 9.8)."""
    return math.log(to_m / roughness_m) / math.log(from_m / roughness_m)


def power_pu(curve: Curve, speed_m_s: Floats) -> Floats:
    """Power per unit of the curve's peak: linear between its points, and zero outside them."""
    speeds_m_s, powers = np.array(curve).T
    return np.asarray(np.interp(speed_m_s, speeds_m_s, powers / powers.max(), left=0, right=0))


def curve_mistake(curve: Curve) -> str | None:
    speeds_m_s, powers = np.array(curve).reshape(-1, 2).T
    if len(curve) < 2 or not powers.any():
        return "give at least two points of [m/s, power], with some power above 0."
    if (np.diff(speeds_m_s) <= 0).any() or speeds_m_s[-1] > 60:
        return "each point is [m/s, power], and the speeds must rise, to at most 60."
    if powers.argmax() == len(curve) - 1:
        return (
            f"it ends as it reaches its peak, so the turbine would stop above {speeds_m_s[-1]:g} "
            f"m/s. Add the cut-out speed, like [25, {powers[-1]:g}]."
        )
    return None
