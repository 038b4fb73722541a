"""What a decision knows of the batteries' outages."""

import numpy as np

from wattstack.core.calendar import ONE_DAY
from wattstack.core.values import Outlook
from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study


def with_known_outages(study: Study, outlook: Outlook, time_us: int) -> Outlook:
    """Without the power of batteries whose outage has begun by then. Foresight knows them all."""
    steps, arrays = outlook.steps, {}
    for name, battery in study.parts_of(Battery).items():
        if not battery.outage_share:
            continue
        days = (steps.day + k * ONE_DAY for k in range(len(steps.day_lengths)))
        is_out = [
            battery.is_out(name, day)
            and (study.scenarios.sees_future or steps.calendar.start_us(day) <= time_us)
            for day in days
        ]
        if any(is_out):
            key = name, "availability"
            arrays[key] = np.where(np.repeat(is_out, steps.day_lengths), 0.0, outlook[key])
    return outlook.with_arrays(arrays) if arrays else outlook
