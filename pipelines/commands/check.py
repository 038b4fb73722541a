"""`wattstack check`."""

from pathlib import Path

from wattstack.core.caveat_merging import merged_messages
from wattstack.core.wording import counted
from wattstack.engine.caveats.general import study_caveats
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
    of_files = [caveat for curve in read_curves(study).values() for caveat in curve.caveats]
    of_files += check_map(study, {BASE: {}, **study.variants})
    days = counted(len(study.days), "day")
    print(f"{path} is valid: {days}, from {study.start} to {study.last_day}.")
    if study.series:
        series = describe_series(scratch, study.calendar).round(3)
        series = series.astype(object).where(series.notna(), "")
        print()
        screen.show_table(series, right=series.columns[4:])
    screen.show_caveats(
        merged_messages([*study_caveats(study), *series_caveats(scratch), *of_files])
    )
