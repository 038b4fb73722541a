"""Says how far a study was settled on meters, and warns of readings that look misread."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from wattstack.core.calendar import describe_days
from wattstack.core.errors import Caveat
from wattstack.core.values import PORTFOLIO
from wattstack.core.wording import filled_in, plain
from wattstack.study.assets.battery import Battery
from wattstack.study.model import Study
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.tables import read_frame

_AGAINST_SIMULATION = """
SELECT part, fsum((power_mw - simulated_mw) ** 2) AS error,
       fsum((power_mw + simulated_mw) ** 2) AS error_if_turned,
       fsum(abs(power_mw)) AS read_size, fsum(abs(simulated_mw)) AS simulated_size,
       bool_or(power_mw > 0) AS reads_out, bool_or(power_mw < 0) AS reads_in,
       fsum(greatest(simulated_mw, 0)) AS simulated_out,
       fsum(greatest(-simulated_mw, 0)) AS simulated_in
FROM meters JOIN days USING (day) WHERE is_read AND is_counted(status, stale)
GROUP BY part ORDER BY part
"""
_LEAST_SUSPECT_FACTOR = 3
"""Mistaking a quarter-hour's kWh for kW makes a factor of 4."""
_LEAST_MISSED_SHARE = 0.05
_BY_KPI = {
    "steps_without_reading": (
        "missing_readings",
        "The meter of '{scope}' has no reading for {steps}, where the simulation is settled.",
    ),
    "steps_with_spread_reading": (
        "spread_readings",
        "In {steps} the reading of '{scope}' covers a longer interval, and is spread evenly "
        "over it. That understates peaks, and may move imbalance between steps.",
    ),
}


def meter_caveats(
    study: Study, warehouse: Warehouse, kpis: pd.DataFrame, days: pd.DataFrame
) -> Iterator[Caveat]:
    if not study.meters or kpis.empty:
        return
    yield Caveat("metered", PORTFOLIO, _coverage(days[~days["stale"]]))
    totals = kpis[kpis["kpi"].isin(_BY_KPI)].groupby(["kpi", "scope"], as_index=False)["value"]
    for kpi, scope, value in totals.sum().itertuples(index=False):
        if value > 0:
            caveat, message = _BY_KPI[kpi]
            yield Caveat(caveat, scope, filled_in(message, scope, value))
    yield from _overload_caveats(study, kpis)
    for name, battery in study.parts_of(Battery).items():
        if battery.metered and battery.auxiliary_mw:
            yield Caveat(
                "auxiliary_beside_meter",
                name,
                f"The readings of '{name}' are taken to leave out its `auxiliary_mw`, which stays "
                "simulated. If its meter counts that too, it is settled twice in each step that "
                "no connection above has read. Then remove `auxiliary_mw`.",
            )
    for sums in read_frame(warehouse, _AGAINST_SIMULATION).itertuples(index=False):
        if mistake := _likeliest_mistake(study, sums):
            yield Caveat("doubtful_meter", str(sums.part), mistake)


def _overload_caveats(study: Study, kpis: pd.DataFrame) -> Iterator[Caveat]:
    for name in study.connections:
        by_kpi = kpis[kpis["scope"] == name].groupby("kpi")["value"]
        totals, hours = by_kpi.sum(), by_kpi.max()["longest_metered_exceedance_hours"]
        start = f"With the meter readings, '{name}' was"
        if count := int(totals["metered_exceedances"]):
            spells = "1 exceedance of" if count == 1 else f"{count:,} exceedances, the longest of"
            yield Caveat(
                "metered_overload",
                name,
                f"{start} overloaded by {plain(totals['metered_overload_mwh'])} MWh. "
                f"That was in {spells} {plain(hours)} h.",
            )
        elif totals["overload_mwh"] > 0:
            yield Caveat("no_metered_overload", name, f"{start} never overloaded.")


def _coverage(days: pd.DataFrame) -> str:
    count = days["settled_on"].value_counts()
    text = (
        f"Of {count.sum()} settled days, {count.get('metered', 0)} are metered and "
        f"{count.get('simulated', 0)} simulated."
    )
    if partly := days["day"][days["settled_on"] == "partly_metered"].dt.date.tolist():
        text += f" A reading or a meter is missing on the others: {describe_days(partly)}."
    return (
        f"{text} The income, the imbalance and the figures named `metered` follow the readings. "
        "Other figures, variants and the valuation are those of the simulation."
    )


def _likeliest_mistake(study: Study, sums: Any) -> str | None:
    """The likeliest mistake in a meter's series, judging by the simulation of the same steps."""
    if (part := study.parts.get(sums.part)) is None or not sums.simulated_size:
        return None
    start, series = f"The readings of '{sums.part}'", getattr(part, "metered", None)
    is_connection = sums.part in study.connections
    if sums.error_if_turned < sums.error / 2:
        fix = f"give the series '{series}' `scale: -1`"
        if getattr(part, "metered_export", None):
            fix = "swap `metered` and `metered_export`"
        return (
            f"{start} run against the simulation, so their sign is probably wrong: a "
            "connection's import, a load's consumption, production and a battery's discharge are "
            f"positive. If so, {fix}."
        )
    factor = sums.read_size / sums.simulated_size
    if not 1 / _LEAST_SUSPECT_FACTOR < factor < _LEAST_SUSPECT_FACTOR:
        return (
            f"{start} are {plain(factor)} times as large as the simulation. Check the `unit` and "
            f"`column` of '{series}': kW is a power, and kWh the energy of each row."
        )
    for way, is_read, size in (
        ("export" if is_connection else "discharging", sums.reads_out, sums.simulated_out),
        ("import" if is_connection else "charging", sums.reads_in, sums.simulated_in),
    ):
        if not is_read and size > _LEAST_MISSED_SHARE * sums.simulated_size:
            fix = "`metered_export`" if is_connection else "a series of the net power"
            return (
                f"{start} never show {way}, but the simulation does. If the meter has a register "
                f"for each direction, give {fix}."
            )
    return None
