"""What `wattstack run` shows of today in a live study."""

from collections.abc import Iterator

import pandas as pd

from wattstack.core.calendar import MINUTE_US
from wattstack.core.values import PORTFOLIO
from wattstack.engine.bids import standing_bids, volume_warnings
from wattstack.engine.live.clock import now_us
from wattstack.engine.live.intraday_prices import late_data_remark
from wattstack.pipelines.commands import screen
from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.recorded import first_recorded_day
from wattstack.warehouse.tables import read_frame

_REST = """
FROM schedule WHERE day = $day AND epoch_us(made) >= $since
    AND epoch_us(time) > epoch_us(made) - $step
ORDER BY time, asset"""


def show_today(study: Study, warehouse: Warehouse, since_us: int) -> None:
    """Print the schedule from the current step on, if one was made since that instant."""
    calendar = study.calendar
    day = calendar.day_of(now_us())
    rows = read_frame(warehouse, _REST, {"day": day, "since": since_us, "step": calendar.step_us})
    if rows.empty:
        return
    table = _by_period(study, rows)
    print()
    screen.show_table(table, right=table.columns[2:], title=f"The schedule for the rest of {day}")
    if continuous := study.timetable.continuous:
        made_us = rows["made"].iloc[0].value // 1000
        open_us = made_us + continuous.lead_minutes * MINUTE_US
        if open_steps_us := [t for t in calendar.steps(day).time_us.tolist() if t >= open_us]:
            screen.say(
                f"{continuous.market}: the trades from {calendar.describe(open_steps_us[0])} on "
                "are still to make. A sale is positive."
            )
    for remark in _auction_remarks(study, warehouse):
        screen.say(remark)


def _by_period(study: Study, rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each run of steps with the same powers, with the stored energy at its end."""
    wide = rows.pivot(index="time", columns="asset").tz_convert(study.timezone)
    powers = {f"{name} MW": wide["power_mw", name] for name in study.assets}
    powers["auctions MW"] = wide["auctions_mw", PORTFOLIO]
    if continuous := study.timetable.continuous:
        powers[f"{continuous.market} MW"] = wide["continuous_mw", PORTFOLIO]
    table = pd.DataFrame(powers).round(3)
    period = table.ne(table.shift()).any(axis=1).cumsum()
    for name in study.parts_of(Battery):
        table[f"{name} MWh at end"] = wide["soc_mwh", name].round(3)
    starts = table.index.to_series().groupby(period)
    ends = starts.last() + pd.Timedelta(minutes=study.step_minutes)
    # When the clocks go back, an hour comes twice.
    clock = "%H:%M" if len({time.utcoffset() for time in table.index}) == 1 else "%H:%M%z"
    times = {"from": starts.first().dt.strftime(clock), "to": ends.dt.strftime(clock)}
    values = (table.groupby(period).last() + 0.0).map("{:.3f}".format)
    return pd.concat([pd.DataFrame(times), values], axis=1)


def _auction_remarks(study: Study, warehouse: Warehouse) -> Iterator[str]:
    day, timetable = study.calendar.day_of(now_us()), study.timetable
    bids = standing_bids(study, warehouse, set(), {day})
    for market, gate_us in timetable.gates_us(day).items():
        if market not in timetable.markets_on_the_day:
            continue
        own, gate = bids[bids["market"] == market], study.calendar.describe(gate_us)
        if gate_us > now_us() and not own.empty:
            yield f"{market}: today's orders are ready, and its gate closes at {gate}."
            yield from (f"Warning: {message}" for message in volume_warnings(study, own))
            for late in own["late_data"].dropna().unique():
                yield f"Warning: {market}: {late_data_remark(study, late)}"
        elif own.empty and gate_us <= now_us() and day >= (first_recorded_day(warehouse) or day):
            yield (
                f"Warning: {market}: no orders were made before its gate at {gate}, so the "
                "schedule has only its awards."
            )
