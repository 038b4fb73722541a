"""Reads when each row of a forecast was issued. In doubt, it takes the later time."""

import numpy as np

from wattstack.core.arrays import Ints
from wattstack.core.calendar import HOUR_US
from wattstack.core.errors import InputError
from wattstack.sources.tables.table import Table, as_list
from wattstack.sources.times.axis import TimeAxis
from wattstack.sources.times.clocks import FIRST_PASS
from wattstack.sources.times.stamps import read_stamps
from wattstack.sources.times.time_columns import TimeColumns, candidates, column_zone, marks_issue
from wattstack.sources.times.zones import NO_TIME, possible_instants
from wattstack.study.blocks.series import SeriesSettings


def issue_times(table: Table, column: int, settings: SeriesSettings, axis: TimeAxis) -> Ints:
    """Local times are in the zone that their column states, or else in that of the rows' times."""
    stamps = read_stamps(table, column, settings.date_order or axis.date_order, False)
    if stamps.absolute:
        return stamps.wall_us
    stated = (stamps.clocks and stamps.clocks.zone) or column_zone(table, column)
    if not (zone := stated or settings.timezone or axis.zone):
        raise InputError(
            f"{table.shown}: issue times like '{table.cell(column, 0)}' do not say their zone. "
            "Set `timezone`, such as Europe/Amsterdam or UTC."
        )
    earlier_us, later_us = possible_instants(stamps.wall_us, zone)
    if stamps.clocks:
        later_us = np.where(stamps.clocks.fold == FIRST_PASS, earlier_us, later_us)
    skipped = later_us == NO_TIME
    later_us[skipped] = possible_instants(stamps.wall_us[skipped] + HOUR_US, zone)[1]
    return later_us


def issue_numbers(table: Table, column: int) -> Ints:
    """A number for each row, which is the same within one issue."""
    coded = table.columns[column].dictionary_encode(null_encoding="encode")
    return np.asarray(coded.indices.to_numpy(), dtype=np.int64)


def issue_column_hint(table: Table, times: TimeColumns) -> str:
    """A hint that names a column which seems to hold issue times, but is not read."""
    for column in candidates(table, set(times.used)).dated:
        if marks_issue(name := table.names[column]):
            setting = f"`issue_column: {as_list([name])[1:-1]}`"
            return f" '{name}' seems to say when each row was issued. If so, set {setting}."
    return ""
