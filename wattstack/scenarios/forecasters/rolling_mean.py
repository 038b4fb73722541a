"""The mean of the same clock time over recent days (Biggins §6.2.1)."""

from datetime import date

import numpy as np

from wattstack.core.arrays import Floats, mean_of_present
from wattstack.scenarios.forecasters.design import median_of_present
from wattstack.scenarios.forecasters.past import Past


def rolling_mean(past: Past, day: date, window_days: int) -> Floats:
    """One value per time on the clock; NaN where the window has none."""
    recent = past.actual(day, window_days + 1)
    # Where yesterday is not known yet, the window reaches one day further back.
    recent[0, np.isfinite(recent[-1])] = np.nan
    return median_of_present(recent) if past.role.spiky else mean_of_present(recent)
