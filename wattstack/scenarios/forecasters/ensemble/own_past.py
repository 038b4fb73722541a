"""What a price's own past, the calendar and the sun say about its next day."""

import numpy as np

from wattstack.core.arrays import Floats
from wattstack.scenarios.forecasters.design import HOURS, View, median_of_present, profiles
from wattstack.scenarios.forecasters.ensemble.recent import Estimate, Recent
from wattstack.scenarios.forecasters.ensemble.shapes import (
    level_of,
    prominence,
    shape_of,
    shifted,
    slope,
)

_NIGHT, _MIDDAY, _EVENING = slice(0, 6), slice(11, 16), slice(18, 24)


def from_own_past(view: View, recent: Recent, season: Floats, sun: Floats) -> Estimate:
    """`season` is by gate. `sun` is by gate, age and hour, with the delivery day first."""
    age, alike, scale = recent.age_days, recent.alike, recent.scale
    weights: list[Floats] = [
        recent.usual,
        recent.yesterday,
        recent.lately,
        alike * np.power(0.85, age),
        np.power(0.95, age),
        alike,
    ]
    weights += [1.0 * (age == 2), 1.0 * (age == 7), (age % 7 == 0) * np.power(0.97, age)]
    weights += [(view.types == view.target_type) * np.power(0.97, age) + 1e-4]
    usual, *others = profiles(recent.shapes, *weights)
    others.insert(0, median_of_present(recent.shapes[:, :21], axis=1))
    differences = [each - usual for each in others]
    yesterday = differences[1]
    usual_level, last_level, short_level, like_level = profiles(recent.levels, *weights[:4])
    rise = (last_level - usual_level) / scale
    # The first hours continue from yesterday's last price.
    last_hour, fading = (recent.prices[:, 0, -1:] - like_level) / scale - usual[:, -1:], 0.8**HOURS
    signals = [
        usual,
        yesterday,
        differences[2],
        differences[0],
        *differences[3:],
        *(prominence(each, 1) for each in (usual, *differences[:5])),
        slope(usual),
        shifted(yesterday, -1),
        shifted(yesterday, 1),
        last_hour * fading,
        rise * fading,
        *_daylight(sun, recent.usual),
    ]
    conditions = [
        1.0 * HOURS,
        *(1.0 * each for each in (view.target_weekday, view.target_type, view.types[:, :1])),
        np.cos(season),
        np.sin(season),
        sun[:, 0],
        *signals[:3],
        usual - usual.max(axis=1, keepdims=True),
        usual - usual.min(axis=1, keepdims=True),
        profiles(np.abs(recent.shapes - usual[:, np.newaxis]), np.power(0.95, age))[0],
        # Prices flatten out near zero.
        like_level / scale,
        like_level / scale + usual,
        rise,
        (short_level - usual_level) / scale,
        recent.swings[:, 0] / scale,
        last_hour,
        *(level_of(yesterday[:, part]) for part in (_NIGHT, _MIDDAY, _EVENING)),
    ]
    return Estimate(0.6 * short_level + 0.4 * like_level, usual, signals, conditions)


def _daylight(sun: Floats, weights: Floats) -> list[Floats]:
    """Sunshine, daytime, dawn and dusk, and how each has moved since the days of the window."""
    is_setting = slope(sun) < 0
    dawn = np.exp(-((sun / 0.15) ** 2)) * ~is_setting
    dusk = np.exp(-(((sun + 0.05) / 0.15) ** 2)) * is_setting
    signals = []
    for each in (np.maximum(sun, 0), np.tanh(sun / 0.12), dawn, dusk):
        signals += [shape_of(each[:, 0]), shape_of(each[:, 0] - profiles(each[:, 1:], weights)[0])]
    return signals
