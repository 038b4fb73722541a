"""Reads the restrictions of flexible connections, and counts them."""

from datetime import date

import numpy as np

from wattstack.core.calendar import ONE_DAY
from wattstack.core.series import Series
from wattstack.core.values import Key, Values
from wattstack.scenarios.outlook import HOLD_DAYS
from wattstack.study.connections.flexible import RESTRICTED
from wattstack.study.connections.restrictions import ceiling
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.series import read_series


def read_ceilings(study: Study, warehouse: Warehouse, first: date, last: date) -> dict[Key, Series]:
    """By limit, what the operator allows on those days and on the days that plans look back on.

    It is worked out from the start of the year before, so it does not depend on the days asked for.
    """
    if not study.restrictions:
        return {}
    since = date((first - HOLD_DAYS * ONE_DAY).year - 1, 1, 1)
    names = {restriction.series for restriction in study.restrictions.values()}
    series = read_series(warehouse, sorted(names), study.calendar.steps(since, last))
    return {
        key: ceiling(restriction, series[restriction.series], study.calendar)
        for key, restriction in study.restrictions.items()
    }


def restricted_hour_counts(study: Study, day: Values) -> dict[Key, float]:
    """KPI counts by flexible connection: for each direction, and for either of them."""
    counts: dict[Key, float] = {}
    for name, connection in study.connections.items():
        if connection.flexible:
            imports, exports = (day.get(name, flag, 0.0) for flag in RESTRICTED.values())
            for kpi, restricted in (
                ("restricted_import_hours", imports),
                ("restricted_export_hours", exports),
                ("restricted_hours", np.maximum(imports, exports)),
            ):
                counts[name, kpi] = float(restricted.sum() * day.steps.step_hours)
    return counts
