"""`wattstack check`."""

from pathlib import Path

from wattstack.engine.caveats import study_caveats
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.lifetime.curves import read_curves
from wattstack.pipelines.commands import screen
from wattstack.sources.geography.locating import check_map
from wattstack.study.loader import load_study
from wattstack.study.loading.variants import BASE
from wattstack.warehouse.database import Warehouse
from wattstack.warehouse.series import describe_series, series_caveats


def check(path: Path) -> None:
    study, scratch = load_study(path), Warehouse()
    load_inputs(study, scratch)
    doubts = [caveat for curve in read_curves(study).values() for caveat in curve.caveats]
    doubts += check_map(study, {BASE: {}, **study.variants})
    print(f"{path} is valid: {len(study.days)} days, from {study.start} to {study.last_day}.")
    if study.series:
        series = describe_series(scratch, study.calendar).round(3)
        series = series.astype(object).where(series.notna(), "")
        print()
        screen.show_table(series, right=series.columns[4:])
    screen.show_caveats(
        caveat.message for caveat in [*study_caveats(study), *series_caveats(scratch), *doubts]
    )
